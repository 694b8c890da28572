"""Dependency parsing with routed specialists and parser combination."""

__version__ = "0.1.0"

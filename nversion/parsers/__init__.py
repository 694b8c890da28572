"""Versions: transition, graph and encoder parsers, and the wrappers around them."""

"""Transition-based parsers. Systems, features and search know nothing of each other."""

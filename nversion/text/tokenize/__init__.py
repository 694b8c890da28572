"""Cutting plain text into sentences, tokens and words."""

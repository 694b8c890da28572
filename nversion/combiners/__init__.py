"""Combiners and their tuning."""

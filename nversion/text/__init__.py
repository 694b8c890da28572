"""From plain text to tagged words."""

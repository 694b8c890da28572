"""Tags, features and lemmas for words."""

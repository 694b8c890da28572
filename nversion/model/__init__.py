"""A trained model, and the file that stores it."""

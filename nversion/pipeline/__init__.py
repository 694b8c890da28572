"""Recipes, training, models and the model file."""

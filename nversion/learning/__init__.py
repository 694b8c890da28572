"""Hashed features, learners, weights and folds."""

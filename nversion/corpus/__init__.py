"""Sentences, trees, batches and file formats."""

"""From a recipe and a treebank to a model."""

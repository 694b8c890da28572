"""Reading text in the typography and letter case that the treebank has."""

"""A small English treebank for examples and tests. Its sentences are model-written and model-labelled.

It follows Universal Dependencies v2 and is rich in attachment ambiguities on purpose, above all of "with",
so scores on it say nothing about ordinary text.
"""

from pathlib import Path

TRAIN = Path(__file__).with_name("train.conllu")
TEST = Path(__file__).with_name("test.conllu")
# Five sentences with an expression that the others lack.
CORRECTED = Path(__file__).with_name("corrected.conllu")
RECIPE = Path(__file__).with_name("recipe.toml")
PATTERNS = Path(__file__).with_name("with.toml")

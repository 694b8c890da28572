"""Defaults that the library and the command line share. They stand apart so that `--help` imports no library."""

RECIPE = "fast"
# How many of each to discover.
WORDS, CONSTRUCTIONS = 12, 6
# For combining and converting files.
METHOD = "mst"
HEAD_RULES = "wsj"

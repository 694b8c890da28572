"""The graph-based parser: it scores whole trees as sums of parts, over a few candidate heads for each word."""

"""What a treebank allows of a tree, and how to bring any set of arcs within that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nversion.arrays import Ints, Mask, check_array
from nversion.corpus import _trees
from nversion.corpus.trees import UNKNOWN, Trees, root_counts


@dataclass(frozen=True, eq=False)
class Scheme:
    """`counts[0]` says how often each label is on a root, `counts[1]` how often on another word."""

    names: tuple[str, ...]
    counts: Ints
    single_root: bool

    def __post_init__(self) -> None:
        check_array(self.counts, np.int32, 2, len(self.names))
        if not self.names:
            raise ValueError("a scheme needs a label")

    @staticmethod
    def learn(trees: Trees, offsets: Ints) -> "Scheme":
        known = trees.labels >= 0
        counts = [
            np.bincount(trees.labels[known & side], minlength=len(trees.names))
            for side in (trees.heads == 0, trees.heads > 0)
        ]
        return Scheme(trees.names, np.array(counts, np.int32), bool((root_counts(trees.heads, offsets) <= 1).all()))

    @cached_property
    def allowed(self) -> Mask:
        """Which labels a root may have (row 0) and which another word may (row 1). Neither row is empty."""
        seen = self.counts > 0
        return seen | ~seen.any(axis=1, keepdims=True)

    @cached_property
    def _fitted(self) -> Ints:
        """Each label if it is `allowed` there, and else the commonest one. A last column is for an unknown label."""
        commonest = self.counts.argmax(axis=1)[:, None]
        fitted = np.where(self.allowed, np.arange(len(self.names)), commonest)
        return np.hstack([fitted, commonest]).astype(np.int32)

    def mend(self, trees: Trees, offsets: Ints, kept: Trees | None = None) -> Trees:
        """Valid trees that hold every head and label of `kept`, and as much of `trees` as fits around them.

        Words without a head, and spare roots, go under the root. A label that is unknown, or was never seen in
        its place, gives way to the commonest one there. `kept` must have no cycle.
        """
        trees = trees.renamed(self.names)
        kept_heads = np.full(len(trees), UNKNOWN, np.int32) if kept is None else kept.heads
        heads = _trees.connect(trees.heads, kept_heads, offsets, self.single_root)
        labels = _trees.fit_labels(heads, trees.labels.astype(np.int32, copy=False), self._fitted)
        if kept is not None:
            kept = kept.renamed(self.names)
            labels = np.where(kept.labels >= 0, kept.labels, labels)
        return Trees(heads, labels, self.names, trees.margins)

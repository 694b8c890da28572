"""Margins as ranks, so that any version's can be a feature whatever its scale."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Floats, Hashes, check_array
from nversion.corpus.trees import Trees
from nversion.specialize._evidence import count_edges

# Finer at the low end, where the errors are.
_QUANTILES = (0.01, 0.025, 0.05, 0.08, 0.12, 0.17, 0.23, 0.3, 0.4, 0.55, 0.75)


@dataclass(frozen=True, eq=False)
class MarginBins:
    """`edges` has a row for head margins and one for label margins."""

    edges: Floats

    def __post_init__(self) -> None:
        check_array(self.edges, np.float32, 2, None)

    @staticmethod
    def none() -> "MarginBins":
        return MarginBins(np.zeros((2, 0), np.float32))

    @staticmethod
    def learn(trees: Trees, spread: bool = False) -> "MarginBins":
        """`spread` makes the bins equally common, for margins of words that are all in doubt."""
        if trees.margins is None or not len(trees):
            return MarginBins.none()
        shares = np.linspace(0.1, 0.9, 9) if spread else _QUANTILES
        return MarginBins(np.ascontiguousarray(np.quantile(trees.margins, shares, axis=0).T, np.float32))

    def of(self, trees: Trees) -> Hashes:
        """The bins of the words' head margins (row 0) and label margins (row 1); middling ones if there are none."""
        if trees.margins is None:
            return np.full((2, len(trees)), self.edges.shape[1] * 2 // 3, np.uint32)
        return count_edges(trees.margins.astype(np.float32, copy=False), self.edges)

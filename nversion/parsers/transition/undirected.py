"""From a treebank to undirected links and back (Gómez-Rodríguez and Fernández-González, section 4)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from nversion.arrays import Floats, Ints, Mask, check_array
from nversion.corpus.batch import MAX_WORDS, Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.parsers.transition._orient import orient

# The paper's 2n: more than any choice of directions can save.
_NEW_ROOT = 2.0 * MAX_WORDS


@dataclass(frozen=True, eq=False)
class Reconstruction:
    """`naive` trusts the parser's link to the root. `label` reads a preferred direction from each label.

    `trust_root` chooses the first of the paper's two cost tables for `label`. `head_final` is how often each label
    has its head on the right. The naive costs are equal for every top of a component that has no link to the root,
    and this breaks that tie.
    """

    method: Literal["naive", "label"]
    trust_root: bool
    head_final: Floats

    def __post_init__(self) -> None:
        check_array(self.head_final, np.float32, None)

    @staticmethod
    def learn(method: Literal["naive", "label"], trust_root: bool, treebank: Treebank) -> "Reconstruction":
        trees = treebank.trees
        known = (trees.labels >= 0) & (trees.heads > 0)
        final, total = (
            np.bincount(trees.labels[words], minlength=len(trees.names))
            for words in (known & (trees.heads > treebank.batch.ids), known)
        )
        return Reconstruction(method, trust_root, ((final + 0.5) / (total + 1)).astype(np.float32))

    @property
    def has_sides(self) -> bool:
        return self.method == "label"

    def allowed(self, scheme: Scheme) -> Mask:
        return scheme.allowed.repeat(2, axis=1) if self.has_sides else scheme.allowed

    def classes(self, batch: Batch, trees: Trees, root_first: bool) -> Ints:
        """What the parser learns to label each link with. With sides, an odd class has its head on the right."""
        if not self.has_sides:
            return trees.labels
        on_right = np.where(trees.heads == 0, not root_first, trees.heads > batch.ids)
        return np.where(trees.labels < 0, UNKNOWN, 2 * trees.labels + on_right).astype(np.int32)

    def trees(self, batch: Batch, ends: Ints, classes: Ints, margins: Floats, names: tuple[str, ...]) -> Trees:
        """Direct the links, each a row of `ends` with its right end first."""
        labels = classes // 2 if self.has_sides else classes
        # Whole numbers, or small multiples of a power of two, so that ties are exact.
        final = classes % 2 if self.has_sides else np.rint(self.head_final[labels] * 16) / 16
        costs = np.stack([2 - final, 1 + final], axis=1).astype(np.float64)
        costs[(ends == 0).any(axis=1)] = 1 if self.trust_root or not self.has_sides else _NEW_ROOT
        heads, rows = orient(ends, costs, batch.offsets, _NEW_ROOT)
        found = rows >= 0
        return Trees(heads, np.where(found, labels[rows], np.int32(UNKNOWN)), names, margins[rows] * found[:, None])

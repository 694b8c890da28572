"""Crossing arcs for a projective version: lift, encode, restore (Nivre and Nilsson's `head` scheme)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.parsers._lifting import lift, restore
from nversion.parsers.arc_scores import ArcScores, score_arcs
from nversion.parsers.settings import VersionTask
from nversion.parsers.version import Version

# A rarer pair of labels would not be learned, and each class slows the parser.
_LEAST_COUNT, _LEAST_SHARE = 4, 1e-4
# No label can hold a tab.
_JOINT = "\t"


@dataclass(frozen=True, eq=False)
class PseudoProjective:
    """The inner version's labels are those of `scheme`, then `lifted`: a label, a tab, and its true head's label."""

    inner: Version
    scheme: Scheme
    lifted: tuple[str, ...]

    @staticmethod
    def lift_task(task: VersionTask) -> tuple[VersionTask, tuple[str, ...]]:
        """The task with every tree projective, and the labels that it has gained."""
        batch, trees, scheme = task.treebank.batch, task.treebank.trees, task.scheme
        heads = lift(trees.heads, batch.offsets)
        words = np.flatnonzero(heads != trees.heads)
        own, above = trees.labels[words].tolist(), trees.labels[batch.head_indices(trees.heads)[words]].tolist()
        pairs = [
            _JOINT.join((trees.names[a], trees.names[b])) if min(a, b) >= 0 else ""
            for a, b in zip(own, above, strict=True)
        ]
        start = task.start if isinstance(task.start, PseudoProjective) else None
        found, counts = np.unique(np.array(pairs, object), return_counts=True)
        least = max(_LEAST_COUNT, _LEAST_SHARE * batch.n_words)
        lifted = start.lifted if start else tuple(pair for pair in found[counts >= least] if pair)
        codes = {pair: code for code, pair in enumerate(lifted, len(scheme.names))}
        labels = trees.labels.copy()
        labels[words] = [codes.get(pair, label) for pair, label in zip(pairs, own, strict=True)]
        inner_counts = np.concatenate([scheme.counts, np.repeat([[0], [1]], len(lifted), axis=1)], axis=1)
        inner_scheme = Scheme(scheme.names + lifted, inner_counts.astype(np.int32), scheme.single_root)
        treebank = Treebank(batch, Trees(heads, labels, inner_scheme.names))
        return replace(task, treebank=treebank, scheme=inner_scheme, start=start.inner if start else None), lifted

    def __post_init__(self) -> None:
        if not all(
            len(parts := pair.split(_JOINT)) == 2 and set(parts) <= set(self.scheme.names) for pair in self.lifted
        ):
            raise ValueError("a lifted label is not a pair of known labels")

    @cached_property
    def _decoding(self) -> Ints:
        """For each inner label, the plain label and the one to look for above it."""
        codes = {name: code for code, name in enumerate(self.scheme.names)}
        plain = [(code, UNKNOWN) for code in range(len(self.scheme.names))]
        return np.array([*plain, *([codes[part] for part in pair.split(_JOINT)] for pair in self.lifted)], np.int32).T

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        liftable = None if kept is None else replace(kept, heads=lift(kept.heads, batch.offsets))
        trees = self.inner.parse(batch, liftable, guide).renamed(self.scheme.names + self.lifted)
        labels, sought = (row.take(trees.labels) for row in self._decoding)
        if kept is not None:
            sought[kept.heads >= 0] = UNKNOWN
        heads = restore(trees.heads, labels, sought, batch.offsets) if np.count_nonzero(sought >= 0) else trees.heads
        restored = Trees(heads, labels, self.scheme.names, trees.margins)
        return restored if kept is None else self.scheme.mend(restored, batch.offsets, kept)

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        liftable = replace(tree, heads=lift(tree.heads, batch.offsets))
        heads = np.where(heads == tree.heads[words], liftable.heads[words], heads)
        inner = score_arcs(self.inner, batch, liftable, words, heads)
        labels = inner.labels[:, : len(self.scheme.names)]
        for lifted, plain in enumerate(self._decoding[0, len(self.scheme.names) :], len(self.scheme.names)):
            labels[:, plain] = np.maximum(labels[:, plain], inner.labels[:, lifted])
        return ArcScores(inner.heads, labels)

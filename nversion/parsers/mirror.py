"""Reverse parsing (Fernández-González, Gómez-Rodríguez and Vilares, section 4.2), for any version."""

from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.batch import Batch
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.parsers.arc_scores import ArcScores, score_arcs
from nversion.parsers.settings import VersionTask
from nversion.parsers.version import Version


class Mirror:
    """A batch with each sentence backwards. Arcs from the dummy root stay as they are."""

    def __init__(self, batch: Batch) -> None:
        self._ends = (batch.lengths + 1).repeat(batch.lengths)
        self._order = np.arange(batch.n_words) + self._ends - 2 * batch.ids
        self.batch = batch.gather(self._order, batch.offsets)

    def flip(self, trees: Trees) -> Trees:
        """From the batch to its mirror image, or back."""
        trees = trees.take(self._order)
        return replace(trees, heads=np.where(trees.heads > 0, self._ends - trees.heads, trees.heads))

    def flip_pairs(self, words: Ints, heads: Ints) -> tuple[Ints, Ints]:
        return self._order[words].astype(np.int32), np.where(heads > 0, self._ends[words] - heads, heads)

    def flip_given(self, trees: Trees | None) -> Trees | None:
        return None if trees is None else self.flip(trees)


@dataclass(frozen=True, eq=False)
class Mirrored:
    inner: Version

    @staticmethod
    def mirror_task(task: VersionTask) -> VersionTask:
        mirror = Mirror(task.treebank.batch)
        treebank = Treebank(mirror.batch, mirror.flip(task.treebank.trees))
        start = task.start.inner if isinstance(task.start, Mirrored) else None
        return replace(task, treebank=treebank, guide=mirror.flip_given(task.guide), start=start)

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        mirror = Mirror(batch)
        return mirror.flip(self.inner.parse(mirror.batch, mirror.flip_given(kept), mirror.flip_given(guide)))

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        mirror = Mirror(batch)
        words, heads = mirror.flip_pairs(words, heads)
        order = np.argsort(words, kind="stable")
        inner = score_arcs(self.inner, mirror.batch, mirror.flip(tree), words[order], heads[order])
        back = np.argsort(order)
        return ArcScores(inner.heads[back], inner.labels[back])

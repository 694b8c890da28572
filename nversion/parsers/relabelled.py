"""Choosing the labels again once the whole tree is known, for any version."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.parsers.arc_scores import ArcScores, score_arcs
from nversion.parsers.labeller import Labeller
from nversion.parsers.version import Version


@dataclass(frozen=True, eq=False)
class Relabelled:
    """The heads of the inner version, with the labels of the labeller."""

    inner: Version
    labeller: Labeller

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        trees, scheme = self.inner.parse(batch, kept, guide), self.labeller.scheme
        labels, leads = self.labeller.label(batch, trees.heads, guide)
        margins = None if trees.margins is None else np.stack([trees.margins[:, 0], leads], axis=1)
        return scheme.mend(Trees(trees.heads, labels, scheme.names, margins), batch.offsets, kept)

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        inner = score_arcs(self.inner, batch, tree, words, heads)
        return ArcScores(inner.heads, self.labeller.scores(batch, tree.heads, words, heads))

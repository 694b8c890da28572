"""Two versions whose scores are given, so that their average is known."""

from dataclasses import dataclass

import numpy as np
import pytest

from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees, are_trees
from nversion.parsers.arc_scores import ArcScores
from nversion.parsers.averaged import Averaged
from nversion.parsers.decoders import spanning_trees

N_WORDS = 6
OFFSETS = np.array([0, N_WORDS], np.int32)
BATCH = Batch(OFFSETS, *[Column.blank(N_WORDS)] * 5)
SCHEME = Scheme.learn(Trees.of([0, 1, 1, 1, 1, 1], ["root", "a", "b", "c", "a", "b"]), OFFSETS)


@dataclass(frozen=True)
class Table:
    """`heads` has a score for each word and head, and `labels` one for each label of that arc."""

    heads: np.ndarray
    labels: np.ndarray

    @staticmethod
    def draw(seed):
        random = np.random.default_rng(seed)
        shape = (N_WORDS, N_WORDS + 1)
        labels = random.normal(size=(*shape, len(SCHEME.names)))
        return Table(3 * random.normal(size=shape).astype(np.float32), labels.astype(np.float32))

    def parse(self, batch, kept=None, guide=None):
        words, heads = np.indices(self.heads.shape).reshape(2, -1)
        heads = spanning_trees(OFFSETS, words, heads, self.heads.ravel())
        trees = SCHEME.mend(Trees(heads, np.zeros(N_WORDS, np.int32), SCHEME.names), OFFSETS, kept)
        return Trees(trees.heads, trees.labels, trees.names, np.ones((N_WORDS, 2), np.float32))

    def score_arcs(self, batch, tree, words, heads):
        return ArcScores(self.heads[words, heads], self.labels[words, heads])


def worth(first, second, share, trees):
    total = 0
    for table, weight in ((first, 1 - share), (second, share)):
        scores = table.score_arcs(BATCH, trees, np.arange(N_WORDS), trees.heads)
        labels = scores.labels - np.logaddexp.reduce(scores.labels, axis=1, keepdims=True)
        total += weight * (scores.heads + labels[np.arange(N_WORDS), trees.labels]).sum()
    return total


@pytest.mark.parametrize("seed", range(20))
def test_no_tree_of_the_two_versions_heads_scores_better(seed):
    first, second = Table.draw(seed), Table.draw(100 + seed)
    found = Averaged(first, second, 0.35, SCHEME).parse(BATCH)
    assert are_trees(found.heads, OFFSETS).all() and SCHEME.allowed[np.sign(found.heads), found.labels].all()
    offered = np.stack([first.parse(BATCH).heads, second.parse(BATCH).heads])
    words = np.arange(N_WORDS)
    rivals = []
    for choice in np.ndindex(*[2] * N_WORDS):
        heads = offered[list(choice), words]
        if are_trees(heads, OFFSETS).all():
            labels = 0.65 * first.labels[words, heads] + 0.35 * second.labels[words, heads]
            labels = np.where(SCHEME.allowed[np.sign(heads)], labels, -np.inf).argmax(axis=1)
            rivals.append(worth(first, second, 0.35, Trees(heads, labels, SCHEME.names)))
    assert worth(first, second, 0.35, found) == pytest.approx(max(rivals), abs=1e-4)


@pytest.mark.parametrize("seed", range(10))
def test_kept_heads_and_labels_stay(seed):
    kept = Trees.unknown(N_WORDS, SCHEME.names)
    kept.heads[2] = 5
    kept.labels[3] = SCHEME.names.index("c")
    found = Averaged(Table.draw(seed), Table.draw(100 + seed), 0.35, SCHEME).parse(BATCH, kept)
    assert (found.heads[2], found.names[found.labels[3]]) == (5, "c")
    assert are_trees(found.heads, OFFSETS).all() and np.isfinite(found.margins).all()

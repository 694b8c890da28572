"""Several versions' arcs side by side, with the weight of each vote."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Ints, Mask, check_array, offsets_of
from nversion.combiners import _votes
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees, with_shared_names

Scores = NDArray[np.float64]

MAX_VOTERS = 64
# Weights become whole numbers of this many bits, so that sums are exact and equal votes really tie.
_WEIGHT_BITS = 18
# Favours earlier voters. Over the longest sentence it adds up to less than the smallest difference in votes.
_TIE_STEP = 2.0**-20


@dataclass(frozen=True, eq=False)
class Votes:
    """`heads` and `labels` have a row for each voter. Word `w` is voted on with the weights in row `rows[w]`."""

    offsets: Ints
    heads: Ints
    labels: Ints
    names: tuple[str, ...]
    weights: Scores
    rows: Ints

    @staticmethod
    def of(batch: Batch, trees: Sequence[Trees], weights: Scores | None = None, rows: Ints | None = None) -> "Votes":
        """A voter's label may be unknown, but not its head. Votes are equal unless `weights` is given."""
        trees = with_shared_names(trees)
        heads, labels = np.array([voter.heads for voter in trees]), np.array([voter.labels for voter in trees])
        weights = np.ones((1, len(trees))) if weights is None else weights
        check_array(weights, np.float64, None, len(trees))
        check_array(heads, np.int32, len(trees), batch.n_words)
        check_array(labels, np.int32, len(trees), batch.n_words)
        beyond = heads.max(axis=0) > np.repeat(batch.lengths, batch.lengths)
        if heads.min(initial=0) < 0 or beyond.any() or labels.max(initial=-1) >= len(trees[0].names):
            raise ValueError("a voter has a head or a label that is out of range")
        whole = np.rint(np.ldexp(weights, _WEIGHT_BITS - np.frexp(weights.max())[1]))
        rows = np.zeros(batch.n_words, np.int32) if rows is None else rows
        return Votes(batch.offsets, heads, labels, trees[0].names, whole, rows)

    def select(self, sentences: Mask) -> "Votes":
        if sentences.all():
            return self
        lengths = np.diff(self.offsets)
        words = np.repeat(sentences, lengths)
        heads, labels = self.heads.compress(words, axis=1), self.labels.compress(words, axis=1)
        return Votes(offsets_of(lengths[sentences]), heads, labels, self.names, self.weights, self.rows[words])

    def arcs(self) -> tuple[Ints, Ints, Scores]:
        """The word, the head and the votes of each arc that some voter proposes."""
        return _votes.tally(self.heads, self.weights, self.rows, int(self.heads.max(initial=0)), _TIE_STEP)

    def labels_for(self, heads: Ints) -> Ints:
        """Label voting, among the voters who proposed each of these heads if any of them has labels."""
        check_array(heads, np.int32, len(self.rows))
        labels = _votes.elect(self.heads, self.labels, self.weights, self.rows, heads, len(self.names))
        if (labels < 0).any() and (self.labels >= 0).any():
            self._trade_root_labels(heads, labels)
        return labels

    def _trade_root_labels(self, heads: Ints, labels: Ints) -> None:
        """Where the root is not that of any voter with labels, it trades labels with the root of one."""
        sentence_of = np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))
        for their_heads, their_labels in zip(self.heads, self.labels, strict=True):
            raised, lowered = (heads == 0) & (their_heads > 0), (heads > 0) & (their_heads == 0)
            for takers, givers in ((raised, their_heads == 0), (lowered, raised)):
                given = np.full(len(self.offsets) - 1, -1, np.int32)
                np.maximum.at(given, sentence_of[givers], their_labels[givers])
                waiting = takers & (labels < 0)
                labels[waiting] = given[sentence_of[waiting]]


def linear_trees(offsets: Ints, words: Ints, heads: Ints, scores: Scores, single_root: bool = True) -> Ints:
    """Attardi and Dell'Orletta, section 3: from the root down, add the best arc whose head is already in the tree."""
    distinct = np.unique(scores)
    ranks = np.searchsorted(distinct, scores).astype(np.int32)
    return _votes.top_down(offsets, words, heads, ranks, len(distinct), single_root)

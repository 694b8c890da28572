"""A version's opinion of arcs that it did not choose."""

from typing import NamedTuple, Protocol, cast, runtime_checkable

import numpy as np

from nversion.arrays import Floats, Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees

# A perceptron's scores are divided by this, to be about as large as log-odds.
PERCEPTRON_UNIT = 10.0
# The lead of a label in a place where the treebank never has it.
BARRED = -100.0


class ArcScores(NamedTuple):
    """Roughly log-odds. `heads` compares the arcs of one word. `labels` has a row of the scheme's labels for each."""

    heads: Floats
    labels: Floats


@runtime_checkable
class ArcScorer(Protocol):
    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        """Score each of `words`, which ascend, as if it were moved with its subtree under the one of `heads`.

        `tree` has every head, and labels that are the scheme's or unknown. A head is a position in the word's
        sentence that is not below the word, or 0. Only a version that revises no other is asked.
        """
        ...


def loose_words(kept: Trees) -> Mask:
    """The words that keep a label and have yet to get a head."""
    return (kept.labels >= 0) & (kept.heads < 0)


def label_leads(scheme: Scheme, scores: Floats, heads: Ints, labels: Ints) -> Floats:
    """How far each arc's label is ahead of the best other one that is allowed in its place."""
    rows = np.arange(len(labels))
    allowed = scheme.allowed[np.sign(heads)]
    rivals = np.where(allowed, scores, np.float32(-np.inf))
    rivals[rows, labels] = -np.inf
    leads = np.clip(scores[rows, labels] - rivals.max(axis=1), BARRED, -BARRED)
    return np.where(allowed[rows, labels], leads, np.float32(BARRED))


def head_bonuses(scheme: Scheme, scores: Floats, heads: Ints, labels: Ints) -> Floats:
    """What a kept label adds to the score of each head: about its log-probability there."""
    return -np.logaddexp(np.float32(0), -label_leads(scheme, scores, heads, labels))


def score_arcs(version: object, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
    """For the version inside a wrapper. Every one of ours is an `ArcScorer`."""
    return cast(ArcScorer, version).score_arcs(batch, tree, words, heads)

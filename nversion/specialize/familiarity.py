"""Telling which sentences are like those that a specialist learned from."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Floats, Hashes, Mask
from nversion.corpus.batch import Batch
from nversion.learning._scorer import hash_rows, padding
from nversion.learning._strings import hash_folded
from nversion.learning.templates import Templates
from nversion.learning.weights import Weights, bits_for

# Stored models depend on the templates, and on the padding of a sentence's length.
_TEMPLATES = Templates.compile(["word", "previous word"])
# A sentence counts as this much longer, so that two familiar words do not make a familiar sentence.
_PADDING_WORDS = 2
_ROOM = 64
# In naive Bayes, everything counts as seen this often in the smaller of the two corpora.
_SMOOTHING = 0.1


@dataclass(frozen=True, eq=False)
class Familiarity:
    """A sentence is familiar if the mean weight of its words and pairs of words reaches the `threshold`."""

    weights: Weights
    threshold: float = 0.0

    def __post_init__(self) -> None:
        if self.weights.n_classes != 1:
            raise ValueError("familiarity has one score")

    @staticmethod
    def against(own: Batch, others: Batch) -> "Familiarity":
        """Naive Bayes: the weights are log-ratios of rates in `own` and in `others`."""
        bits = bits_for((own.n_words + others.n_words) * _ROOM, 22)
        own_rates, other_rates = (_counts(_features(batch), bits) / batch.n_words for batch in (own, others))
        floor = _SMOOTHING / min(own.n_words, others.n_words)
        ratios = np.log((own_rates + floor) / (other_rates + floor))
        return Familiarity(Weights.quantized(ratios.astype(np.float32), 1))

    @staticmethod
    def alone(own: Batch) -> "Familiarity":
        """With nothing to compare, a sentence's score is the share of its pairs of words that `own` has too."""
        seen = _counts(_features(own)[:, 1], bits_for(own.n_words * _ROOM, 22)) > 0
        return Familiarity(Weights.quantized(seen.astype(np.float32), 1))

    def scores(self, batch: Batch) -> Floats:
        """One for each sentence."""
        of_words = self.weights.scorer().score_rows(_features(batch))[:, 0]
        totals = np.bincount(batch.sentence_of, of_words, batch.n_sentences)
        return (totals / (batch.lengths + _PADDING_WORDS)).astype(np.float32)

    def words(self, batch: Batch) -> Mask:
        """Which words are in a familiar sentence."""
        return (self.scores(batch) >= self.threshold)[batch.sentence_of]


def _features(batch: Batch) -> Hashes:
    atoms = np.zeros((batch.n_words, 3), np.uint32)
    atoms[:, 1] = batch.form.per_value(hash_folded)[:, 0].take(batch.form.codes)
    atoms[1:, 2] = atoms[:-1, 1]
    atoms[batch.offsets[:-1], 2] = 0
    return hash_rows(_TEMPLATES.plan, atoms)


def _counts(features: Hashes, bits: int) -> Floats:
    return np.bincount((features >> (32 - bits)).ravel(), minlength=(1 << bits) + padding(1)).astype(np.float32)

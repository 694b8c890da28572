"""Whether a difference is more than chance. Errors cluster in sentences, so sentences are what is resampled."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import Batch

EXCHANGES = 10_000
RESAMPLES = 2_000
CONFIDENCE = 95

Interval = tuple[float, float]


def sign_test(fixed: int, broken: int) -> float:
    """The exact chance of at least `fixed` heads in `fixed + broken` tosses of a fair coin."""
    if fixed <= 0:
        return 1.0
    if fixed <= broken:
        return 1.0 - sign_test(broken + 1, fixed - 1)
    # Past the middle each term is smaller than the last, so the sum can be kept relative to the first.
    n = fixed + broken
    first = math.lgamma(n + 1) - math.lgamma(fixed + 1) - math.lgamma(broken + 1) - n * math.log(2)
    heads = np.arange(fixed, n)
    return math.exp(first) * (1.0 + float(np.cumprod((n - heads) / (heads + 1)).sum()))


def by_sentence(batch: Batch, words: Mask) -> Indices:
    """How many of the given words each sentence has."""
    return np.bincount(batch.sentence_of[words], minlength=batch.n_sentences)


def randomisation_test(gains: Indices, seed: int = 0) -> float:
    """The two-sided chance of so large a total gain if each sentence's two parses were exchanged at random.

    `gains` has, for each sentence, how many more words one system got right than the other.
    """
    # Sentences with gains of one size are interchangeable, so a round needs one draw for each size.
    sizes, counts = np.unique(np.abs(gains), return_counts=True)
    kept = np.random.default_rng(seed).binomial(counts, 0.5, (EXCHANGES, len(sizes)))
    extreme = np.abs((2 * kept - counts) @ sizes) >= abs(gains.sum())
    return (int(extreme.sum()) + 1) / (EXCHANGES + 1)


def bootstrap_interval(parts: Indices, wholes: Indices, seed: int = 0) -> Interval:
    """The percentile interval, at `CONFIDENCE`, of `100 * sum(parts) / sum(wholes)`. Both have a value a sentence."""
    return _interval(_resampled([parts, wholes], seed)[:, 0])


def difference_interval(first: Sequence[Indices], second: Sequence[Indices], seed: int = 0) -> Interval:
    """The interval of one percentage less another, each given as its parts and wholes over the same sentences."""
    percentages = _resampled([*first, *second], seed)
    return _interval(percentages[:, 0] - percentages[:, 1])


def _resampled(parts_and_wholes: Sequence[Indices], seed: int) -> NDArray[np.float64]:
    rows = np.stack(parts_and_wholes, axis=1)
    rows = rows[rows.any(axis=1)]
    if not len(rows):
        return np.zeros((1, len(parts_and_wholes) // 2))
    # Drawing how often each kind of sentence occurs keeps the cost apart from the size of the file.
    kinds, counts = np.unique(rows, axis=0, return_counts=True)
    totals = np.random.default_rng(seed).multinomial(len(rows), counts / len(rows), RESAMPLES) @ kinds
    return 100 * totals[:, 0::2] / np.maximum(totals[:, 1::2], 1)


def _interval(values: NDArray[np.float64]) -> Interval:
    low, high = np.percentile(values, [50 - CONFIDENCE / 2, 50 + CONFIDENCE / 2])
    return float(low), float(high)

"""Whether a difference is more than chance. Errors cluster in sentences, so sentences are what is resampled."""

import math

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import Batch

ROUNDS = 10_000
CONFIDENCE = 95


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
    kept = np.random.default_rng(seed).binomial(counts, 0.5, (ROUNDS, len(sizes)))
    extreme = np.abs((2 * kept - counts) @ sizes) >= abs(gains.sum())
    return (int(extreme.sum()) + 1) / (ROUNDS + 1)


def bootstrap_interval(parts: Indices, wholes: Indices, seed: int = 0) -> tuple[float, float]:
    """The percentile interval, at `CONFIDENCE`, of `100 * sum(parts) / sum(wholes)`. Both have a value a sentence."""
    parts, wholes = parts[wholes > 0], wholes[wholes > 0]
    if not len(wholes):
        return 0.0, 0.0
    kinds, counts = np.unique(np.stack([parts, wholes], axis=1), axis=0, return_counts=True)
    generator, step = np.random.default_rng(seed), 500
    totals: NDArray[np.int64] = np.concatenate(
        [generator.multinomial(len(wholes), counts / len(wholes), step) @ kinds for _ in range(ROUNDS // step)]
    )
    low, high = np.percentile(100 * totals[:, 0] / totals[:, 1], [50 - CONFIDENCE / 2, 50 + CONFIDENCE / 2])
    return float(low), float(high)

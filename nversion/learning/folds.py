"""Dividing sentences for cross-validation."""

import numpy as np

from nversion.arrays import Ints

_LONGEST_RUN = 40


def fold_of(n_sentences: int, n_folds: int) -> Ints:
    """The fold of each sentence.

    Neighbours stay together: they share a topic and its words, and a parser that had trained on one would do better on
    the next than it will on new text.
    """
    run = min(max(n_sentences // 100, 1), _LONGEST_RUN)
    return np.arange(n_sentences, dtype=np.int32) // run % n_folds

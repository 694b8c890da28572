"""What was seen with each word, or part of a word, in training."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nversion.arrays import Hashes, Indices, Ints, Mask, check_array, offsets_of
from nversion.learning.folds import fold_of
from nversion.text import _windows
from nversion.text.spelling_features import mixed

# The `shares` of a key that was seen several times, and hardly ever with a value other than 0.
NEVER = 2

_FOLDS = 10


@dataclass(frozen=True, eq=False)
class Lexicon:
    """Entry `e` has the key `keys[e]` and the values from `offsets[e]` up to `offsets[e + 1]`, commonest first.

    Keys rise. One more entry, which is empty, answers for every other key.
    """

    keys: Hashes
    offsets: Ints
    values: Ints
    counts: Ints

    def __post_init__(self) -> None:
        check_array(self.keys, np.uint32, None)
        check_array(self.offsets, np.int32, len(self.keys) + 2)
        check_array(self.values, np.int32, int(self.offsets[-1]))
        check_array(self.counts, np.int32, len(self.values))
        in_order = (self.keys[1:] > self.keys[:-1]).all() and (self.offsets[1:] >= self.offsets[:-1]).all()
        if self.offsets[0] != 0 or not in_order or (self.values < 0).any() or (self.counts < 1).any():
            raise ValueError("a lexicon is out of order")

    @staticmethod
    def learn(keys: Hashes, values: Indices | Mask, most: int = 1 << 30, least: float = 0) -> "Lexicon":
        """Count the pairs, and keep the `most` commonest values of each key that are `least` as common as its first."""
        pairs, counts = np.unique(keys.astype(np.uint64) << 32 | values.astype(np.uint64), return_counts=True)
        order = np.lexsort((-counts, pairs >> 32))
        pairs, counts = pairs[order], counts[order]
        distinct, firsts, sizes = np.unique(pairs >> 32, return_index=True, return_counts=True)
        first = np.repeat(firsts, sizes)
        kept = (np.arange(len(pairs)) - first < most) & (counts >= least * counts[first])
        offsets = offsets_of(kept.astype(np.int32))[np.append(firsts, [len(pairs)] * 2)]
        return Lexicon(distinct.astype(np.uint32), offsets, pairs[kept].astype(np.int32), counts[kept].astype(np.int32))

    def check_values(self, limit: int) -> None:
        if (self.values >= limit).any():
            raise ValueError("a lexicon has a value out of range")

    def find(self, keys: Hashes) -> Ints:
        """The entry of each key."""
        return _windows.find(self.keys, self._index, np.ascontiguousarray(keys))

    @cached_property
    def _index(self) -> Hashes:
        """The entries, hashed by the low bits of their keys, with linear probing."""
        return _windows.index(self.keys)

    @cached_property
    def likeliest(self) -> Ints:
        """For each entry its commonest value, or -1."""
        return np.where(np.diff(self.offsets) > 0, np.append(self.values, -1)[self.offsets[:-1]], -1).astype(np.int32)

    @cached_property
    def totals(self) -> Ints:
        return self.sums(self.counts).astype(np.int32)

    @cached_property
    def signatures(self) -> Hashes:
        """For each entry a hash of the set of its values, leaving out those that are rare for it."""
        usual = self.counts.astype(np.int64) * 20 >= np.repeat(self.totals, np.diff(self.offsets))
        return self.sums(mixed(1, self.values, self.values) * usual).astype(np.uint32)

    @cached_property
    def shares(self) -> Ints:
        """For each entry, roughly how often its value is not 0, and on how much evidence; 0 if on none."""
        share = self.sums(self.counts * (self.values > 0)) / np.maximum(self.totals, 1)
        return (np.digitize(share, (0.01, 0.1, 0.4, 0.7, 0.95)) * 3 + np.digitize(self.totals, (1, 4))).astype(np.int32)

    def sums(self, amounts: Indices) -> Indices:
        """For each entry, the sum of an amount that is given for each of its values."""
        return np.diff(np.concatenate([[0], np.cumsum(amounts, dtype=np.int64)])[self.offsets])


def held_out_parts(sentence_of: Indices) -> Iterator[Mask]:
    """Parts of the training words, each to be described by a lexicon of the others.

    A lexicon is never wrong about the words that it was made from, and a learner would trust it too much.
    """
    folds = fold_of(int(sentence_of.max(initial=0)) + 1, _FOLDS)[sentence_of]
    return (folds == fold for fold in range(_FOLDS))

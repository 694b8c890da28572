"""What the network has a vector for: features of forms and tags, and the word pieces of a pretrained encoder."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Ints, check_array
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK
from nversion.corpus.spelling import composed
from nversion.corpus.tagset import MORPHOLOGY
from nversion.parsers.compact import _spelling

Keys = NDArray[np.uint64]

_MOST_FEATURES = 300_000
_LEAST_COUNT = 2
# So many of a word's morphological features are read.
_MOST_FEATS = 12


@dataclass(frozen=True, eq=False)
class CompactVocabulary:
    """`features` and `pieces` are rising keys. A word is divided into the pieces whose `costs` have the least sum."""

    features: Keys
    pieces: Keys
    costs: NDArray[np.uint8]

    def __post_init__(self) -> None:
        check_array(self.features, np.uint64, None)
        check_array(self.pieces, np.uint64, None)
        check_array(self.costs, np.uint8, len(self.pieces))
        if any((keys[1:] <= keys[:-1]).any() for keys in (self.features, self.pieces)):
            raise ValueError("a vocabulary is out of order")

    @staticmethod
    def learn(batch: Batch, pieces: Keys, costs: NDArray[np.uint8]) -> "CompactVocabulary":
        """A feature that occurs once is left out, so that the network learns to do without."""
        keys = []
        counts = []
        for name in ("form", *MORPHOLOGY):
            column = batch.column(name)
            own = _keys(name, column.values)
            keys.append(own.ravel())
            counts.append(np.bincount(column.codes, minlength=len(own)).repeat(own.shape[1]))
        features, numbers = np.unique(np.concatenate(keys), return_inverse=True)
        totals = np.bincount(numbers, np.concatenate(counts)) * (features != 0)
        commonest = np.argsort(-totals, kind="stable")[:_MOST_FEATURES]
        return CompactVocabulary(np.sort(features[commonest[totals[commonest] >= _LEAST_COUNT]]), pieces, costs)

    def features_of(self, name: str, values: Sequence[str]) -> Ints:
        """A row for each string of the column `name`: the numbers of its features, with -1 for each that it lacks."""
        keys = _keys(name, values)
        return _spelling.find(self.features, self._feature_directory, keys.ravel()).reshape(keys.shape)

    def pieces_of(self, forms: Sequence[str]) -> Ints:
        """A row for each form: the numbers of its pieces, and then -1."""
        return _spelling.pieces_of(self.pieces, self._piece_directory, self.costs, forms)

    @cached_property
    def _feature_directory(self) -> Ints:
        return _directory(self.features)

    @cached_property
    def _piece_directory(self) -> Ints:
        return _directory(self.pieces)


def _directory(keys: Keys) -> Ints:
    return np.searchsorted(keys >> np.uint64(48), np.arange(2**16 + 1, dtype=np.uint64)).astype(np.int32)


def _keys(name: str, values: Sequence[str]) -> Keys:
    """A row for each string, with 0 where there is no key. A blank tag has none."""
    if name == "form":
        return _spelling.affix_keys(values)
    split = [composed(value).split("|")[:_MOST_FEATS] if name == "feats" else [composed(value)] for value in values]
    keys = np.zeros((len(values), max(map(len, split), default=1)), np.uint64)
    for row, parts in zip(keys, split, strict=True):
        row[: len(parts)] = [0 if part == BLANK else _spelling.tag_key(f"{name} {part}") for part in parts]
    return keys

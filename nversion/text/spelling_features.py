"""What the tokenizer, the tagger and the lemmatizer can ask of a word's spelling."""

import unicodedata
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Indices, Ints, Mask
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.text import _spans

# All but `exact`, `shape` and `case` ignore case and tell no digits apart. `stem2` is the `form` of all but the last
# two characters. `case` is 0 for lower case, 1 for a capital, 2 for all capitals, 3 for a digit and 4 for the rest.
SPELLING = (
    *("exact", "form", "suffix1", "suffix2", "suffix3", "suffix4", "suffix5", "suffix6"),
    *("prefix1", "prefix2", "prefix3", "prefix4", "stem1", "stem2", "stem3", "shape", "case", "length"),
)


# The flags of a string: it has a small letter, a capital, a letter without case, more than ASCII letters and digits.
HAS_LOWER, HAS_UPPER, HAS_UNCASED, IS_UNUSUAL = 1, 2, 4, 8


class Rows:
    """A row of hashes for each word, whose columns go by name. The first columns are those of `SPELLING`."""

    def __init__(self, values: Hashes, names: Sequence[str] = SPELLING) -> None:
        self.values, self.names = values, names

    @staticmethod
    def of_spans(text: Hashes, starts: Ints, ends: Ints, names: Sequence[str] = SPELLING) -> "Rows":
        return Rows(_spans.describe(text, starts, ends, len(names) - len(SPELLING)), names)

    @staticmethod
    def of_values(column: Column, names: Sequence[str] = SPELLING) -> "Rows":
        """A row for each distinct string of the column."""
        values = np.zeros((len(column.values), len(names)), np.uint32)
        values[:, : len(SPELLING)] = column.per_value(_spelled)
        return Rows(values, names)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> Hashes:
        return self.values[:, self.names.index(name)]

    def __setitem__(self, name: str, column: Indices | Mask) -> None:
        self.values[:, self.names.index(name)] = column

    def columns(self, first: str, last: str) -> Hashes:
        """A view of neighbouring columns."""
        return self.values[:, self.names.index(first) : self.names.index(last) + 1]

    def take(self, words: Indices) -> "Rows":
        return Rows(self.values.take(words, axis=0), self.names)


class KeyPlan:
    """Keys for lexicons. Each is `mixed` from a seed and from the named columns of some rows, or earlier keys."""

    def __init__(self, columns: Sequence[str], **keys: tuple[int, *tuple[str, ...]]) -> None:
        self._columns = columns
        names = [*columns, *keys]
        self._plan = np.full((len(keys), max(map(len, keys.values()))), -1, np.int32)
        for row, (seed, *parts) in zip(self._plan, keys.values(), strict=True):
            row[: len(parts) + 1] = [seed, *map(names.index, parts)]

    def keys(self, rows: Rows) -> Hashes:
        """A row for each key, with a column for each word."""
        if rows.values.shape[1] != len(self._columns):
            raise ValueError("the rows do not have the plan's columns")
        return _spans.keys(rows.values, self._plan)


def _spelled(strings: Sequence[str]) -> Hashes:
    return Rows.of_spans(*spans_of(strings)).values


def string_flags(strings: Sequence[str]) -> NDArray[np.uint8]:
    return _spans.string_flags(list(strings))


def spans_of(strings: Sequence[str]) -> tuple[Hashes, Ints, Ints]:
    """The strings as one text with its accents composed, and where each starts and ends in it."""
    if not unicodedata.is_normalized("NFC", text := " ".join(strings)):
        strings = [composed(string) for string in strings]
        text = " ".join(strings)
    return _spans.code_points(text), *_spans.places_of(list(strings))


def mixed(seed: int, *columns: Indices) -> Hashes:
    """One hash of several. The seed keeps apart keys of different kinds."""
    value = np.full(len(columns[0]), seed * 0x9E3779B1 % 2**32, np.uint32)
    for column in columns:
        value += column.astype(np.uint32, copy=False)
        value *= np.uint32(0x85EBCA77)
        value ^= value >> 15
    return value

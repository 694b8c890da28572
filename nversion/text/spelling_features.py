"""What the tokenizer, the tagger and the lemmatizer can ask of a word's spelling."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from nversion.arrays import Hashes, Indices, Ints, Mask, offsets_of
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.text import _spans

# All but `exact`, `shape` and `case` ignore case and tell no digits apart. `stem2` is the `form` of all but the last
# two characters. `case` is 0 for lower case, 1 for a capital, 2 for all capitals, 3 for a digit and 4 for the rest.
SPELLING = (
    *("exact", "form", "suffix1", "suffix2", "suffix3", "suffix4", "suffix5", "suffix6"),
    *("prefix1", "prefix2", "prefix3", "prefix4", "stem1", "stem2", "stem3", "shape", "case", "length"),
)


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
        return Rows(np.pad(column.per_value(_spelled), ((0, 0), (0, len(names) - len(SPELLING)))), names)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, name: str) -> Hashes:
        return self.values[:, self.names.index(name)]

    def __setitem__(self, name: str, column: Indices | Mask) -> None:
        self.values[:, self.names.index(name)] = column

    def take(self, words: Indices) -> "Rows":
        return Rows(self.values.take(words, axis=0), self.names)


def _spelled(strings: Sequence[str]) -> Hashes:
    if not unicodedata.is_normalized("NFC", text := " ".join(strings)):
        strings = [composed(string) for string in strings]
        text = " ".join(strings)
    bounds = offsets_of(np.fromiter(map(len, strings), np.int32, len(strings)) + 1)
    return Rows.of_spans(code_points(text), bounds[:-1], bounds[1:] - 1).values


def code_points(text: str) -> Hashes:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4").astype(np.uint32, copy=False)


def mixed(seed: int, *columns: Indices) -> Hashes:
    """One hash of several. The seed keeps apart keys of different kinds."""
    value = np.full(len(columns[0]), seed * 0x9E3779B1 % 2**32, np.uint32)
    for column in columns:
        value += column.astype(np.uint32, copy=False)
        value *= np.uint32(0x85EBCA77)
        value ^= value >> 15
    return value

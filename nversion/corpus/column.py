"""One column of a treebank, with each distinct string held once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from nversion.arrays import Indices, Ints, Mask

T = TypeVar("T")

BLANK = "_"


@dataclass(frozen=True, eq=False)
class Column:
    """Word `i` has the string `values[codes[i]]`. After `take`, some values may be unused."""

    codes: Ints
    values: Sequence[str]
    _derived: dict[object, Any] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(strings: Iterable[str]) -> "Column":
        index: dict[str, int] = {}
        codes = np.array([index.setdefault(string, len(index)) for string in strings], np.int32)
        return Column(codes, list(index))

    @staticmethod
    def blank(length: int) -> "Column":
        return Column(np.zeros(length, np.int32), [BLANK])

    @staticmethod
    def join(columns: Sequence["Column"]) -> "Column":
        values = list(dict.fromkeys(value for column in columns for value in column.values))
        index = {value: code for code, value in enumerate(values)}
        parts = [np.array([index[value] for value in column.values], np.int32)[column.codes] for column in columns]
        return Column(np.concatenate([np.zeros(0, np.int32), *parts]), values)

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, word: int) -> str:
        return self.values[self.codes[word]]

    def strings(self) -> list[str]:
        return [self.values[code] for code in self.codes.tolist()]

    def take(self, words: Indices | Mask | slice) -> "Column":
        return Column(self.codes[words], self.values, self._derived)

    def compact(self) -> "Column":
        """The same strings, without the unused values."""
        used, codes = np.unique(self.codes, return_inverse=True)
        return Column(codes.astype(np.int32), [self.values[code] for code in used.tolist()])

    def per_value(self, function: Callable[[Sequence[str]], T]) -> T:
        """`function(values)`, computed once for this column and all that are taken from it."""
        if function not in self._derived:
            self._derived[function] = function(self.values)
        return self._derived[function]

    def where(self, test: Callable[[str], object]) -> Mask:
        """Which words have a string that passes the test."""
        return np.fromiter(map(bool, map(test, self.values)), np.bool_, len(self.values)).take(self.codes)

    def map(self, function: Callable[[str], str]) -> "Column":
        mapped = Column.of(map(function, self.values))
        return Column(mapped.codes[self.codes], mapped.values)

    def counts(self) -> dict[str, int]:
        """How often each string occurs."""
        counts = np.bincount(self.codes, minlength=len(self.values)).tolist()
        return {value: count for value, count in zip(self.values, counts, strict=True) if count}

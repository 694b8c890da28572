"""The arcs of a batch."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Floats, Indices, Ints, Mask
from nversion.corpus import _trees
from nversion.corpus.column import BLANK, Column

UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Trees:
    """One head and one label for each word of a batch.

    A head is a position in the word's sentence, from 1, or 0 for the root. A label is an index into `names`. Either
    is `UNKNOWN` in partly annotated data, and never in what a version returns. `margins` has two columns: by how
    much the version preferred the head, and the label, to the next best, on a scale of its own.
    """

    heads: Ints
    labels: Ints
    names: tuple[str, ...]
    margins: Floats | None = None

    @staticmethod
    def of(heads: Sequence[int] | Ints, labels: Sequence[str] | None = None) -> "Trees":
        column = Column.blank(len(heads)) if labels is None else Column.of(labels)
        return Trees(np.array(heads, np.int32), column.codes, tuple(column.values))

    @staticmethod
    def unknown(n_words: int, names: tuple[str, ...] = ()) -> "Trees":
        return Trees(np.full(n_words, UNKNOWN, np.int32), np.full(n_words, UNKNOWN, np.int32), names)

    @staticmethod
    def join(parts: Sequence["Trees"]) -> "Trees":
        if not parts:
            return Trees.unknown(0)
        parts = with_shared_names(parts)
        margins = [part.margins for part in parts if part.margins is not None]
        return Trees(
            np.concatenate([part.heads for part in parts]),
            np.concatenate([part.labels for part in parts]),
            parts[0].names,
            np.concatenate(margins) if len(margins) == len(parts) else None,
        )

    def __len__(self) -> int:
        return len(self.heads)

    def take(self, words: Indices | Mask | slice) -> "Trees":
        margins = None if self.margins is None else self.margins[words]
        return Trees(self.heads[words], self.labels[words], self.names, margins)

    def renamed(self, names: tuple[str, ...]) -> "Trees":
        """The same arcs with labels that index `names`. A label that is not there becomes unknown."""
        if names == self.names:
            return self
        index = {name: code for code, name in enumerate(names)}
        codes = np.array([*(index.get(name, UNKNOWN) for name in self.names), UNKNOWN], np.int32)
        return replace(self, labels=codes[self.labels], names=names)

    def label_column(self) -> Column:
        """The labels as strings, with `_` for an unknown one."""
        values = self.names if BLANK in self.names else (*self.names, BLANK)
        return Column(np.where(self.labels < 0, np.int32(values.index(BLANK)), self.labels), values)

    def agrees(self, other: "Trees") -> Mask:
        """Which words have the same head and label in both."""
        mine, theirs = with_shared_names([self, other])
        return (mine.heads == theirs.heads) & (mine.labels == theirs.labels)


def with_shared_names(parts: Sequence[Trees]) -> list[Trees]:
    """The same trees, with label codes that can be compared."""
    if all(part.names == parts[0].names for part in parts):
        return list(parts)
    names = tuple(dict.fromkeys(name for part in parts for name in part.names))
    return [part.renamed(names) for part in parts]


def words_with_arcs(trees: Trees) -> Mask:
    """Which words have a known head, a known label, or both."""
    return (trees.heads >= 0) | (trees.labels >= 0)


def root_counts(heads: Ints, offsets: Ints) -> Ints:
    """How many roots each sentence has."""
    return _count_roots(heads, offsets)[0]


def _count_roots(heads: Ints, offsets: Ints) -> Ints:
    if len(heads) < offsets[-1]:
        raise ValueError("each word needs a head")
    return _trees.count_roots(np.ascontiguousarray(heads, np.int32), np.ascontiguousarray(offsets, np.int32))


def are_trees(heads: Ints, offsets: Ints, single_root: bool = True) -> Mask:
    """Which sentences have a head for each word, no cycle and, if asked, just one root."""
    roots, unknown = _count_roots(heads, offsets)
    sound = (unknown == 0) & (_trees.first_faults(heads, offsets) < 0)
    return sound & (roots == 1) if single_root else sound

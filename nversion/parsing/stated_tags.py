"""Tagging some sentences again, around the tags that rules state."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.routing.statements import Statements
from nversion.text.tagger import TAG_COLUMNS, open_cells, with_strings


class Tagging(Protocol):
    def tag(self, batch: Batch) -> Batch: ...


@dataclass(frozen=True, eq=False)
class Retagger:
    """`given` is the batch as it came, and `columns` are those that the model's taggers fill."""

    given: Batch
    columns: Collection[str]

    def retag(self, tagging: Tagging, tagged: Batch, sentences: Mask, statements: Statements) -> Batch:
        """The tagged batch, with these sentences tagged afresh from the input's cells and the stated ones."""
        if not sentences.any():
            return tagged
        words = self.given.words_of(sentences)
        bare = self.given.select(sentences)
        stated = {name: _Cells.among(words, cells) for name, cells in statements.tags.items()}
        return _with_cells(tagged, _Cells.all_of(self._tag_around(tagging, bare, stated), words))

    def _tag_around(self, tagging: Tagging, bare: Batch, stated: Mapping[str, "_Cells"]) -> Batch:
        """A tagger takes the blank cells beside filled ones for meant, so a stated cell can close others to it.

        Those are filled from a run in which only the parts of speech are stated, or else from one with nothing.
        """
        wanted = open_cells(bare, self.columns)
        tagged = None
        for names in (TAG_COLUMNS, ("upos",), ()):
            hinted = _with_cells(bare, {name: cells for name, cells in stated.items() if name in names})
            fillable = open_cells(hinted, self.columns)
            filled = {name: np.flatnonzero(wanted[name] & fillable[name]) for name in wanted if name in fillable}
            if tagged is None:
                tagged = tagging.tag(hinted)
            elif any(map(len, filled.values())):
                other = tagging.tag(hinted)
                tagged = _with_cells(tagged, {name: _Cells.of(other, name, at) for name, at in filled.items()})
            for name, at in filled.items():
                wanted[name][at] = False
            for name in wanted.keys() & stated.keys():
                wanted[name][stated[name].words] = False
        assert tagged is not None
        return _with_cells(tagged, stated)


@dataclass(frozen=True, eq=False)
class _Cells:
    """New strings for some words of a column: as the parsers read them, and as they are written."""

    words: Indices
    read: Column
    written: Column

    @staticmethod
    def of(batch: Batch, name: str, words: Indices) -> "_Cells":
        return _Cells(words, batch.column(name).take(words), batch.written(name).take(words))

    @staticmethod
    def all_of(part: Batch, words: Indices) -> dict[str, "_Cells"]:
        """The tags of `part`, for the given words of a larger batch."""
        return {name: _Cells(words, part.column(name), part.written(name)) for name in TAG_COLUMNS}

    @staticmethod
    def among(words: Indices, cells: Mapping[int, str | int]) -> "_Cells":
        """The cells of those of `words`, which ascend, by their places there."""
        _, places, listed = np.intersect1d(words, np.array(list(cells)), assume_unique=True, return_indices=True)
        values = Column.of(map(str, cells.values())).take(listed)
        return _Cells(places, values, values)


def _with_cells(batch: Batch, new: Mapping[str, _Cells]) -> Batch:
    columns: dict[str, Any] = {}
    typed = dict(batch.typed)
    for name, cells in new.items():
        columns[name] = _overwritten(batch.column(name), cells.words, cells.read)
        if name in typed or cells.written.strings() != cells.read.strings():
            typed[name] = _overwritten(batch.written(name), cells.words, cells.written)
    return replace(batch, **columns, typed=typed)


def _overwritten(column: Column, words: Indices, part: Column) -> Column:
    """The column itself, if nothing changes."""
    strings = part.strings()
    return column if column.take(words).strings() == strings else with_strings(column, words, strings)

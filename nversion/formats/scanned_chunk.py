"""A stretch of a file: its bytes, kept for writing back, and its words, found for parsing."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nversion.arrays import Indices, Ints, Mask, offsets_of
from nversion.corpus import _trees
from nversion.corpus.batch import COLUMNS, Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.errors import NVersionError, at_line, quoted
from nversion.formats import _table
from nversion.formats.dialect import CONLLX, Dialect

_NOT_A_NUMBER = -2


@dataclass(frozen=True, eq=False)
class ScannedChunk:
    """Whole sentences of `source`. `lines` has each word's line number, `spans` each sentence's range of bytes.

    Sentences that were skipped as bad are in `data` alone, and so pass through.
    """

    source: str
    dialect: Dialect
    data: bytes
    cells: Ints
    lines: Ints
    offsets: Ints
    spans: Ints

    @cached_property
    def batch(self) -> Batch:
        return Batch(self.offsets, *map(self.column, COLUMNS))

    def column(self, name: str) -> Column:
        """Any of CoNLL-U's columns, by its name in lower case; all blank if the format lacks it."""
        cell = self.dialect.cell(name)
        if cell is None:
            return Column.blank(len(self.lines))
        column = Column(*_table.intern(self.data, self.cells, cell, name not in ("form", "misc")))
        return column.map(lambda value: value or BLANK) if "" in column.values else column

    def fault(self, word: int, cause: str) -> NVersionError:
        return at_line(self.source, int(self.lines[word]), cause)

    def arcs(self, partial: bool = False) -> tuple[Trees, dict[int, NVersionError]]:
        """The HEAD and DEPREL columns, and what is wrong with them, by sentence. Only if `partial` may HEAD be `_`."""
        column, labels = self.column("head"), self.column("deprel")
        heads = np.array([_head(value) for value in column.values], np.int32)[column.codes]
        faults = {}
        for word in _trees.first_faults(heads, self.offsets).tolist():
            if word >= 0:
                sentence = int(self.batch.sentence_of[word])
                length = self.batch.lengths[sentence]
                cause = "closes a cycle, so the sentence is not a tree"
                if heads[word] > length:
                    cause = f"is out of range: the sentence has {length} words"
                faults[sentence] = self.fault(word, f"HEAD {heads[word]} {cause}")
        unread = np.flatnonzero(heads < (UNKNOWN if partial else 0))
        if len(unread):
            sentences, firsts = np.unique(self.batch.sentence_of[unread], return_index=True)
            for sentence, word in zip(sentences.tolist(), unread[firsts].tolist(), strict=True):
                faults[sentence] = self.fault(word, f"HEAD {quoted(column[word])} is not a word's ID or 0")
        return Trees(heads, labels.codes, tuple(labels.values)), dict(sorted(faults.items()))

    def trees(self, partial: bool = False) -> Trees:
        """The HEAD and DEPREL columns, refused at the first sentence where they make no tree or forest."""
        trees, faults = self.arcs(partial)
        for fault in faults.values():
            raise fault
        return trees

    def without(self, sentences: Collection[int]) -> "ScannedChunk":
        """The same bytes, with these sentences left to pass through."""
        if not sentences:
            return self
        left = np.delete(np.arange(self.batch.n_sentences), list(sentences))
        words, offsets = self.batch.words_of(left), offsets_of(self.batch.lengths[left])
        return replace(self, cells=self.cells[words], lines=self.lines[words], offsets=offsets, spans=self.spans[left])

    def excerpt(self, sentences: Indices | Mask) -> bytes:
        """The given sentences as they were read."""
        return b"".join(self.data[start:end] for start, end in self.spans[sentences].tolist())

    def render(self, trees: Trees | None = None, columns: Mapping[str, Column] | None = None) -> bytes:
        """The chunk with these arcs and columns in place of its own, and every other byte as it was."""
        replaced = dict(columns or {})
        if trees is not None:
            numbers = [BLANK, *map(str, range(int(trees.heads.max(initial=0)) + 1))]
            replaced |= {"head": Column(trees.heads + 1, numbers), "deprel": trees.label_column()}
            if self.dialect.format == CONLLX:
                replaced = {"deps": self.annotations("deps"), "misc": self.annotations("misc")} | replaced
        placed = {cell: column for name, column in replaced.items() if (cell := self.dialect.cell(name)) is not None}
        codes = np.empty((len(placed), len(self.lines)), np.int32)
        strings: list[bytes] = []
        for row, (_, column) in zip(codes, sorted(placed.items()), strict=True):
            if len(column) and not 0 <= column.codes.min() <= column.codes.max() < len(column.values):
                raise ValueError("a column's codes must index its values")
            row[:] = column.codes + len(strings)
            strings += [value.encode() for value in column.values]
        targets, bounds = np.array(sorted(placed), np.int32), offsets_of([len(string) for string in strings])
        joined = b"".join(strings)
        if b"\t" in joined or b"\n" in joined or b"\r" in joined:
            raise NVersionError(f"{self.source}: a label or tag that was to be written has a tab or a line break")
        return _table.rewrite(self.data, self.cells, targets, codes, joined, bounds)

    def annotations(self, name: str) -> Column:
        """DEPS or MISC, without the PHEAD and PDEPREL that CoNLL-X keeps there: they describe the old tree."""
        column = self.column(name)
        if self.dialect.format != CONLLX:
            return column
        # A file is judged by its first lines, and may show itself to be CoNLL-U only later.
        mark = ":" if name == "deps" else "="
        return column.map(lambda value: value if mark in value else BLANK)


def _head(cell: str) -> int:
    if cell == BLANK:
        return UNKNOWN
    return int(cell) if cell.isascii() and cell.isdigit() and len(cell) < 10 else _NOT_A_NUMBER

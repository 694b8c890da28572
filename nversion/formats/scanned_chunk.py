"""A stretch of a file: its bytes, kept for writing back, and its words, found for parsing."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Indices, Ints, Mask, offsets_of
from nversion.corpus.column import BLANK, Column
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, at_line
from nversion.formats import _table
from nversion.formats.annotated import AnnotatedWords
from nversion.formats.dialect import CONLL_2009, CONLLX, CORENLP, DECLARATION, Dialect


@dataclass(frozen=True, eq=False)
class ScannedChunk(AnnotatedWords):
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

    def column(self, name: str) -> Column:
        cell = self.dialect.cell(name)
        if cell is None:
            return Column.blank(len(self.lines))
        column = Column(*_table.intern(self.data, self.cells, cell, name not in ("form", "misc")))
        return column.map(lambda value: value or BLANK) if "" in column.values else column

    def fault(self, word: int, cause: str) -> NVersionError:
        return at_line(self.source, int(self.lines[word]), cause)

    def may_hold(self, text: str) -> bool:
        return _table.holds(self.data, text.encode())

    def without(self, sentences: Collection[int]) -> "ScannedChunk":
        """The same bytes, with these sentences left to pass through."""
        if not sentences:
            return self
        left = np.delete(np.arange(self.batch.n_sentences), list(sentences))
        words, offsets = self.batch.words_of(left), offsets_of(self.batch.lengths[left])
        return replace(self, cells=self.cells[words], lines=self.lines[words], offsets=offsets, spans=self.spans[left])

    def excerpt(self, sentences: Indices | Mask) -> bytes:
        """The given sentences as they were read. Those of CoNLL-U Plus start with the names of their columns."""
        text = b"".join(self.data[start:end] for start, end in self.spans[sentences].tolist())
        if text and self.dialect.declaration and not DECLARATION.match(text.partition(b"\n")[0].decode()):
            return self.dialect.declaration.encode() + b"\n" + text
        return text

    def render(self, trees: Trees | None = None, columns: Mapping[str, Column] | None = None) -> bytes:
        """The chunk with these arcs and columns in place of its own, and every other byte as it was.

        CoreNLP's layout and CoNLL-2009 take only arcs, since their other columns are not quite CoNLL-U's.
        """
        replaced = {} if self.dialect.format in (CORENLP, CONLL_2009) else dict(columns or {})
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

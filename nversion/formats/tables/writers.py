"""Writing tables of words one after another, as one file."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices
from nversion.corpus.column import Column
from nversion.formats.output import suffix_of
from nversion.formats.safe_csv import csv_cell
from nversion.formats.tables.word_table import COLUMNS, MISSING, WORD_COLUMNS, WordTable

JSONL, CSV, PARQUET = TABLE_FORMATS = ("jsonl", "csv", "parquet")
TABLE_SUFFIXES = {".jsonl": JSONL, ".ndjson": JSONL, ".csv": CSV, ".parquet": PARQUET}

_JSON_SENTENCE = '{"sent_id":%s,"text":%s,"words":[%s]}'
_JSON_WORD = "{" + ",".join(f'"{name}":%s' for name in WORD_COLUMNS) + "}"
_encode_json = json.JSONEncoder(ensure_ascii=False).encode


def table_format_of(target: object) -> str | None:
    """The table that an output's name asks for."""
    return TABLE_SUFFIXES.get(suffix_of(target)) if isinstance(target, str | os.PathLike) else None


def table_writer(format: str, file: IO[bytes]) -> "TableWriter":
    if format == PARQUET:
        from nversion.formats.tables.parquet import ParquetWriter

        return ParquetWriter(file)
    return CsvWriter(file) if format == CSV else JsonLinesWriter(file)


@dataclass(frozen=True, eq=False)
class Placement:
    """Sentence `s` of a table is number `numbers[s]`, from 1, of the document `ids[document_of[s]]`.

    `ids[0]` is the document that was open before the table.
    """

    ids: list[str | None]
    document_of: Indices
    numbers: Indices


class TableWriter(ABC):
    """A document may run on through several tables. The file is whole only after `finish`."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._document_id: str | None = None
        self._n_sentences = 0

    def start_input(self, name: str | None) -> None:
        """Sentences that belong to no document of their own go in one with this id."""
        self._document_id = name
        self._n_sentences = 0

    def write(self, table: WordTable) -> None:
        ids = [self._document_id, *table.documents.ids]
        starts = np.array([-self._n_sentences, *table.documents.sentences])
        sentences = np.arange(table.n_sentences)
        document_of = starts.searchsorted(sentences, "right") - 1
        self._write(table, Placement(ids, document_of, sentences - starts[document_of] + 1))
        self._document_id = ids[-1]
        self._n_sentences = table.n_sentences - int(starts[-1])

    @abstractmethod
    def _write(self, table: WordTable, placement: Placement) -> None: ...

    @abstractmethod
    def finish(self) -> None: ...


class CsvWriter(TableWriter):
    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file)
        # It waits for the first rows, so that an input which is refused at once leaves no output.
        self._header = ",".join(COLUMNS) + "\n"

    def _write(self, table: WordTable, placement: Placement) -> None:
        ids = [csv_cell(document_id) for document_id in placement.ids]
        sentences = zip(placement.document_of.tolist(), placement.numbers.tolist(), table.sent_ids, strict=True)
        starts = [f"{ids[document]},{number},{csv_cell(sent_id or None)}" for document, number, sent_id in sentences]
        cells = [_taken(starts, table.sentence_of), *_word_cells(table, csv_cell)]
        rows = [*map(",".join, zip(*cells, strict=True)), ""]
        self._file.write((self._header + "\n".join(rows)).encode())
        self._header = ""

    def finish(self) -> None:
        self._file.write(self._header.encode())


class JsonLinesWriter(TableWriter):
    """A document's line is left open until the next one starts, so that a long one need not be held."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file)
        self._is_open = False

    def start_input(self, name: str | None) -> None:
        super().start_input(name)
        self.finish()

    def _write(self, table: WordTable, placement: Placement) -> None:
        words = [_JSON_WORD % cells for cells in zip(*_word_cells(table, _json), strict=True)]
        bounds = pairwise(table.offsets.tolist())
        sentences = [
            _JSON_SENTENCE % (_json(sent_id or None), _json(text or None), ",".join(words[start:end]))
            for sent_id, text, (start, end) in zip(table.sent_ids, table.texts, bounds, strict=True)
        ]
        carried, *documents = (sentences[a:b] for a, b in pairwise([0, *table.documents.sentences, len(sentences)]))
        parts = []
        if carried:
            if not self._is_open:
                parts.append(self._opening(placement.ids[0]))
            elif self._n_sentences:
                parts.append(",")
            parts.append(",".join(carried))
        for document_id, own in zip(placement.ids[1:], documents, strict=True):
            parts += [self._opening(document_id), ",".join(own)]
        self._file.write("".join(parts).encode())

    def _opening(self, document_id: str | None) -> str:
        closing = "]}\n" if self._is_open else ""
        self._is_open = True
        return f'{closing}{{"doc_id":{_json(document_id)},"sentences":['

    def finish(self) -> None:
        if self._is_open:
            self._file.write(b"]}\n")
        self._is_open = False


def _json(value: str | float | None) -> str:
    """Some readers end a line at these three characters too."""
    text = _encode_json(value)
    if text.isascii():
        return text
    return text.replace("\x85", "\\u0085").replace("\u2028", "\\u2028").replace("\u2029", "\\u2029")


def _word_cells(table: WordTable, spell: Callable[[str | float | None], str]) -> list[list[str]]:
    """Each of the `WORD_COLUMNS` as text. A value is spelled once, however many words have it."""
    cells = []
    for column in table.columns.values():
        if isinstance(column, Column):
            cells.append(_taken([spell(value or None) for value in column.values], column.codes))
        else:
            numbers, codes = np.unique(column, return_inverse=True)
            cells.append(_taken([spell(None) if n == MISSING else str(n) for n in numbers.tolist()], codes))
    return cells


def _taken(strings: Sequence[str], codes: NDArray[Any]) -> list[str]:
    return np.array(strings, object)[codes].tolist()

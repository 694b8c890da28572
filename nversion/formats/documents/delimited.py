"""Rows of CSV and TSV, as programs and spreadsheets save them."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from nversion.corpus.spelling import folded
from nversion.errors import at_line, quoted, warn
from nversion.formats.documents.records import BYTE_ORDER_MARK, MAX_ROW_BYTES, Fields, Record, no_such_field

DELIMITERS = ",\t;|"

# A file of one column has no delimiter, and its commas need not be quoted. Nothing decodes to a lone surrogate.
_NO_DELIMITER = "\ud800"
# Titles may stand above the header.
_MOST_LINES_TO_HEADER = 20
_EXCELS_HINT = re.compile(r'"?sep=(.)"?[\r\n]')


@dataclass(frozen=True)
class _Header:
    """The `names` of the columns stand on this `line`. If `spaced`, a space follows each delimiter."""

    line: int
    names: list[str]
    delimiter: str
    spaced: bool

    def places_of(self, field: str) -> list[int]:
        """The columns of this name or, if there are none, of this name in another case."""
        exact = [place for place, name in enumerate(self.names) if name == field]
        return exact or [place for place, name in enumerate(self.names) if folded(name) == folded(field)]


def delimited_records(lines: Iterator[str], source: str, fields: Fields, delimiters: str) -> Iterator[Record]:
    """The header is the first line that, cut at one of the `delimiters`, has the fields."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW_BYTES))
    top = list(islice(lines, _MOST_LINES_TO_HEADER))
    header = _find_header(top, source, fields, delimiters)
    if header is None:
        return
    names = header.names
    [text_place] = header.places_of(fields.text)
    [id_place] = [None] if fields.id is None else header.places_of(fields.id)
    least_cells = max(place for place, name in enumerate(names, 1) if name)
    for line, cells in _Rows(chain(top[header.line :], lines), header):
        if isinstance(cells, str):
            yield at_line(source, line, cells)
        elif len(cells) < least_cells or any(cells[len(names) :]):
            cause = f"the row has {len(cells)} cells, and the header {len(names)}"
            yield at_line(source, line, f"{cause}; quote a cell that holds {header.delimiter!r} or a line break")
        # Files that were concatenated repeat their header.
        elif cells != names or len(names) == 1:
            yield line, cells[text_place], None if id_place is None else cells[id_place]


def _find_header(top: list[str], source: str, fields: Fields, delimiters: str) -> _Header | None:
    """None for a file with nothing in it."""
    top = [line.lstrip(BYTE_ORDER_MARK) for line in top]
    if top and (hint := _EXCELS_HINT.match(top[0])):
        delimiters = hint[1]
        top[0] = ""
    filled = [number for number, line in enumerate(top, 1) if line.strip(f" \r\n{delimiters}")]
    if not filled:
        return None
    candidates = [_as_header(top, number, delimiter) for number in filled for delimiter in delimiters]
    with_text = [header for header in candidates if header.places_of(fields.text)]
    header = (with_text or [max(candidates[: len(delimiters)], key=lambda header: len(header.names))])[0]
    for name in fields.names:
        if not header.places_of(name):
            raise at_line(source, header.line, no_such_field(name, list(filter(None, header.names))))
        if len(header.places_of(name)) > 1:
            raise at_line(source, header.line, f"two columns are named {quoted(name)}; rename one")
    if header.line != filled[0]:
        warn(f"{source}, line {header.line}: read as the header, so the lines above it are left out")
    return header


def _as_header(top: list[str], line: int, delimiter: str) -> _Header:
    reader = csv.reader(top[line - 1 :], delimiter=delimiter, skipinitialspace=True)
    names = [name.strip() for name in next(reader)]
    spaced = delimiter != "\t" and top[line - 1].count(f"{delimiter} ") >= len(names) - 1 > 0
    return _Header(line + reader.line_num - 1, names, delimiter if len(names) > 1 else _NO_DELIMITER, spaced)


class _Rows:
    """Each row's first line, with its cells or with what is wrong. A stray quote does not take later rows with it."""

    def __init__(self, lines: Iterator[str], header: _Header) -> None:
        self._lines = lines
        self._header = header
        self._put_back: deque[str] = deque()
        # The lines of the row that is being read.
        self._taken: list[str] = []

    def __iter__(self) -> Iterator[tuple[int, list[str] | str]]:
        line = self._header.line + 1
        reader = self._reader()
        while True:
            self._taken.clear()
            cells: list[str] | str
            try:
                cells = next(reader)
            except StopIteration:
                return
            except csv.Error:
                cells = self._first_line_alone()
                reader = self._reader()
            if len(self._taken) > 1 and self._are_bare_rows():
                cells = self._first_line_alone()
            if self._taken[0].strip():
                yield line, cells
            line += len(self._taken)

    def _reader(self) -> Iterator[list[str]]:
        header = self._header
        return csv.reader(self._feed(), delimiter=header.delimiter, skipinitialspace=header.spaced, strict=True)

    def _feed(self) -> Iterator[str]:
        while line := self._put_back.popleft() if self._put_back else next(self._lines, ""):
            self._taken.append(line if self._taken else line.lstrip(BYTE_ORDER_MARK))
            yield self._taken[-1]

    def _are_bare_rows(self) -> bool:
        """Whether the lines that a quote has joined are each a whole row of TSV."""
        tabs = len(self._header.names) - 1
        return self._header.delimiter == "\t" and all(line.count("\t") == tabs for line in self._taken)

    def _first_line_alone(self) -> list[str] | str:
        """Many programs write TSV, or a single column, without quoting. A quote is then part of the text."""
        self._put_back.extendleft(reversed(self._taken[1:]))
        del self._taken[1:]
        if self._header.delimiter in ("\t", _NO_DELIMITER):
            return self._taken[0].rstrip("\r\n").split(self._header.delimiter)
        return 'a quoted cell is not closed, or text follows its closing quote; inside a cell, write " as ""'

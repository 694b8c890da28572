"""Telling the formats apart, and undoing what spreadsheets and typists do to them."""

import re
from collections import Counter
from dataclasses import dataclass

from nversion.errors import NVersionError, at_line, quoted, unknown

CONLLU, CONLLX, MALT_TAB = FORMATS = ("conllu", "conllx", "malt-tab")
CONLL_CELLS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
# Malt-Tab's one tag serves as both tags.
MALT_CELLS = {"form": 0, "upos": 1, "xpos": 1, "head": 2, "deprel": 3}
UNIVERSAL_TAGS = frozenset(
    ["ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON", "PROPN", "PUNCT", "SCONJ",
     "SYM", "VERB", "X"]
)  # fmt: skip

_ID = re.compile(r"[0-9]+([-.][0-9]+)?")
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_SAMPLE_BYTES = 1 << 16


@dataclass(frozen=True)
class Dialect:
    """How one file is laid out: `width` cells to a line, which a `spreadsheet` has quoted and padded."""

    format: str
    width: int
    spreadsheet: bool = False

    @property
    def full_width(self) -> int:
        """The width once tidied: input that stops short of the arcs gets blank cells for them."""
        if self.format == MALT_TAB:
            return 3 if self.width == 3 else 4
        return len(CONLL_CELLS)

    def cell(self, name: str) -> int | None:
        """Where on a line the named cell is, if this layout has it."""
        index = MALT_CELLS.get(name) if self.format == MALT_TAB else CONLL_CELLS.index(name)
        return index if index is not None and index < self.full_width else None

    def tidy(self, line: str) -> str:
        """The line as the format's definition has it, or unchanged if that would take a guess."""
        if not line.strip(" \t"):
            return ""
        cells = line.split("\t")
        if self.spreadsheet:
            cells = [_unquoted(cell) for cell in cells]
        if self.format != MALT_TAB and cells[0].lstrip(" ").startswith("#"):
            comment = "\t".join(cells).lstrip(" ")
            return comment.rstrip("\t") if self.spreadsheet else comment
        while len(cells) > self.width and not cells[-1].strip(" "):
            cells.pop()
        if len(cells) < self.width and len(typed := _typed_cells(line)) == self.width:
            # On a line with tabs, a space may be part of a form, and the cell really missing.
            if len(cells) > 1 and not self._is_plausible(typed):
                return line
            cells = typed
        if len(cells) != self.width:
            return line
        if self.format != MALT_TAB:
            cells[0] = cells[0].strip(" ")
        return "\t".join(cells + ["_"] * (self.full_width - self.width))

    def _is_plausible(self, cells: list[str]) -> bool:
        return self.width == len(CONLL_CELLS) and cells[3] in UNIVERSAL_TAGS and cells[6].isdigit()

    def explain(self, line: str, expected_id: int) -> str:
        """Why the scanner refused this line, where the word numbered `expected_id` was due."""
        cells = line.split("\t")
        if len(cells) != self.full_width:
            if len(cells) == 1 and " " in line.strip():
                return (
                    f"the line has spaces where tabs belong, and splits into {len(_typed_cells(line))} cells, "
                    f"not {self.width}; separate the columns with tabs"
                )
            return f"expected {self.width} tab-separated columns, found {len(cells)}; write _ in an empty column"
        if self.format == MALT_TAB or not cells[1]:
            return "the FORM column is empty"
        if not _ID.fullmatch(cells[0]):
            return f"the ID {quoted(cells[0])} is not a number, a range such as 2-3 or an empty node such as 2.1"
        if "-" in cells[0]:
            return f"the range ID {quoted(cells[0])} must start at the next word and end within the sentence"
        remedy = "a blank line must end each sentence" if cells[0] == "1" else "number the words 1, 2, 3..."
        return f"expected ID {expected_id}, found {quoted(cells[0])}; {remedy}"


def detect(data: bytes, source: str, first_line: int = 1, format: str | None = None) -> Dialect:
    """Judge a file by its first lines. A given `format` overrides the judgement."""
    if format is not None and format not in FORMATS:
        raise NVersionError(unknown("format", format, FORMATS))
    sample = data[: data.find(b"\n", _SAMPLE_BYTES) + 1 or len(data)]
    lines = sample.decode().split("\n")
    spreadsheet = any(re.match(r'\t\t+$|"#.*"\t*$|#[^\t]*\t{5,}$|"1"\t"', line) for line in lines)
    filled = [line for line in lines if line.strip(" \t")]
    rows = [line.split("\t") if "\t" in line else _typed_cells(line) for line in filled]
    if spreadsheet:
        rows = [[_unquoted(cell) for cell in row] for row in rows]
    rows = [_without_padding(row) for row in rows]
    words = [row for row in rows if not row[0].startswith("#")]
    numbered = [row for row in words if _ID.fullmatch(row[0].strip()) and len(row) > 4]
    width = Counter([len(row) for row in numbered or words] or [len(CONLL_CELLS)]).most_common(1)[0][0]
    if format == MALT_TAB or (format is None and not numbered and _is_malt_tab(words, width, b"\t" in sample)):
        return Dialect(MALT_TAB, width if 2 <= width <= 4 else 4, spreadsheet)
    if format is None and words and not numbered:
        first = next(i for i, line in enumerate(lines) if line.strip(" \t") and not line.startswith("#"))
        raise at_line(
            source,
            first_line + first,
            f"{quoted(lines[first])} is not CoNLL-U, CoNLL-X or Malt-Tab, which have a word to a line and "
            "tabs between the columns; to parse plain text, add --text",
        )
    # The CoNLL-X task handed out its test data without the last four columns.
    short = width in (6, 8) and len(words) == len(rows)
    format = format or (CONLLU if len(words) < len(rows) else _flavour(numbered))
    return Dialect(format, width if short else len(CONLL_CELLS), spreadsheet)


def _is_malt_tab(rows: list[list[str]], width: int, tabs: bool) -> bool:
    if width == 2:
        return tabs and not all(row[0].isdigit() for row in rows)
    return width in (3, 4) and any(len(row) == width and re.fullmatch("[0-9]+|_", row[2].strip()) for row in rows)


def _flavour(rows: list[list[str]]) -> str:
    if any(not row[0].strip().isdigit() for row in rows):
        return CONLLU
    last = [row[8:10] for row in rows if len(row) >= 10]
    if any(ninth.isdigit() for ninth, _ in last):
        return CONLLX
    universal = sum(row[3] in UNIVERSAL_TAGS or row[3] == "_" for row in rows)
    return CONLLU if any(pair != ["_", "_"] for pair in last) or universal >= 0.9 * len(rows) else CONLLX


def _without_padding(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell.strip(" ")), default=1)]


def _typed_cells(line: str) -> list[str]:
    return re.split("[ \t]+", line.strip(" \t"))


def _unquoted(cell: str) -> str:
    match = _QUOTED.fullmatch(cell)
    return match[1].replace('""', '"') if match else cell

"""Where the cells of a line are in each format, and undoing what spreadsheets and typists do to them."""

import re
from dataclasses import dataclass
from functools import cached_property

from nversion.errors import quoted

CONLLU, CONLLX, MALT_TAB, CORENLP, CONLL_2009 = FORMATS = ("conllu", "conllx", "malt-tab", "corenlp", "conll2009")
CONLL_CELLS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
# Malt-Tab's one tag serves as both tags.
MALT_CELLS = {"form": 0, "upos": 1, "xpos": 1, "head": 2, "deprel": 3}
UNIVERSAL_TAGS = frozenset(
    ["ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON", "PROPN", "PUNCT", "SCONJ",
     "SYM", "VERB", "X"]
)  # fmt: skip

ID = re.compile(r"[0-9]+([-.][0-9]+)?")
# The comment in which CoNLL-U Plus names its columns.
DECLARATION = re.compile(r' *"?#[ \t]*global\.columns[ \t]*=([^"\n]*)')

_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


@dataclass(frozen=True)
class Dialect:
    """How one file is laid out: `width` cells to a line, which a `spreadsheet` has quoted and padded.

    `columns` names the cells in upper case, unless they are those of CoNLL-U, CoNLL-X or Malt-Tab. CoNLL-U with
    `columns` is CoNLL-U Plus. Any past `width` are HEAD and DEPREL, which the file lacks.
    """

    format: str
    width: int
    spreadsheet: bool = False
    columns: tuple[str, ...] = ()

    @property
    def full_width(self) -> int:
        """The width once tidied: input that stops short of the arcs gets blank cells for them."""
        if self.format == MALT_TAB:
            return 3 if self.width == 3 else 4
        return len(self.columns or CONLL_CELLS)

    @property
    def is_conllu(self) -> bool:
        """In the ten standard columns."""
        return self.format == CONLLU and not self.columns

    @property
    def has_comments(self) -> bool:
        """In Malt-Tab, a line that starts with `#` is a word."""
        return self.format != MALT_TAB

    @property
    def is_ragged(self) -> bool:
        """CoNLL-2009 has one more column for each predicate of the sentence. They count as part of its last cell."""
        return self.format == CONLL_2009

    @cached_property
    def places(self) -> dict[str, int]:
        """Where on a line each of CoNLL-U's cells is that this layout has."""
        if self.format == MALT_TAB:
            return {name: place for name, place in MALT_CELLS.items() if place < self.full_width}
        names = [name.lower() for name in self.columns or CONLL_CELLS]
        return {name: place for place, name in enumerate(names) if name in CONLL_CELLS}

    def cell(self, name: str) -> int | None:
        return self.places.get(name)

    @property
    def scanner_layout(self) -> tuple[int, int, int, bool, bool]:
        """The arguments of `_table.scan` that describe a line."""
        return self.full_width, self.places.get("id", -1), self.places["form"], self.has_comments, self.is_ragged

    @property
    def declaration(self) -> str:
        """The first line of a CoNLL-U Plus file, and nothing for other files."""
        return f"# global.columns = {' '.join(self.columns)}" if self.format == CONLLU and self.columns else ""

    def tidy(self, line: str) -> str:
        """The line as the format's definition has it, or unchanged if that would take a guess."""
        if not line.strip(" \t"):
            return ""
        cells = line.split("\t")
        if self.spreadsheet:
            cells = [unquoted(cell) for cell in cells]
        if self.is_comment("\t".join(cells).lstrip(" ").rstrip("\t")):
            if self.declaration and self.width < self.full_width and DECLARATION.match(line):
                return self.declaration
            comment = "\t".join(cells).lstrip(" ")
            return comment.rstrip("\t") if self.spreadsheet or self.cell("id") != 0 else comment
        while len(cells) > self.width and not cells[-1].strip(" "):
            cells.pop()
        if len(cells) < self.width and self._fits(typed := typed_cells(line)):
            # On a line with tabs, a space may be part of a form, and the cell really missing.
            if len(cells) > 1 and not self._is_plausible(typed):
                return line
            cells = typed
        if not self._fits(cells):
            return line
        if (place := self.cell("id")) is not None:
            cells[place] = cells[place].strip(" ")
        return "\t".join(cells + ["_"] * (self.full_width - self.width))

    def is_comment(self, line: str) -> bool:
        """Unless the ID comes first, a word's line may start with `#` too."""
        return self.has_comments and line.startswith("#") and (self.cell("id") == 0 or "\t" not in line)

    def is_full(self, cells: list[str]) -> bool:
        """Whether a tidied line may have this many cells."""
        return len(cells) >= self.full_width if self.is_ragged else len(cells) == self.full_width

    def _fits(self, cells: list[str]) -> bool:
        return len(cells) >= self.width if self.is_ragged else len(cells) == self.width

    def _is_plausible(self, cells: list[str]) -> bool:
        is_standard = self.width == len(CONLL_CELLS) and not self.columns
        return is_standard and cells[3] in UNIVERSAL_TAGS and cells[6].isdigit()

    def explain(self, line: str, expected_id: int) -> str:
        """Why the scanner refused this line, where the word numbered `expected_id` was due."""
        cells = line.split("\t")
        if not self.is_full(cells):
            if len(cells) == 1 and " " in line.strip():
                return (
                    f"the line has spaces where tabs belong, and splits into {len(typed_cells(line))} cells, "
                    f"not {self.width}; separate the columns with tabs"
                )
            return f"expected {self.width} tab-separated columns, found {len(cells)}; write _ in an empty column"
        if "id" not in self.places or not cells[self.places["form"]]:
            return "the FORM column is empty"
        given = cells[self.places["id"]]
        if not ID.fullmatch(given):
            return f"the ID {quoted(given)} is not a number, a range such as 2-3 or an empty node such as 2.1"
        if "-" in given:
            return f"the range ID {quoted(given)} must start at the next word and end within the sentence"
        remedy = "a blank line must end each sentence" if given == "1" else "number the words 1, 2, 3..."
        return f"expected ID {expected_id}, found {quoted(given)}; {remedy}"


def typed_cells(line: str) -> list[str]:
    return re.split("[ \t]+", line.strip(" \t"))


def unquoted(cell: str) -> str:
    match = _QUOTED.fullmatch(cell)
    return match[1].replace('""', '"') if match else cell

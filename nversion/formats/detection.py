"""Telling the formats apart by their first lines."""

import re
from collections import Counter

from nversion.errors import NVersionError, at_line, quoted, unknown
from nversion.formats import _table
from nversion.formats.dialect import (
    CONLL_2009,
    CONLL_CELLS,
    CONLLU,
    CONLLX,
    CORENLP,
    DECLARATION,
    FORMATS,
    ID,
    MALT_TAB,
    UNIVERSAL_TAGS,
    Dialect,
    typed_cells,
    unquoted,
)

_SAMPLE_BYTES = 1 << 16
_STANDARD_COLUMNS = tuple(name.upper() for name in CONLL_CELLS)
_CORENLP_WIDTH = 7
# Up to PDEPREL. The semantic columns after it may be left out.
_CONLL_2009_WIDTH = 12
_HEAD = re.compile(r"-?[0-9]+|_")
_KNOWN_LAYOUTS = (
    "CoNLL-U and CoNLL-X have 10 columns with HEAD in the seventh, CoreNLP 7 and CoNLL-2009 12 or more. "
    "Name the columns in a first line such as '# global.columns = ID FORM UPOS MY:TAG HEAD DEPREL', or give --format"
)

Rows = list[list[str]]


def detect(data: bytes, source: str, first_line: int = 1, format: str | None = None) -> Dialect:
    """Judge a file by its first lines. A given `format` overrides the judgement."""
    if format is not None and format not in FORMATS:
        raise NVersionError(unknown("format", format, FORMATS))
    sample = data[: data.find(b"\n", _SAMPLE_BYTES) + 1 or len(data)]
    lines = sample.decode().split("\n")
    spreadsheet = any(re.match(r'\t\t+$|"#.*"\t*$|#[^\t]*\t{5,}$|"1"\t"', line) for line in lines)
    first = next((i for i, line in enumerate(lines) if line.strip(" \t") and not re.match(' *"?#', line)), len(lines))
    if format in (None, CONLLU):
        for number, line in enumerate(lines[:first], first_line):
            columns = _declared_columns(line)
            if columns is not None and columns != _STANDARD_COLUMNS:
                return _conllu_plus(columns, spreadsheet, source, number)

    filled = [line for line in lines if line.strip(" \t")]
    rows = [line.split("\t") if "\t" in line else typed_cells(line) for line in filled]
    if spreadsheet:
        rows = [[unquoted(cell) for cell in row] for row in rows]
    widths_with_padding = {len(row) for row in rows}
    rows = [_without_padding(row) for row in rows]
    words = [row for row in rows if not row[0].startswith("#")]
    numbered = [row for row in words if ID.fullmatch(row[0].strip()) and len(row) > 4]
    width = Counter([len(row) for row in numbered or words] or [len(CONLL_CELLS)]).most_common(1)[0][0]
    if format == MALT_TAB or (format is None and not numbered and _is_malt_tab(words, width, b"\t" in sample)):
        return Dialect(MALT_TAB, width if 2 <= width <= 4 else 4, spreadsheet)
    if format is None and words and not numbered:
        shown = quoted("".join(lines[first : first + 1]))
        cause = f"{shown} is not CoNLL-U, CoNLL-X or Malt-Tab, which have a word to a line and tabs between the columns"
        remedy = "to parse plain text, add --text, and for JSONL or a table, --field"
        if width == 1 and len(words) > 1 and not any(mark in words[0][0] for mark in ",;{"):
            remedy = "to parse words that each have a line, add --layout words, and for other plain text, --text"
        raise at_line(source, first_line + first, f"{cause}; {remedy}")

    usual = [row for row in numbered if len(row) == width]
    if format == CORENLP or (format is None and _is_corenlp(usual, width)):
        return _corenlp([row for row in numbered if len(row) == _CORENLP_WIDTH], spreadsheet)
    if format == CONLL_2009 or (format is None and _is_conll_2009(usual, width)):
        return _conll_2009([row for row in numbered if len(row) >= _CONLL_2009_WIDTH], spreadsheet)
    if format is None and (found := _unknown_layout(usual, width, len(CONLL_CELLS) in widths_with_padding)):
        raise at_line(source, first_line + first, f"the layout is not known: {found}. {_KNOWN_LAYOUTS}")
    # The CoNLL-X task handed out its test data without the last four columns.
    short = width in (6, 8) and len(words) == len(rows)
    format = format or (CONLLU if len(words) < len(rows) else _flavour(numbered))
    return Dialect(format, width if short else len(CONLL_CELLS), spreadsheet)


def check_declarations(data: bytes, dialect: Dialect, source: str, first_line: int) -> None:
    """Refuse files with different columns that were concatenated."""
    if dialect.format != CONLLU or not _table.holds(data, b".columns"):
        return
    expected = dialect.columns[: dialect.width] or _STANDARD_COLUMNS
    for number, line in enumerate(data.decode().split("\n"), first_line):
        if _declared_columns(line) not in (None, expected):
            cause = f"global.columns differs from the columns so far, {' '.join(expected)}; give each layout a file"
            raise at_line(source, number, cause)


def _declared_columns(line: str) -> tuple[str, ...] | None:
    declared = DECLARATION.match(line)
    if declared is None:
        return None
    return tuple(name.upper() if name.lower() in CONLL_CELLS else name for name in declared[1].split())


def _conllu_plus(columns: tuple[str, ...], spreadsheet: bool, source: str, line: int) -> Dialect:
    if "FORM" not in columns:
        raise at_line(source, line, f"global.columns has no FORM; found {quoted(' '.join(columns))}")
    if repeated := [name for name, count in Counter(columns).items() if count > 1]:
        raise at_line(source, line, f"global.columns names {quoted(repeated[0])} twice")
    lacking = (name for name in ("HEAD", "DEPREL") if name not in columns)
    return Dialect(CONLLU, len(columns), spreadsheet, (*columns, *lacking))


def _is_corenlp(rows: Rows, width: int) -> bool:
    """CoNLL-X that stops after HEAD has seven columns too, but numbers in the last."""
    return width == _CORENLP_WIDTH and _has_heads(rows, 5) and not any(row[6].isdigit() for row in rows)


def _corenlp(rows: Rows, spreadsheet: bool) -> Dialect:
    columns = ("ID", "FORM", "LEMMA", _tag_column(rows, 3), "NER", "HEAD", "DEPREL")
    return Dialect(CORENLP, _CORENLP_WIDTH, spreadsheet, columns)


def _is_conll_2009(rows: Rows, width: int) -> bool:
    """CoNLL-U with columns added at its end is as wide, but has a label where PFEAT would be and heads before it."""
    if width < _CONLL_2009_WIDTH or any(row[6].isdigit() for row in rows):
        return False
    fills_predicate = {cell for row in rows for cell in row[12:13]}
    return _has_heads(rows, 8) and _has_heads(rows, 9) and fills_predicate <= {"Y", "_", "-"}


def _conll_2009(rows: Rows, spreadsheet: bool) -> Dialect:
    """Lemmas, tags and features each have a gold and a predicted column. The second is read if only it is filled."""
    columns = ["ID", "FORM", "LEMMA", "PLEMMA", "POS", "PPOS", "FEAT", "PFEAT", "HEAD", "PHEAD", "DEPREL", "PDEPREL"]
    for gold in (2, 4, 6):
        place = gold + 1 if _is_blank(rows, gold) and not _is_blank(rows, gold + 1) else gold
        columns[gold] = f"gold {columns[gold]}"
        columns[place] = {2: "LEMMA", 4: _tag_column(rows, place), 6: "FEATS"}[gold]
    return Dialect(CONLL_2009, _CONLL_2009_WIDTH, spreadsheet, tuple(columns))


def _tag_column(rows: Rows, place: int) -> str:
    """Whether a format's one tag is UPOS or XPOS. A tagger can fill in the other, where a wrong one would mislead."""
    return "UPOS" if not _is_blank(rows, place) and _are_universal([row[place] for row in rows]) else "XPOS"


def _unknown_layout(rows: Rows, width: int, some_line_has_ten: bool) -> str | None:
    """What shows that the rows are not CoNLL-U's or CoNLL-X's, whose seventh column would be overwritten."""
    if width not in (6, 8, len(CONLL_CELLS)) and not some_line_has_ten:
        return f"expected 10 tab-separated columns, found {width}, as in {quoted(' '.join(rows[0]))}"
    words = [row for row in rows if row[0].strip().isdigit() and len(row) > 6]
    lettered = [row[6] for row in words if any(map(str.isalpha, row[6]))]
    has_heads_elsewhere = any(all(row[place].isdigit() for row in words) for place in range(3, width))
    if 2 * len(lettered) > len(words) and (len(set(lettered)) > 1 or has_heads_elsewhere):
        return f"found {width} columns, and in the seventh {quoted(lettered[0])}, which is no head"
    return None


def _has_heads(rows: Rows, place: int) -> bool:
    return 2 * sum(bool(_HEAD.fullmatch(row[place].strip())) for row in rows) > len(rows)


def _is_blank(rows: Rows, place: int) -> bool:
    return all(row[place] == "_" for row in rows)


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
    return CONLLU if any(pair != ["_", "_"] for pair in last) or _are_universal([row[3] for row in rows]) else CONLLX


def _are_universal(tags: list[str]) -> bool:
    return sum(tag in UNIVERSAL_TAGS or tag == "_" for tag in tags) >= 0.9 * len(tags)


def _without_padding(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell.strip(" ")), default=1)]

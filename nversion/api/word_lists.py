"""Sentences that a program hands over: TokenLists, or lists of words."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from conllu import Token
from conllu.exceptions import ParseException
from conllu.serializer import serialize_field

from nversion.arrays import offsets_of
from nversion.corpus.batch import MAX_WORDS
from nversion.corpus.column import BLANK, Column
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, quoted, unknown
from nversion.formats.annotated import AnnotatedWords
from nversion.formats.dialect import CONLL_CELLS

# A TokenList, or a list of words. A word is its form, or a mapping with CoNLL-U's column names in lower case.
Words = Sequence[str | Mapping[str, Any]]
# The ten cells of a word, a multiword token or an empty node.
Row = list[str]

_UNWRITABLE = re.compile("[\t\n\r\0\ud800-\udfff]")
_RANGE_OR_EMPTY_NODE = re.compile("[0-9]+[-.][0-9]+")


class WordLists(AnnotatedWords):
    """`rows` has the rows of each sentence. Messages count the sentences from `first_number`."""

    def __init__(self, sentences: Sequence[Words], first_number: int = 1) -> None:
        self.sentences = sentences
        self.rows = [_rows(sentence, number) for number, sentence in enumerate(sentences, first_number)]
        self._first_number = first_number
        words = [_words_among(rows, number) for number, rows in enumerate(self.rows, first_number)]
        self._words = [row for rows in words for row in rows]
        self.offsets = offsets_of([len(rows) for rows in words])

    def column(self, name: str) -> Column:
        cell = CONLL_CELLS.index(name)
        if name in ("form", "misc"):
            return Column.of(row[cell] for row in self._words)
        return Column.of(row[cell].strip(" ") or BLANK for row in self._words)

    def fault(self, word: int, cause: str) -> NVersionError:
        number = self._first_number + self.batch.sentence_of[word]
        return NVersionError(f"sentence {number}, word {self.batch.ids[word]}: {cause}")

    def rows_with(self, trees: Trees, columns: Mapping[str, Column]) -> list[list[Row]]:
        """Copies of the rows, with these arcs and columns in place of their own."""
        strings = {name: column.strings() for name, column in columns.items()}
        strings["head"] = list(map(str, trees.heads.tolist()))
        strings["deprel"] = trees.label_column().strings()
        copies = [[row.copy() for row in rows] for rows in self.rows]
        words = [row for rows in copies for row in rows if row[0].isdigit()]
        for name, values in strings.items():
            cell = CONLL_CELLS.index(name)
            for row, value in zip(words, values, strict=True):
                row[cell] = value
        return copies


def _words_among(rows: list[Row], number: int) -> list[Row]:
    """The rows that are neither multiword tokens nor empty nodes."""
    words = [row for row in rows if not _RANGE_OR_EMPTY_NODE.fullmatch(row[0])]
    for due, row in enumerate(words, 1):
        if row[0].strip(" ") != str(due):
            cause = f"expected ID {due}, found {quoted(row[0])}; number the words 1, 2, 3..."
            raise NVersionError(f"sentence {number}, word {due}: {cause}")
        row[0] = str(due)
    if not words:
        raise NVersionError(f"sentence {number} has no word")
    if len(words) > MAX_WORDS:
        raise NVersionError(f"sentence {number} is longer than the limit of {MAX_WORDS:,} words")
    return words


def _rows(sentence: Words, number: int) -> list[Row]:
    if isinstance(sentence, str | bytes) or not isinstance(sentence, Sequence) or not sentence:
        example = '[["She", "left", "."]]'
        raise NVersionError(
            f"sentence {number} is not a TokenList or a list of words; give text, or a list like {example}"
        )
    rows = []
    for place, word in enumerate(sentence, 1):
        where = f"sentence {number}, word {place}"
        if not isinstance(word, str | Mapping):
            raise NVersionError(f"{where}: a word is a string or a mapping, not {type(word).__name__}")
        cells = {"id": place, **({"form": word} if isinstance(word, str) else word)}
        for key in () if isinstance(word, Token) else cells:
            if key not in CONLL_CELLS:
                raise NVersionError(f"{where}: {unknown('column', str(key), CONLL_CELLS)}")
        if not cells.get("form"):
            raise NVersionError(f"{where}: the word has no form")
        try:
            rows.append([serialize_field(cells.get(name)) or BLANK for name in CONLL_CELLS])
        except (ParseException, TypeError, ValueError) as error:
            raise NVersionError(f"{where}: {error}") from None
        if cell := next(filter(_UNWRITABLE.search, rows[-1]), None):
            raise NVersionError(f"{where}: {quoted(cell)} has a tab, a line break or a character that is not text")
    return rows

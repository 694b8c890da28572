"""Sentences as Python objects: conllu's `TokenList`, in and out."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from conllu import Token, TokenList
from conllu.exceptions import ParseException
from conllu.models import Metadata
from conllu.parser import DEFAULT_FIELD_PARSERS, parse_comment_line
from conllu.serializer import serialize_field

from nversion.corpus.column import BLANK
from nversion.errors import NVersionError, quoted, unknown
from nversion.formats.dialect import CONLL_CELLS, CONLLU, Dialect
from nversion.formats.misc_keys import BY, RULE
from nversion.formats.reader import Chunk
from nversion.report.sketch import Sketch
from nversion.report.svg import as_svg
from nversion.report.terminal import as_text

# A TokenList, or a list of words. A word is its form, or a mapping with CoNLL-U's column names in lower case.
Words = Sequence[str | Mapping[str, Any]]

_SENTENCES_AT_ONCE = 1000
_UNWRITABLE = re.compile("[\t\n\r\0\ud800-\udfff]")


class Sentence(TokenList):
    """A parsed sentence, which draws itself in a notebook.

    `offsets` has each word's start and end in the text, if text was parsed. `confidences` has each word's, if they
    were asked for. Both go with `words`.
    """

    offsets: list[tuple[int, int]] | None = None
    confidences: list[float] | None = None

    @property
    def words(self) -> list[Token]:
        """The tokens that have a head: neither multiword ranges nor empty nodes."""
        return [token for token in self if isinstance(token["id"], int)]

    def draw(self) -> str:
        """The tree as text for a terminal."""
        return as_text(self._sketch())

    def _repr_svg_(self) -> str:
        return as_svg(self._sketch())

    def _sketch(self) -> Sketch:
        notes = [word.get("misc") or {} for word in self.words]
        marks = [f"rule {note[RULE]}, by {note[BY]}" if RULE in note and BY in note else "" for note in notes]
        forms, heads, labels = ([word[key] for word in self.words] for key in ("form", "head", "deprel"))
        return Sketch(forms, heads, labels, marks)


def as_chunks(sentences: Sequence[Words]) -> Iterator[Chunk]:
    line = 1
    for start in range(0, len(sentences), _SENTENCES_AT_ONCE):
        some = enumerate(sentences[start : start + _SENTENCES_AT_ONCE], start + 1)
        text = "".join("".join("\t".join(row) + "\n" for row in _rows(each, number)) + "\n" for number, each in some)
        yield Chunk("the sentences", line, Dialect(CONLLU, len(CONLL_CELLS)), text.encode())
        line += text.count("\n")


def from_output(data: bytes, originals: Iterator[Words] | None = None) -> Iterator[Sentence]:
    """The sentences of parsed CoNLL-U. If they came from `originals`, whatever the parser left alone is theirs."""
    for block in filter(None, data.decode().split("\n\n")):
        lines = block.split("\n")
        rows = [line.split("\t") for line in lines if not line.startswith("#")]
        original = None if originals is None else next(originals)
        if original is None:
            pairs = (pair for line in lines if line.startswith("#") for pair in parse_comment_line(line))
            yield Sentence([Token(_fields(row, range(len(row)))) for row in rows], Metadata(pairs))
            continue
        tokens = []
        for word, before, row in zip(original, _rows(original, 0), rows, strict=True):
            own = {} if isinstance(word, str) else {key: _copied(value) for key, value in word.items()}
            new = (i for i, name in enumerate(CONLL_CELLS) if name not in own or row[i] != before[i])
            tokens.append(Token(dict.fromkeys(CONLL_CELLS) | own | _fields(row, new)))
        yield Sentence(tokens, Metadata(getattr(original, "metadata", {})))


def _copied(value: object) -> object:
    return value.copy() if isinstance(value, dict | list) else value


def _fields(row: list[str], cells: Iterable[int]) -> dict[str, Any]:
    parsers: Mapping[str, Any] = DEFAULT_FIELD_PARSERS
    return {CONLL_CELLS[i]: parsers[CONLL_CELLS[i]](row, i) if CONLL_CELLS[i] in parsers else row[i] for i in cells}


def _rows(sentence: Words, number: int) -> list[list[str]]:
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
        for cell in filter(_UNWRITABLE.search, rows[-1]):
            raise NVersionError(f"{where}: {quoted(cell)} has a tab, a line break or a character that is not text")
    return rows

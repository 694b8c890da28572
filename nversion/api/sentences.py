"""Sentences as Python objects: conllu's `TokenList`, in and out."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from conllu import Token, TokenList
from conllu.models import Metadata
from conllu.parser import DEFAULT_FIELD_PARSERS, parse_comment_line

from nversion.api.word_lists import Row, WordLists, Words
from nversion.arrays import Floats
from nversion.errors import warn
from nversion.formats.dialect import CONLL_CELLS
from nversion.formats.misc_keys import BY, RULE
from nversion.parsing.job import ParseJob, Shard
from nversion.parsing.streaming import give_warnings, tokenizer_of
from nversion.report.sketch import Sketch
from nversion.report.svg import as_svg
from nversion.report.terminal import as_text

_SENTENCES_AT_ONCE = 1000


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


def parse_text(job: ParseJob, text: str, lines: bool) -> list[Sentence]:
    located = list(tokenizer_of(job.model).located(text, lines))
    results = give_warnings(job.parse_shard(Shard(chunk)) for chunk, _ in located)
    sentences: list[Sentence] = []
    for parsed, (_, spans) in zip(filter(None, results), located, strict=True):
        offsets = [(start, end) for start, end in spans.tolist()]
        sentences += _with_word_details(_read_sentences(parsed.data), offsets, parsed.confidence)
    return sentences


def parse_word_lists(job: ParseJob, given: Sequence[Words]) -> list[Sentence]:
    """New sentences, in which whatever the parser left alone is as the caller gave it."""
    starts = range(0, len(given), _SENTENCES_AT_ONCE)
    parts = [WordLists(given[start : start + _SENTENCES_AT_ONCE], start + 1) for start in starts]
    sentences: list[Sentence] = []
    told: set[str] = set()
    for part in parts:
        input_arcs, faults = job.read_input_arcs(part)
        if faults:
            raise faults[min(faults)]
        parsed = job.parse_batch(part.batch, input_arcs)
        for complaint in parsed.complaints:
            if complaint not in told:
                warn(f"the sentences: {complaint}")
        told.update(parsed.complaints)
        rows = part.rows_with(parsed.trees, job.new_columns(part, parsed))
        updated = map(_update_sentence, part.sentences, part.rows, rows)
        sentences += _with_word_details(updated, None, parsed.confidence)
    return sentences


def _with_word_details(
    sentences: Iterable[Sentence], offsets: list[tuple[int, int]] | None, confidence: Floats | None
) -> Iterator[Sentence]:
    """`offsets` and `confidence` run through the words of all the sentences."""
    start = 0
    for sentence in sentences:
        end = start + len(sentence.words)
        sentence.offsets = None if offsets is None else offsets[start:end]
        sentence.confidences = None if confidence is None else confidence[start:end].tolist()
        start = end
        yield sentence


def _read_sentences(conllu: bytes) -> Iterator[Sentence]:
    for block in filter(None, conllu.decode().split("\n\n")):
        lines = block.split("\n")
        rows = [line.split("\t") for line in lines if not line.startswith("#")]
        pairs = (pair for line in lines if line.startswith("#") for pair in parse_comment_line(line))
        yield Sentence([Token(_fields(row, range(len(row)))) for row in rows], Metadata(pairs))


def _update_sentence(original: Words, old_rows: list[Row], new_rows: list[Row]) -> Sentence:
    tokens = []
    for word, old, new in zip(original, old_rows, new_rows, strict=True):
        own = {} if isinstance(word, str) else {key: _copied(value) for key, value in word.items()}
        changed = (i for i, name in enumerate(CONLL_CELLS) if name not in own or new[i] != old[i])
        tokens.append(Token(dict.fromkeys(CONLL_CELLS) | own | _fields(new, changed)))
    return Sentence(tokens, Metadata(getattr(original, "metadata", {})))


def _copied(value: object) -> object:
    return value.copy() if isinstance(value, dict | list) else value


def _fields(row: list[str], cells: Iterable[int]) -> dict[str, Any]:
    parsers: Mapping[str, Any] = DEFAULT_FIELD_PARSERS
    return {CONLL_CELLS[i]: parsers[CONLL_CELLS[i]](row, i) if CONLL_CELLS[i] in parsers else row[i] for i in cells}

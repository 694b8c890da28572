"""Sentences as Python objects: conllu's `TokenList`, in and out."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Any

from conllu import Token, TokenList
from conllu.models import Metadata
from conllu.parser import (
    DEFAULT_FIELD_PARSERS,
    parse_comment_line,
    parse_dict_value,
    parse_id_value,
    parse_nullable_value,
)

from nversion.api.word_lists import Row, WordLists, Words
from nversion.arrays import Floats, Indices
from nversion.corpus.column import Column
from nversion.errors import warn
from nversion.formats.dialect import CONLL_CELLS
from nversion.formats.enhanced import STALE_DEPS, has_stale_deps
from nversion.formats.misc_keys import BY, RULE, describe_rule
from nversion.parsing.job import ParseJob
from nversion.parsing.shards import ParsedChunk, parse_texts
from nversion.report.sketch import Sketch
from nversion.report.svg import as_svg
from nversion.report.terminal import as_text
from nversion.text.any_tokenizer import TextOptions

_SENTENCES_AT_ONCE = 1000

_shared_dict = lru_cache(1 << 12)(parse_dict_value)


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
        marks = [describe_rule(note[RULE], note[BY]) if RULE in note and BY in note else "" for note in notes]
        forms, heads, labels = ([word[key] for word in self.words] for key in ("form", "head", "deprel"))
        return Sketch(forms, heads, labels, marks)


def parse_text(job: ParseJob, options: TextOptions, text: str) -> list[Sentence]:
    sentences: list[Sentence] = []
    notes: dict[str, None] = {}
    for tokenized, parsed in parse_texts(job, options, [text]):
        notes |= dict.fromkeys(parsed.notes)
        sentences += build_sentences(parsed, tokenized.word_spans, 0, len(tokenized.document_of))
    for note in notes:
        warn(note)
    return sentences


def build_sentences(parsed: ParsedChunk, spans: Indices, first: int, end: int) -> list[Sentence]:
    """Some of the sentences of tokenized text, as `conllu` would read them from the output."""
    scanned = parsed.scanned
    own = slice(scanned.offsets[first], scanned.offsets[end])
    strings = {name: column.take(own).strings() for name, column in parsed.columns.items()}
    heads = parsed.trees.heads[own].tolist()
    labels = parsed.trees.take(own).label_column().strings()
    word = 0
    sentences = []
    for start, stop in scanned.spans[first:end].tolist():
        tokens = []
        metadata = Metadata()
        for line in scanned.data[start : stop - 2].decode().split("\n"):
            if line.startswith("#"):
                metadata.update(parse_comment_line(line))
                continue
            token = Token(zip(CONLL_CELLS, line.split("\t"), strict=True))
            if "-" in token["id"]:
                token["id"] = parse_id_value(token["id"])
                token["head"] = None
            else:
                for name, values in strings.items():
                    token[name] = values[word]
                token["id"] = int(token["id"])
                token["head"] = heads[word]
                token["deprel"] = labels[word]
                word += 1
            token["xpos"] = parse_nullable_value(token["xpos"])
            token["feats"] = _as_dict(token["feats"])
            token["deps"] = None
            token["misc"] = _as_dict(token["misc"])
            tokens.append(token)
        sentences.append(Sentence(tokens, metadata))
    lengths = scanned.batch.lengths[first:end].tolist()
    confidence = None if parsed.confidence is None else parsed.confidence[own]
    _add_word_details(sentences, lengths, list(map(tuple, spans[own].tolist())), confidence)
    return sentences


def _as_dict(cell: str) -> dict[str, str | None] | None:
    shared = _shared_dict(cell)
    return None if shared is None else shared.copy()


def parse_word_lists(job: ParseJob, given: Sequence[Words], blank_deps: bool) -> list[Sentence]:
    """New sentences, in which whatever the parser left alone is as the caller gave it."""
    starts = range(0, len(given), _SENTENCES_AT_ONCE)
    parts = [WordLists(given[start : start + _SENTENCES_AT_ONCE], start + 1) for start in starts]
    sentences: list[Sentence] = []
    notes: dict[str, None] = {}
    for part in parts:
        input_arcs, faults = job.read_input_arcs(part)
        if faults:
            raise faults[min(faults)]
        parsed = job.parse_batch(part.batch, input_arcs)
        notes |= dict.fromkeys(f"the sentences: {complaint}" for complaint in parsed.complaints)
        columns = job.new_columns(part, parsed)
        if blank_deps:
            columns["deps"] = Column.blank(part.batch.n_words)
        elif has_stale_deps(part, parsed.trees):
            notes[STALE_DEPS.replace("--blank-deps", "blank_deps=True")] = None
        updated = list(map(_update_sentence, part.sentences, part.rows, part.rows_with(parsed.trees, columns)))
        if blank_deps:
            for sentence, rows in zip(updated, part.rows, strict=True):
                sentence[:] = [token for token, row in zip(sentence, rows, strict=True) if "." not in row[0]]
        _add_word_details(updated, part.batch.lengths.tolist(), None, parsed.confidence)
        sentences += updated
    for note in notes:
        warn(note)
    return sentences


def _add_word_details(
    sentences: list[Sentence], lengths: list[int], offsets: list[tuple[int, int]] | None, confidence: Floats | None
) -> None:
    """`offsets` and `confidence` run through the words of all the sentences, which have these `lengths`."""
    for sentence, (start, end) in zip(sentences, pairwise(accumulate(lengths, initial=0)), strict=True):
        sentence.offsets = None if offsets is None else offsets[start:end]
        sentence.confidences = None if confidence is None else confidence[start:end].tolist()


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

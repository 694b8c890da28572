"""`Model.parse_many`: many texts in, and a document for each out."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from typing import Any, Generic, NamedTuple, TypeVar, overload

import numpy as np

from nversion.api.sentences import Sentence, build_sentences
from nversion.arrays import Indices, offsets_of
from nversion.errors import NVersionError
from nversion.formats.documents.reader import DocumentBatch
from nversion.formats.tables.word_table import DocumentStarts
from nversion.parallel.workers import Workers
from nversion.parsing.job import ParseJob
from nversion.parsing.shards import ParsedChunk, parse_texts, tokenizer_of
from nversion.parsing.streaming import give_warnings
from nversion.text.any_tokenizer import TextOptions

Result = TypeVar("Result")

# How pandas and Python's csv and json modules give a missing text.
_MISSING_TEXTS = ("None", "nan", "<NA>")


class _Part(NamedTuple):
    """Sentences that were parsed together, with each one's document and each word's place in it."""

    parsed: ParsedChunk
    document_of: Indices
    spans: Indices


@dataclass(frozen=True, eq=False)
class _ParsedBatch:
    """Document `d` has the sentences from `starts[d]` up to `starts[d + 1]`, counted through all the `parts`."""

    parts: list[_Part]
    starts: list[int]

    def sentences(self, document: int) -> list[Sentence]:
        first, end = self.starts[document : document + 2]
        sentences: list[Sentence] = []
        for part in self.parts:
            size = len(part.document_of)
            if max(first, 0) < min(end, size):
                sentences += build_sentences(part.parsed, part.spans, max(first, 0), min(end, size))
            first -= size
            end -= size
        return sentences

    @cached_property
    def word_starts(self) -> Indices:
        """As `starts`, for the rows of `table`."""
        lengths = [np.zeros(0, np.int32), *(part.parsed.scanned.batch.lengths for part in self.parts)]
        return offsets_of(np.concatenate(lengths))[self.starts]

    @cached_property
    def table(self) -> Any:
        """An Arrow table whose `doc_id` is still to be filled."""
        from nversion.formats.tables.arrow import SCHEMA, arrow_table, pa

        starts = np.array(self.starts)
        tables = [SCHEMA.empty_table()]
        n_before = 0
        for part in self.parts:
            words = part.parsed.table(DocumentStarts(), part.spans)
            numbers = np.arange(words.n_sentences) + n_before - starts[part.document_of] + 1
            tables.append(arrow_table(words, [None], np.zeros_like(numbers), numbers))
            n_before += words.n_sentences
        return pa.concat_tables(tables)


class _Rows(NamedTuple):
    """The documents of a batch from `first` on, one for each of the `ids`."""

    batch: _ParsedBatch
    first: int
    ids: list[Any]


class Document(Sequence[Sentence]):
    """The sentences of one `text`. They are built when they are first looked at."""

    __slots__ = ("_batch", "_id", "_index", "_sentences", "text")

    def __init__(self, text: str, batch: _ParsedBatch, index: int, id: object) -> None:
        self.text = text
        self._batch = batch
        self._index = index
        self._id = id
        self._sentences: list[Sentence] | None = None

    def __repr__(self) -> str:
        return f"<nversion.Document: {len(self)} sentence(s), {self.text[:40]!r}>"

    def __len__(self) -> int:
        return self._batch.starts[self._index + 1] - self._batch.starts[self._index]

    @overload
    def __getitem__(self, index: int) -> Sentence: ...
    @overload
    def __getitem__(self, index: slice) -> list[Sentence]: ...
    def __getitem__(self, index: int | slice) -> Sentence | list[Sentence]:
        return self._built()[index]

    def __iter__(self) -> Iterator[Sentence]:
        return iter(self._built())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Document | list) and self._built() == list(other)

    def to_arrow(self) -> Any:
        """A `pyarrow.Table` with a row for each word."""
        return _as_arrow([_Rows(self._batch, self._index, [self._id])])

    def to_pandas(self) -> Any:
        """The same as a data frame."""
        return _as_pandas([_Rows(self._batch, self._index, [self._id])])

    def _built(self) -> list[Sentence]:
        if self._sentences is None:
            self._sentences = self._batch.sentences(self._index)
        return self._sentences


class _Given(NamedTuple):
    """A batch's texts. Each one's id is its context if it came in a pair, and else its place in the input."""

    texts: list[str]
    ids: list[Any]
    paired: list[bool]


class Documents(Iterator[Result], Generic[Result]):
    """An iterator over the results of `Model.parse_many`. Those that are left can also be had as one table."""

    def __init__(self, job: ParseJob, options: TextOptions, texts: Iterable[Any], workers: Workers) -> None:
        if isinstance(texts, str | bytes | Mapping) or hasattr(texts, "columns") or not isinstance(texts, Iterable):
            examples = 'such as a list, frame["text"] or zip(texts, ids)'
            raise NVersionError(f"parse_many takes many texts, {examples}, not one {type(texts).__name__}")
        tokenizer_of(job.model)
        self._batches = _parse_batches(job, options, texts, workers)
        self._given = _Given([], [], [])
        self._batch = _ParsedBatch([], [0])
        self._index = 0

    def __next__(self) -> Result:
        if self._index == len(self._given.texts):
            self._given, self._batch = next(self._batches)
            self._index = 0
        given = self._given
        index = self._index
        self._index += 1
        document = Document(given.texts[index], self._batch, index, given.ids[index])
        result: Any = (document, given.ids[index]) if given.paired[index] else document
        return result

    def to_arrow(self) -> Any:
        """A `pyarrow.Table` with a row for each word. `doc_id` is the context, or else the text's place, from 0."""
        return _as_arrow(self._rest())

    def to_pandas(self) -> Any:
        """The same as a data frame."""
        return _as_pandas(self._rest())

    def _rest(self) -> Iterator[_Rows]:
        first = self._index
        self._index = len(self._given.texts)
        yield _Rows(self._batch, first, self._given.ids[first:])
        yield from (_Rows(batch, 0, given.ids) for given, batch in self._batches)


def _parse_batches(
    job: ParseJob, options: TextOptions, items: Iterable[Any], workers: Workers
) -> Iterator[tuple[_Given, _ParsedBatch]]:
    """Contexts wait here, so they need not be fit to send to a cluster."""
    waiting: deque[_Given] = deque()

    def texts() -> Iterator[list[str]]:
        for given in _in_batches(items):
            waiting.append(given)
            yield given.texts

    told: set[str] = set()
    for batch in workers.stream(_parse_batch, (job, options), texts()):
        give_warnings((note for part in batch.parts for note in part.parsed.notes), told)
        yield waiting.popleft(), batch


def _in_batches(items: Iterable[Any]) -> Iterator[_Given]:
    batch = DocumentBatch("text")
    given = _Given(batch.texts, [], [])
    for place, item in enumerate(items):
        is_pair = isinstance(item, tuple) and len(item) == 2
        text, document_id = item if is_pair else (item, place)
        if not isinstance(text, str):
            if str(text) not in _MISSING_TEXTS:
                cause = f"is {type(text).__name__}; parse_many takes strings, or (text, context) tuples"
                raise NVersionError(f"text {place} (counted from 0) {cause}")
            text = ""
        if not batch.has_room_for(text):
            yield given
            batch = DocumentBatch("text")
            given = _Given(batch.texts, [], [])
        batch.add(text)
        given.ids.append(document_id)
        given.paired.append(is_pair)
    if batch.texts:
        yield given


def _parse_batch(shared: tuple[ParseJob, TextOptions], texts: list[str]) -> _ParsedBatch:
    parts = [_Part(parsed, own.document_of, own.word_spans) for own, parsed in parse_texts(*shared, texts)]
    document_of = np.concatenate([np.zeros(0, np.int64), *(part.document_of for part in parts)])
    return _ParsedBatch(parts, document_of.searchsorted(np.arange(len(texts) + 1)).tolist())


def _as_arrow(pieces: Iterable[_Rows]) -> Any:
    from nversion.formats.tables.arrow import pa

    tables = []
    ids: list[Any] = []
    n_words = []
    for rows in pieces:
        bounds = rows.batch.word_starts[rows.first : rows.first + len(rows.ids) + 1]
        tables.append(rows.batch.table[bounds[0] : bounds[-1]])
        ids += rows.ids
        n_words.append(np.diff(bounds))
    missing = next((number for number, id in enumerate(ids, 1) if isinstance(id, float) and math.isnan(id)), None)
    if missing is not None and any(isinstance(id, str) for id in ids):
        raise NVersionError(f"document {missing} has no id, but NaN; with pandas, read it with keep_default_na=False")
    try:
        column = pa.array(ids, None if ids else pa.int64())
    except (pa.ArrowException, OverflowError) as error:
        raise NVersionError(f"the contexts cannot be the column doc_id; give ids of one type ({error})") from None
    table = pa.concat_tables(tables)
    return table.set_column(0, "doc_id", column.take(np.repeat(np.arange(len(ids)), np.concatenate(n_words))))


def _as_pandas(pieces: Iterable[_Rows]) -> Any:
    if find_spec("pandas") is None:
        raise NVersionError("a data frame needs pandas; pip install pandas")
    return _as_arrow(pieces).to_pandas()

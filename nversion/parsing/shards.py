"""One worker's part of parsing: from a piece of the input to its piece of the output."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from nversion.arrays import Floats, Indices
from nversion.corpus.column import Column
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.formats.alignment import skipped
from nversion.formats.annotated import Faults
from nversion.formats.conversion import converted, describe_losses, losses
from nversion.formats.dialect import CONLLU, MALT_TAB
from nversion.formats.documents.reader import DocumentBatch
from nversion.formats.enhanced import STALE_DEPS, has_stale_deps, without_empty_nodes
from nversion.formats.reader import Chunk, ReadOptions
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.formats.tables.word_table import DocumentStarts, WordTable
from nversion.formats.tables.writers import TABLE_FORMATS
from nversion.model.trained import TrainedModel
from nversion.parsing.input_arcs import InputArcs
from nversion.parsing.job import ParseJob
from nversion.parsing.results import Tally
from nversion.text.any_tokenizer import DEFAULT_TEXT_OPTIONS, AnyTokenizer, TextOptions, Tokenized


@dataclass(frozen=True, eq=False)
class Shard:
    """A piece of a file. It is scanned already if it comes with another tool's trees.

    If the file was plain text, `spans` has each word's place in it.
    """

    chunk: Chunk | ScannedChunk
    external: Trees | None = None
    spans: Indices | None = None


@dataclass(frozen=True, eq=False)
class ParsedShard:
    """`parts` are the output. `notes` are warnings, which a worker on another machine could not give itself."""

    parts: Sequence[bytes | WordTable]
    tally: Tally
    notes: Sequence[str]


@dataclass(frozen=True, eq=False)
class ParsedChunk:
    """The words of `scanned` with their new arcs, and the `columns` to write in place of its own."""

    scanned: ScannedChunk
    trees: Trees
    columns: dict[str, Column]
    confidence: Floats | None
    tally: Tally
    notes: list[str]

    def table(self, documents: DocumentStarts, spans: Indices | None) -> WordTable:
        return WordTable.of(self.scanned, self.trees, self.columns, documents, spans)


@dataclass(frozen=True)
class _CollectingNotes(ReadOptions):
    """Keeps its warnings, for the main process to give."""

    notes: list[str] = field(default_factory=list)

    def report(self, message: str) -> None:
        self.notes.append(message)


def tokenizer_of(model: TrainedModel) -> AnyTokenizer:
    if model.tokenizer is None:
        raise NVersionError("the model has no tokenizer or tagger, so it cannot read plain text; train one with --text")
    return model.tokenizer


def text_options(job: ParseJob, lines: bool = False, layout: str | None = None, offsets: bool = False) -> TextOptions:
    if lines and layout not in (None, "sentences"):
        raise NVersionError(f"--lines means --layout sentences, so it cannot go with --layout {layout}")
    return TextOptions("sentences" if lines else "auto" if layout is None else layout, offsets, job.token_lists)


def parse_texts(
    job: ParseJob, options: TextOptions, texts: Sequence[str], ids: Sequence[str] | None = None, source: str = "text"
) -> Iterator[tuple[Tokenized, ParsedChunk]]:
    """Documents, in as few batches as the tokenizer can make of them."""
    for tokenized in tokenizer_of(job.model).documents(texts, options, ids, source):
        scanned = tokenized.chunk.scan()
        yield tokenized, _parse_scanned(job, scanned, InputArcs(misc=job.read_misc(scanned)))


def _parse_scanned(job: ParseJob, scanned: ScannedChunk, given: InputArcs) -> ParsedChunk:
    if not len(scanned.lines):
        return ParsedChunk(scanned, Trees.unknown(0), {}, None, Tally(), [])
    parsed = job.parse_batch(scanned.batch, given)
    notes = [f"{scanned.source}: {complaint}" for complaint in parsed.complaints]
    return ParsedChunk(scanned, parsed.trees, job.new_columns(scanned, parsed), parsed.confidence, parsed.tally, notes)


@dataclass(frozen=True, eq=False)
class ShardParser:
    """All that the workers share. `to` is the output's format, or None to keep the input's."""

    job: ParseJob
    text_options: TextOptions = DEFAULT_TEXT_OPTIONS
    to: str | None = None
    blank_deps: bool = False
    # The notes that are given once for a whole run, and so need not be looked for again.
    _noted: set[str] = field(default_factory=set, init=False)

    def parse(self, shard: Shard | DocumentBatch) -> ParsedShard:
        return self._parse_piece(shard) if isinstance(shard, Shard) else self._parse_documents(shard)

    def _parse_piece(self, shard: Shard) -> ParsedShard:
        read_options = _CollectingNotes(skip_bad=self.job.skip_bad)
        scanned = shard.chunk.scan(read_options) if isinstance(shard.chunk, Chunk) else shard.chunk
        self._check_has_misc(scanned)
        given, faults = self.job.read_input_arcs(scanned)
        for fault in faults.values():
            read_options.refuse(fault)
        scanned, given = _leave_out_bad(scanned, replace(given, external=shard.external), faults)
        parsed = _parse_scanned(self.job, scanned, given)
        tally = parsed.tally + Tally(skipped=sum(map(len, skipped(scanned))) if self.job.skip_bad else 0)
        notes = [*read_options.notes, *parsed.notes]
        if self.blank_deps:
            parsed.columns["deps"] = Column.blank(len(scanned.lines))
        elif shard.spans is None and STALE_DEPS not in self._noted and has_stale_deps(scanned, parsed.trees):
            self._noted.add(STALE_DEPS)
            notes.append(STALE_DEPS)
        if shard.spans is None and self.to is not None and (lost := list(losses(scanned, self.to))):
            notes.append(describe_losses(scanned.source, self.to, lost))
        if self.to not in TABLE_FORMATS:
            return ParsedShard([self._lines(parsed)], tally, notes)
        documents = DocumentStarts.in_comments(scanned) if shard.spans is None else DocumentStarts()
        return ParsedShard([parsed.table(documents, shard.spans)], tally, notes)

    def _check_has_misc(self, scanned: ScannedChunk) -> None:
        writes_misc = (self.job.explain or self.job.confidence) and self.to not in TABLE_FORMATS
        if writes_misc and scanned.dialect.cell("misc") is None:
            layout = "Malt-Tab" if scanned.dialect.format == MALT_TAB else "the layout"
            cause = f"{layout} has no column for --explain or --confidence; `nversion convert` can make it CoNLL-U"
            raise NVersionError(f"{scanned.source}: {cause}")

    def _lines(self, parsed: ParsedChunk) -> bytes:
        scanned = parsed.scanned
        data = scanned.render(parsed.trees, parsed.columns) if len(scanned.lines) else scanned.data
        if self.blank_deps:
            data = without_empty_nodes(data, scanned.dialect)
        if self.to == CONLLU and not scanned.dialect.is_conllu:
            tidied = replace(scanned.dialect, width=scanned.dialect.full_width, spreadsheet=False)
            # What is bad in it has been reported.
            data = converted(Chunk(scanned.source, 1, tidied, data).scan(_CollectingNotes(skip_bad=True)), CONLLU)
        return data

    def _parse_documents(self, batch: DocumentBatch) -> ParsedShard:
        parts: list[bytes | WordTable] = []
        tally = Tally(skipped=batch.skipped)
        notes: list[str] = []
        n_started = 0
        with_words: set[int] = set()
        for tokenized, parsed in parse_texts(self.job, self.text_options, batch.texts, batch.ids, batch.source):
            tally += parsed.tally
            notes += parsed.notes
            with_words.update(tokenized.document_of.tolist())
            if self.to not in TABLE_FORMATS:
                parts.append(self._lines(parsed))
                continue
            end = int(tokenized.document_of[-1]) + 1
            starts = tokenized.document_of.searchsorted(np.arange(n_started, end)).tolist()
            parts.append(parsed.table(DocumentStarts(batch.ids[n_started:end], starts), tokenized.word_spans))
            n_started = end
        if self.to in TABLE_FORMATS and n_started < len(batch.ids):
            parts.append(WordTable.of_empty_documents(batch.ids[n_started:]))
        return ParsedShard(parts, tally + Tally(empty_documents=len(batch.ids) - len(with_words)), notes)


def _leave_out_bad(scanned: ScannedChunk, given: InputArcs, faults: Faults) -> tuple[ScannedChunk, InputArcs]:
    """Without the sentences that have a fault, or that the other tool's file skipped. They pass through."""
    bad = set(faults)
    if given.external is not None:
        bad.update(np.flatnonzero(scanned.batch.sentences_with(given.external.heads < 0)).tolist())
    if not bad:
        return scanned, given
    return scanned.without(bad), given.take(~np.isin(scanned.batch.sentence_of, list(bad)))

"""Parsing files of any size, a shard at a time."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import IO

from nversion import progress
from nversion.errors import warn
from nversion.formats.alignment import AlignedReader
from nversion.formats.decoding import Source, name_of
from nversion.formats.documents.reader import DocumentBatch, read_documents
from nversion.formats.documents.records import Fields
from nversion.formats.output import suffix_of
from nversion.formats.reader import SKIPPED, STRICT, Chunk, ReadOptions, chunks
from nversion.formats.tables.writers import TABLE_FORMATS, TABLE_SUFFIXES, table_writer
from nversion.parallel import heap
from nversion.parallel.workers import Workers
from nversion.parsing.results import Tally
from nversion.parsing.shards import ParsedShard, Shard, ShardParser, tokenizer_of

_SHARDS_BETWEEN_TRIMS = 16


@dataclass(frozen=True)
class InputOptions:
    """How files are read: as treebanks, or as `text`, which is a whole file or is in the `fields` of its rows."""

    read_options: ReadOptions = STRICT
    text: bool = False
    fields: Fields | None = None

    @property
    def is_plain_text(self) -> bool:
        return self.text and self.fields is None


@dataclass(frozen=True)
class Input:
    """A file to parse, perhaps with `external` trees. If it `shares_output`, its `name` keeps its ids apart."""

    source: Source
    name: str | None
    external: Source | None = None
    shares_output: bool = False

    @property
    def document_id(self) -> str | None:
        """The name as text, which that of a file need not be."""
        return None if self.name is None else self.name.encode(errors="backslashreplace").decode()


def parse_files(
    parser: ShardParser, input_options: InputOptions, inputs: Iterable[Input], workers: Workers
) -> Generator[ParsedShard | None, None, None]:
    """The parsed shards of each input, and then None. Workers never pause."""

    def items() -> Iterator[Shard | DocumentBatch | None]:
        for given in inputs:
            yield from _shards(parser, input_options, given)
            yield None

    told: set[str] = set()
    with progress.task("words parsed") as advance:
        for number, parsed in enumerate(workers.stream(_parse, parser, items()), 1):
            if number % _SHARDS_BETWEEN_TRIMS == 0:
                heap.trim()
            if parsed is not None:
                give_warnings(parsed.notes, told)
                advance(parsed.tally.words)
            yield parsed


def _parse(parser: ShardParser, shard: Shard | DocumentBatch | None) -> ParsedShard | None:
    return None if shard is None else parser.parse(shard)


def give_warnings(notes: Iterable[str], told: set[str]) -> None:
    """Give each of the workers' warnings once. There is no end to those about bad sentences, so they are not kept."""
    for note in notes:
        if note not in told:
            warn(note)
        if not note.startswith(SKIPPED):
            told.add(note)


def _shards(parser: ShardParser, input_options: InputOptions, given: Input) -> Iterator[Shard | DocumentBatch]:
    read_options = input_options.read_options
    shared_id = given.document_id if given.shares_output else None
    if not input_options.text:
        return _with_external(map(Shard, chunks(given.source, read_options)), given, read_options)
    tokenizer = tokenizer_of(parser.job.model)
    if input_options.fields is not None:
        return read_documents(given.source, input_options.fields, read_options, f"{shared_id}:" if shared_id else "")
    if suffix_of(name_of(given.source)) in (*TABLE_SUFFIXES, ".tsv"):
        warn(f"{name_of(given.source)}: read as plain text; to parse one field of each row, name it with --field")
    parts = tokenizer.read(given.source, read_options.encoding, parser.text_options, shared_id)
    return _with_external((Shard(part.chunk, spans=part.word_spans) for part in parts), given, read_options)


def _with_external(shards: Iterator[Shard], given: Input, read_options: ReadOptions) -> Iterator[Shard]:
    """With the other tool's trees, if there are any. Its file must line up with the input."""
    if given.external is None:
        yield from shards
        return
    aligned_reader = AlignedReader(given.external, replace(read_options, format=None))
    for shard in shards:
        scanned = shard.chunk.scan(read_options) if isinstance(shard.chunk, Chunk) else shard.chunk
        yield Shard(scanned, aligned_reader.trees_for(scanned), shard.spans)
    aligned_reader.finish(name_of(given.source))


def write_output(
    results: Iterator[ParsedShard | None],
    inputs: Sequence[Input],
    input_options: InputOptions,
    to: str | None,
    file: IO[bytes],
) -> Tally:
    """Write the shards of these inputs, which come next in `results`, to one file."""
    tables = table_writer(to, file) if to in TABLE_FORMATS else None
    tally = Tally()
    for given in inputs:
        if tables is not None:
            tables.start_input(given.document_id if input_options.text or given.shares_output else None)
        ending = b"\n\n"
        while (parsed := next(results)) is not None:
            tally += parsed.tally
            for part in parsed.parts:
                if isinstance(part, bytes):
                    file.write(part)
                    ending = part[-2:]
                elif tables is not None:
                    tables.write(part)
        if ending != b"\n\n":
            file.write(b"\n")
    if tables is not None:
        tables.finish()
    return tally

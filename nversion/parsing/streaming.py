"""Parsing files of any size, a shard at a time."""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace

from nversion import progress
from nversion.errors import NVersionError, warn
from nversion.formats.alignment import AlignedReader
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import STRICT, Chunk, ReadOptions, chunks
from nversion.model.trained import TrainedModel
from nversion.parallel import heap
from nversion.parallel.workers import Workers
from nversion.parsing.job import ParseJob, Shard
from nversion.parsing.results import ParsedShard, Tally
from nversion.text.any_tokenizer import AnyTokenizer

_SHARDS_BETWEEN_TRIMS = 16


@dataclass(frozen=True)
class InputOptions:
    """How files are read: as treebanks, or as running `text`, perhaps with one sentence on each of its `lines`."""

    read_options: ReadOptions = STRICT
    text: bool = False
    lines: bool = False

    def chunks(self, model: TrainedModel, source: Source) -> Iterator[Chunk]:
        if self.text or self.lines:
            return tokenizer_of(model).chunks(source, self.read_options.encoding, self.lines)
        return chunks(source, self.read_options)


def tokenizer_of(model: TrainedModel) -> AnyTokenizer:
    if model.tokenizer is None:
        raise NVersionError("the model has no tokenizer or tagger, so it cannot read plain text; train one with --text")
    return model.tokenizer


def cut_shards(
    pieces: Iterable[Chunk], name: str, external: Source | None, read_options: ReadOptions
) -> Iterator[Shard]:
    """`name` is that of the input, with which the `external` file must line up."""
    if external is None:
        yield from map(Shard, pieces)
        return
    aligned_reader = AlignedReader(external, replace(read_options, format=None))
    for chunk in pieces:
        scanned = chunk.scan(read_options)
        yield Shard(scanned, aligned_reader.trees_for(scanned))
    aligned_reader.finish(name)


def parse_files(
    job: ParseJob, input_options: InputOptions, files: Iterable[tuple[Source, Source | None]], workers: Workers
) -> Generator[ParsedShard | None, None, None]:
    """The parsed shards of each input, which may come with external trees, and then None. Workers never pause."""

    def items() -> Iterator[Shard | None]:
        for source, external in files:
            yield from cut_shards(
                input_options.chunks(job.model, source), name_of(source), external, input_options.read_options
            )
            yield None

    with progress.task("words parsed") as advance:
        for number, parsed in enumerate(give_warnings(workers.stream(_parse, job, items())), 1):
            if number % _SHARDS_BETWEEN_TRIMS == 0:
                heap.trim()
            advance(parsed.tally.words if parsed else 0)
            yield parsed


def give_warnings(results: Iterable[ParsedShard | None]) -> Iterator[ParsedShard | None]:
    """Give the workers' warnings. One that the shard before gave is not repeated."""
    before: tuple[str, ...] = ()
    for parsed in results:
        if parsed is not None:
            for note in parsed.notes:
                if note not in before:
                    warn(note)
            before = parsed.notes
        yield parsed


def write_file(results: Iterator[ParsedShard | None], write: Callable[[bytes], object]) -> Tally:
    """Write shards up to the end of one input."""
    tally, ending = Tally(), b"\n\n"
    while (parsed := next(results)) is not None:
        write(parsed.data)
        tally, ending = tally + parsed.tally, parsed.data[-2:]
    if ending != b"\n\n":
        write(b"\n")
    return tally


def _parse(job: ParseJob, shard: Shard | None) -> ParsedShard | None:
    return None if shard is None else job.parse_shard(shard)

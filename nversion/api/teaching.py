"""Gathering silver sentences for `nversion.train`. It stands here because a teacher parses and its pupil trains."""

import gzip
import os
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from nversion import progress
from nversion.errors import NVersionError, warn
from nversion.formats.conversion import SUFFIXES
from nversion.formats.decoding import Source, name_of
from nversion.formats.output import suffix_of
from nversion.formats.reader import Chunk, ReadOptions, chunks, read
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.formats.tables.writers import TABLE_SUFFIXES
from nversion.formats.treebanks import sound_chunks
from nversion.model.file import fingerprint
from nversion.model.trained import TrainedModel
from nversion.model.training_report import Fingerprints
from nversion.parallel.workers import Workers
from nversion.parsing.folder import files_in
from nversion.parsing.job import ParseJob
from nversion.parsing.shards import Shard, ShardParser, text_options, tokenizer_of
from nversion.parsing.streaming import give_warnings
from nversion.training.checkpoints import Checkpoints, save
from nversion.training.data import TrainingData
from nversion.training.silver import Silver, SilverCollector

_TREEBANKS = (*SUFFIXES, ".conllup")
_TABLES = (*TABLE_SUFFIXES, ".tsv", ".json")


class _Piece(NamedTuple):
    """A chunk of raw text, the checkpoint of its parse, and whether that has been read into the chunk."""

    chunk: Chunk
    file: Path | None
    is_parsed: bool


@dataclass(frozen=True, eq=False)
class SilverSources:
    """`raw` is for the `teacher` to parse, and `parsed` has trees already. Either may name folders."""

    teacher: TrainedModel | None
    raw: Sequence[Source]
    parsed: Sequence[Source]
    layout: str
    read_options: ReadOptions
    workers: Workers
    checkpoints: Checkpoints

    def __post_init__(self) -> None:
        if self.teacher is None and self.raw:
            raise NVersionError("--raw needs a --teacher to parse it; for files that have trees, use --silver")
        if self.teacher is not None and not self.raw:
            raise NVersionError("--teacher needs text to parse; give it with --raw")

    def gather(self, data: TrainingData, dev: TrainingData | None, seed: int) -> Silver:
        """All that can be refused quickly is refused before the teacher starts."""
        raw = _files(self.raw)
        parsed = _files(self.parsed)
        collector = SilverCollector(data.treebank, None if dev is None else dev.treebank)
        if self.teacher is not None:
            _check_raw(self.teacher, raw)
            scheme = self.teacher.scheme
            counts = dict(zip(scheme.names, scheme.counts.sum(axis=0).tolist(), strict=True))
            collector.check_labels("the teacher", Counter(counts))
        if parsed:
            scanned = (each for source in parsed for each in read(source, self.read_options))
            with progress.task("silver words read") as advance:
                sound = sound_chunks(scanned, self.read_options, partial=True)
                collector.add(list(map(name_of, parsed)), sound, advance)
        if self.teacher is not None:
            with progress.task("words parsed by the teacher") as advance:
                collector.add(list(map(name_of, raw)), self._parse(self.teacher, raw), advance)
        names = tuple(Path(name_of(source)).name for source in (*self.raw, *self.parsed))
        teacher_saw = Fingerprints.none() if self.teacher is None else self.teacher.trained_on
        return Silver(names, collector.finish(names, seed), teacher_saw, all_by_teacher=not parsed)

    def _parse(self, teacher: TrainedModel, sources: Sequence[Source]) -> Iterator[ScannedChunk]:
        job = ParseJob(model=teacher, skip_bad=self.read_options.skip_bad)
        parser = ShardParser(job, text_options(job, layout=self.layout), blank_deps=True)
        signature = fingerprint(teacher)
        pieces = (self._piece(chunk, signature) for source in sources for chunk in self._chunks(parser, source))
        told: set[str] = set()
        for piece, notes in self.workers.stream(_parse_piece, parser, pieces):
            give_warnings(notes, told)
            if piece.file is not None and not piece.is_parsed:
                save(piece.file, gzip.compress(piece.chunk.data, 3))
            yield piece.chunk.scan(_Silent(skip_bad=self.read_options.skip_bad))

    def _chunks(self, parser: ShardParser, source: Source) -> Iterator[Chunk]:
        if suffix_of(name_of(source)) in _TREEBANKS:
            return chunks(source, self.read_options)
        return tokenizer_of(parser.job.model).chunks(source, self.read_options.encoding, parser.text_options)

    def _piece(self, chunk: Chunk, signature: str) -> _Piece:
        file = self.checkpoints.file("conll.gz", signature, chunk.dialect, chunk.data)
        if file is not None and file.exists():
            try:
                return _Piece(replace(chunk, data=gzip.decompress(file.read_bytes())), file, is_parsed=True)
            except (gzip.BadGzipFile, EOFError, zlib.error):
                warn(f"{file}: the checkpoint is damaged, so its text is parsed again")
        return _Piece(chunk, file, is_parsed=False)


class _Silent(ReadOptions):
    """For the teacher's output, in which the bad sentences that it has reported still stand."""

    def report(self, message: str) -> None:
        pass


def _parse_piece(parser: ShardParser, piece: _Piece) -> tuple[_Piece, Sequence[str]]:
    if piece.is_parsed:
        return piece, ()
    parsed = parser.parse(Shard(piece.chunk))
    assert parsed is not None
    data = b"".join(part for part in parsed.parts if isinstance(part, bytes))
    return piece._replace(chunk=replace(piece.chunk, data=data)), parsed.notes


def _files(sources: Sequence[Source]) -> list[Source]:
    found: list[Source] = []
    for source in sources:
        if not isinstance(source, str | os.PathLike) or os.fspath(source) == "-":
            found.append(source)
        elif os.path.exists(source):
            found += [file.path for file in files_in([Path(source)])]
        else:
            raise NVersionError(f"{os.fspath(source)}: No such file or directory")
    return found


def _check_raw(teacher: TrainedModel, sources: Sequence[Source]) -> None:
    if teacher.needs_external_trees:
        raise NVersionError("the teacher corrects another tool's trees; run `parse --base`, and give that to --silver")
    for source in sources:
        if suffix_of(name_of(source)) in _TABLES:
            remedy = "run `nversion parse --field NAME --to conllu` with the teacher, and give that to --silver"
            raise NVersionError(f"{name_of(source)}: --raw does not read tables; {remedy}")
        if suffix_of(name_of(source)) not in _TREEBANKS and teacher.tokenizer is None:
            remedy = "train it with --text, or give --raw tagged words in a .conllu file"
            raise NVersionError(f"{name_of(source)}: the teacher cannot read plain text; {remedy}")

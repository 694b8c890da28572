"""Annotated files, read for training."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.formats.alignment import AlignedReader
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import ReadOptions, read
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.formats.treebanks import check_has_arcs, sound_chunks, treebank_of
from nversion.scoring.metrics import Convention


@dataclass(frozen=True, eq=False)
class TrainingData:
    """`external` has another tool's trees for the treebank. `scanned_chunks` has the sentences as read."""

    sources: tuple[str, ...]
    treebank: Treebank
    convention: Convention
    external: Trees | None
    scanned_chunks: tuple[ScannedChunk, ...]

    @staticmethod
    def read(sources: Sequence[Source], read_options: ReadOptions, bases: Sequence[Source] = ()) -> "TrainingData":
        """`bases` is empty, or has one file for each of the sources."""
        if not sources:
            raise NVersionError("no treebank was given")
        if bases and len(bases) != len(sources):
            raise NVersionError(
                f"there are {len(sources)} treebank files, so give --base as often, not {len(bases)} times"
            )
        scanned_chunks: list[ScannedChunk] = []
        external: list[Trees] = []
        for source, base in zip_longest(sources, bases):
            own_chunks = list(sound_chunks(read(source, read_options), read_options, partial=True))
            scanned_chunks += own_chunks
            if base is not None:
                aligned_reader = AlignedReader(base, replace(read_options, format=None))
                external += map(aligned_reader.trees_for, own_chunks)
                aligned_reader.finish(name_of(source))
        treebank = treebank_of(scanned_chunks, read_options, partial=True)
        check_has_arcs(treebank, sources)
        return TrainingData(
            sources=tuple(Path(name_of(source)).name for source in sources),
            treebank=treebank,
            convention=Convention.of(scanned_chunks[0].dialect.format),
            external=Trees.join(external) if bases else None,
            scanned_chunks=tuple(scanned_chunks),
        )

    @property
    def batch(self) -> Batch:
        return self.treebank.batch

    def with_batch(self, batch: Batch) -> "TrainingData":
        return replace(self, treebank=Treebank(batch, self.treebank.trees))

    def select(self, sentences: Indices | Mask) -> "TrainingData":
        external = None if self.external is None else self.external.take(self.batch.words_of(sentences))
        return replace(self, treebank=self.treebank.select(sentences), external=external, scanned_chunks=())

    def excerpt(self, sentences: Mask) -> bytes:
        """The chosen sentences as they were read, each ended by a blank line."""
        ends = np.cumsum([scanned.batch.n_sentences for scanned in self.scanned_chunks])
        parts = zip(self.scanned_chunks, np.split(sentences, ends[:-1]), strict=True)
        return b"".join(text.rstrip(b"\n") + b"\n\n" for scanned, own in parts if (text := scanned.excerpt(own)))

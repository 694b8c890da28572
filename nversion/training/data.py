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
from nversion.formats.treebanks import treebank_of
from nversion.scoring.metrics import Convention


@dataclass(frozen=True, eq=False)
class TrainingData:
    """`base` has another tool's trees for the treebank. `scanned_chunks` has its sentences as they were read."""

    sources: tuple[str, ...]
    treebank: Treebank
    convention: Convention
    base: Trees | None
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
        scanned_chunks, given = [], []
        for source, base in zip_longest(sources, bases):
            aligned_reader = None if base is None else AlignedReader(base, replace(read_options, format=None))
            for scanned in read(source, read_options):
                faults = scanned.arcs(partial=True)[1]
                for fault in faults.values():
                    read_options.refuse(fault)
                scanned_chunks.append(scanned.without(faults))
                given += [aligned_reader.trees_for(scanned_chunks[-1])] if aligned_reader else []
            if aligned_reader:
                aligned_reader.finish(name_of(source))
        treebank = treebank_of(scanned_chunks, read_options, partial=True)
        names = [name_of(source) for source in sources]
        if not ((treebank.trees.heads >= 0) & (treebank.trees.labels >= 0)).any():
            raise NVersionError(f"{', '.join(names)}: no sentence has a HEAD filled in")
        convention, trees = Convention.of(scanned_chunks[0].dialect.format), Trees.join(given) if bases else None
        return TrainingData(
            tuple(Path(name).name for name in names), treebank, convention, trees, tuple(scanned_chunks)
        )

    @property
    def batch(self) -> Batch:
        return self.treebank.batch

    def with_batch(self, batch: Batch) -> "TrainingData":
        return replace(self, treebank=Treebank(batch, self.treebank.trees))

    def select(self, sentences: Indices | Mask) -> "TrainingData":
        base = None if self.base is None else self.base.take(self.batch.words_of(sentences))
        return replace(self, treebank=self.treebank.select(sentences), base=base, scanned_chunks=())

    def excerpt(self, sentences: Mask) -> bytes:
        """The chosen sentences as they were read, each ended by a blank line."""
        ends = np.cumsum([scanned.batch.n_sentences for scanned in self.scanned_chunks])
        parts = zip(self.scanned_chunks, np.split(sentences, ends[:-1]), strict=True)
        return b"".join(text.rstrip(b"\n") + b"\n\n" for scanned, own in parts if (text := scanned.excerpt(own)))

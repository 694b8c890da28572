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
from nversion.formats.alignment import Follower
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import Reading, read
from nversion.formats.scanned_chunk import Passage
from nversion.formats.treebanks import treebank_of
from nversion.scoring.metrics import Convention


@dataclass(frozen=True, eq=False)
class Material:
    """`base` has another tool's trees for the treebank. `passages` has its sentences as they were read."""

    sources: tuple[str, ...]
    treebank: Treebank
    convention: Convention
    base: Trees | None
    passages: tuple[Passage, ...]

    @staticmethod
    def read(sources: Sequence[Source], reading: Reading, bases: Sequence[Source] = ()) -> "Material":
        """`bases` is empty, or has one file for each of the sources."""
        if not sources:
            raise NVersionError("no treebank was given")
        if bases and len(bases) != len(sources):
            raise NVersionError(
                f"there are {len(sources)} treebank files, so give --base as often, not {len(bases)} times"
            )
        passages, given = [], []
        for source, base in zip_longest(sources, bases):
            follower = None if base is None else Follower(base, replace(reading, format=None))
            for passage in read(source, reading):
                faults = passage.arcs(partial=True)[1]
                for fault in faults.values():
                    reading.refuse(fault)
                passages.append(passage.without(faults))
                given += [follower.trees_for(passages[-1])] if follower else []
            if follower:
                follower.finish(name_of(source))
        treebank = treebank_of(passages, reading, partial=True)
        names = [name_of(source) for source in sources]
        if not ((treebank.trees.heads >= 0) & (treebank.trees.labels >= 0)).any():
            raise NVersionError(f"{', '.join(names)}: no sentence has a HEAD filled in")
        convention, trees = Convention.of(passages[0].dialect.format), Trees.join(given) if bases else None
        return Material(tuple(Path(name).name for name in names), treebank, convention, trees, tuple(passages))

    @property
    def batch(self) -> Batch:
        return self.treebank.batch

    def with_batch(self, batch: Batch) -> "Material":
        return replace(self, treebank=Treebank(batch, self.treebank.trees))

    def select(self, sentences: Indices | Mask) -> "Material":
        base = None if self.base is None else self.base.take(self.batch.words_of(sentences))
        return replace(self, treebank=self.treebank.select(sentences), base=base, passages=())

    def excerpt(self, sentences: Mask) -> bytes:
        """The chosen sentences as they were read, each ended by a blank line."""
        ends = np.cumsum([passage.batch.n_sentences for passage in self.passages])
        parts = zip(self.passages, np.split(sentences, ends[:-1]), strict=True)
        return b"".join(text.rstrip(b"\n") + b"\n\n" for passage, own in parts if (text := passage.excerpt(own)))

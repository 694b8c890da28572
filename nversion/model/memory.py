"""The corrected sentences that a model must get right, known by checksum. Their words are not stored."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Ints, Mask, check_array, offsets_of
from nversion.corpus._trees import first_faults
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.learning._strings import hash_exact
from nversion.text.tagger import TAG_COLUMNS

Checksums = NDArray[np.uint64]

# Odd constants from SplitMix64. Stored checksums depend on them.
_STEP, _MIX = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xBF58476D1CE4E5B9)


def checksums_of(batch: Batch) -> Checksums:
    """One for each sentence, from its forms in order."""
    forms = batch.written("form")
    mixed = (forms.per_value(hash_exact)[forms.codes].astype(np.uint64) + batch.ids.astype(np.uint64) * _STEP) * _MIX
    mixed = (mixed ^ (mixed >> np.uint64(31))) * _MIX
    return np.add.reduceat(mixed, batch.offsets[:-1])


@dataclass(frozen=True, eq=False)
class Recalled:
    """What is remembered of some `words` of a batch. In `cells`, an empty string leaves the cell as it is."""

    words: Indices
    arcs: Trees
    cells: dict[str, Column]


@dataclass(frozen=True, eq=False)
class SentenceMemory:
    """`checksums` rise, and `offsets` divides the other arrays into their sentences.

    A head or label may be unknown. `cells` has a row for each of `TAG_COLUMNS`, which indexes `strings`; the first
    string is empty.
    """

    checksums: Checksums
    offsets: Ints
    heads: Ints
    labels: Ints
    names: tuple[str, ...]
    cells: Ints
    strings: tuple[str, ...]

    def __post_init__(self) -> None:
        check_array(self.checksums, np.uint64, None)
        check_array(self.offsets, np.int32, len(self.checksums) + 1)
        if not len(self.checksums) or self.offsets[0] != 0 or (np.diff(self.offsets) <= 0).any():
            raise ValueError("the remembered sentences are out of order")
        n_words = int(self.offsets[-1])
        check_array(self.heads, np.int32, n_words)
        check_array(self.labels, np.int32, n_words)
        check_array(self.cells, np.int32, len(TAG_COLUMNS), n_words)
        labels_fit = (self.labels >= UNKNOWN) & (self.labels < len(self.names))
        cells_fit = (self.cells >= 0) & (self.cells < len(self.strings))
        heads_fit = (self.heads >= UNKNOWN).all() and (first_faults(self.heads, self.offsets) < 0).all()
        if not (labels_fit.all() and cells_fit.all() and heads_fit):
            raise ValueError("a remembered sentence has a head, label or tag out of range")

    @staticmethod
    def of(batch: Batch, arcs: Trees, cells: Mapping[str, Column]) -> "SentenceMemory":
        """No two sentences of the batch may have the same words."""
        checksums = checksums_of(batch)
        order = np.argsort(checksums)
        words = batch.words_of(order)
        strings = Column.of(["", *(cell for name in TAG_COLUMNS for cell in cells[name].take(words).strings())])
        return SentenceMemory(
            checksums=checksums[order],
            offsets=offsets_of(batch.lengths[order]),
            heads=arcs.heads[words],
            labels=arcs.labels[words],
            names=arcs.names,
            cells=strings.codes[1:].reshape(len(TAG_COLUMNS), len(words)),
            strings=tuple(strings.values),
        )

    def recall(self, batch: Batch, checksums: Checksums, among: Mask) -> Recalled | None:
        """`checksums` are those of the batch, and `among` marks the sentences to look for."""
        places = np.minimum(np.searchsorted(self.checksums, checksums), len(self.checksums) - 1)
        known = among & (self.checksums[places] == checksums) & (np.diff(self.offsets)[places] == batch.lengths)
        if not known.any():
            return None
        words = batch.words_of(known)
        stored = np.repeat(self.offsets[places[known]], batch.lengths[known]) + batch.ids[words] - 1
        cells = {name: Column(row[stored], self.strings) for name, row in zip(TAG_COLUMNS, self.cells, strict=True)}
        arcs = Trees(self.heads[stored], self.labels[stored], self.names)
        return Recalled(words, arcs, cells)

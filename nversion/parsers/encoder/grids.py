"""Sentences laid out as a network takes them: one to a row, with the root in column 0 and padding on the right."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import Batch

_PORTION_WORDS = 20_000
_FIXED_CELLS = 192
_LONGEST_STUDIED = 400


@dataclass(frozen=True, eq=False)
class Grid:
    """Row `r` has the `lengths[r]` words of a batch from `starts[r]` on, perhaps none."""

    starts: Indices
    lengths: Indices
    n_columns: int

    @cached_property
    def filled(self) -> Mask:
        columns = np.arange(self.n_columns)
        return (columns > 0) & (columns <= self.lengths[:, None])

    @cached_property
    def words(self) -> Indices:
        """The word in each filled cell, row by row."""
        return (self.starts[:, None] + np.arange(self.n_columns) - 1)[self.filled]

    def spread(self, values: NDArray[Any], blank: int = 0) -> NDArray[Any]:
        """Put the values of `words` in their cells."""
        cells = np.full((*self.filled.shape, *values.shape[1:]), blank, values.dtype)
        cells[self.filled] = values
        return cells


def portions(batch: Batch) -> list[Indices]:
    """The sentences in parts of bounded size, with like lengths together."""
    order = np.argsort(batch.lengths, kind="stable")
    return _split(order, batch.lengths, _PORTION_WORDS) if len(order) else []


def fixed_grids(batch: Batch) -> Iterator[Grid]:
    """Grids for parsing. A sentence's length alone decides the shape of its grid, and so how its sums are rounded."""
    steps = np.maximum(2 ** np.log2(batch.lengths).astype(np.intp) // 4, 4)
    widths = (batch.lengths // steps + 1) * steps
    for width in np.unique(widths).tolist():
        sentences, n_rows = np.flatnonzero(widths == width), max(_FIXED_CELLS // width, 1)
        for rows in np.split(sentences, range(n_rows, len(sentences), n_rows)):
            spare = 0, n_rows - len(rows)
            yield Grid(np.pad(batch.offsets[rows], spare), np.pad(batch.lengths[rows], spare), width)


def shuffled_grids(batch: Batch, n_words: int, random: np.random.Generator) -> list[Grid]:
    """One epoch, in grids of about `n_words`. A sentence too long to score all its arcs at once takes several rows."""
    starts = np.flatnonzero((batch.ids - 1) % _LONGEST_STUDIED == 0)
    lengths = np.diff(starts, append=batch.n_words)
    order = np.argsort(lengths * np.exp(random.normal(0, 0.05, len(lengths))), kind="stable")
    grids = [
        Grid(starts[rows], lengths[rows], int(lengths[rows].max()) + 1) for rows in _split(order, lengths, n_words)
    ]
    return [grids[index] for index in random.permutation(len(grids))]


def _split(order: Indices, lengths: Indices, n_words: int) -> list[Indices]:
    return np.split(order, np.flatnonzero(np.diff(np.cumsum(lengths[order]) // n_words)) + 1)

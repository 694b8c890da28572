"""The labels that an arbiter chooses among."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Hashes, Ints, check_array

_BITS = 12
_LENGTH = 5


@dataclass(frozen=True, eq=False)
class Shortlist:
    """For each kind of arc, its commonest labels. A kind is a hash, whose highest bits index `labels`; -1 is none."""

    labels: Ints

    def __post_init__(self) -> None:
        check_array(self.labels, np.int32, 1 << _BITS, None)

    @staticmethod
    def learn(kinds: Hashes, labels: Ints, n_labels: int) -> "Shortlist":
        counts = np.zeros((1 << _BITS, n_labels), np.int32)
        np.add.at(counts, (kinds >> (32 - _BITS), labels), 1)
        best = np.argsort(-counts, axis=1, kind="stable")[:, :_LENGTH]
        return Shortlist(np.where(np.take_along_axis(counts, best, axis=1) > 1, best, -1).astype(np.int32))

    def of(self, kinds: Hashes, proposed: list[Ints]) -> Ints:
        """A row for each arc: the labels that were proposed for it, then those of its kind, with -1 for a repeat."""
        columns = [*proposed, *self.labels.take(kinds >> (32 - _BITS), axis=0).T]
        for i in range(1, len(columns)):
            repeats = np.any([columns[i] == other for other in columns[: min(i, len(proposed))]], axis=0)
            columns[i] = np.where(repeats, -1, columns[i])
        return np.stack(columns, axis=1)

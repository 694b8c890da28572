"""What every combiner is to the rest of the package, and the last step that they share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from nversion.arrays import Mask
from nversion.combiners.votes import Votes
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees, are_trees, root_counts


@dataclass(frozen=True, eq=False)
class Combined:
    """`fallbacks` counts the sentences whose combined arcs made no tree, and which got the first tree instead."""

    trees: Trees
    fallbacks: int = 0


@runtime_checkable
class Combiner(Protocol):
    def combine(self, batch: Batch, trees: Sequence[Trees]) -> Combined:
        """A valid tree for each sentence, whatever else is in the batch. May be called from several threads at once.

        `trees` has one entry for each version, the general one first. A sentence may come out as a forest only if
        it went in as one. An arc that all the versions share must be in the result.
        """
        ...


@dataclass(frozen=True, eq=False)
class NoCombination:
    """The first version's trees as they are."""

    def combine(self, batch: Batch, trees: Sequence[Trees]) -> Combined:
        return Combined(trees[0])


def may_be_forest(batch: Batch, trees: Sequence[Trees]) -> Mask:
    """Which sentences may have several roots: those that have them in the first version, or in most versions."""
    several = np.array([root_counts(version.heads, batch.offsets) > 1 for version in trees])
    return several[0] | (2 * several.sum(axis=0) > len(trees))


def fall_back_to_trees(batch: Batch, proposed: Trees, trees: Sequence[Trees]) -> Combined:
    """The proposed arcs where they make a tree, and the first version's elsewhere. All must share label names."""
    failed = ~are_trees(proposed.heads, batch.offsets, single_root=False)
    several = root_counts(proposed.heads, batch.offsets) > 1
    if several.any():
        failed |= several & ~may_be_forest(batch, trees)
    n_failed = int(np.count_nonzero(failed))
    heads = proposed.heads
    labels = proposed.labels
    if n_failed:
        undone = failed.repeat(batch.lengths)
        heads = np.where(undone, trees[0].heads, heads)
        labels = np.where(undone, trees[0].labels, labels)
    if (labels < 0).any():
        labels = np.where(labels < 0, Votes.of(batch, trees).labels_for(heads), labels)
    return Combined(Trees(heads, labels, proposed.names), n_failed)

"""Combiners that trust one version with some words, and another with the rest.

From Fernández-González, Gómez-Rodríguez and Vilares, "Improving the Arc-Eager Model with Reverse Parsing": position
and length are its figure 6, direction and ranges the extensions that its section 7 proposes. `first` says which of
two versions plays the paper's first parser; a sentence always falls back to version 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.combiners.combiner import Combined, fall_back_to_trees
from nversion.corpus.batch import MAX_WORDS, Batch
from nversion.corpus.trees import Trees, with_shared_names

Measure = Literal["position", "length"]


def position(heads: Ints, words: Ints) -> Ints:
    return words


def length(heads: Ints, words: Ints) -> Ints:
    """The root stands at position 0, as in the paper."""
    return np.abs(heads - words)


MEASURES: dict[Measure, Callable[[Ints, Ints], Ints]] = {"position": position, "length": length}


def _split(batch: Batch, trees: Sequence[Trees], first: int, trusts_first: Callable[[Ints, Ints], Mask]) -> Combined:
    """Figure 6. Its branches for equal heads and equal labels choose between equals, so one test serves for all."""
    trees = with_shared_names(trees)
    tree_1, tree_2 = trees[first], trees[1 - first]
    trusted = trusts_first(tree_1.heads, batch.ids)
    heads = np.where(trusted, tree_1.heads, tree_2.heads)
    labels = np.where(trusted, tree_1.labels, tree_2.labels)
    return fall_back_to_trees(batch, Trees(heads, labels, tree_1.names), trees)


@dataclass(frozen=True, eq=False)
class ByPosition:
    """The first parser attaches the words up to `threshold`, and the second the rest."""

    threshold: int
    first: int = 0

    def __post_init__(self) -> None:
        _check([self.first], [self.threshold], n_versions=2)

    def combine(self, batch: Batch, trees: Sequence[Trees]) -> Combined:
        return _split(batch, trees, self.first, lambda heads, words: position(heads, words) <= self.threshold)


@dataclass(frozen=True, eq=False)
class ByLength:
    """The first parser keeps its arcs of length up to `threshold`, and the second attaches the other words."""

    threshold: int
    first: int = 0

    def __post_init__(self) -> None:
        _check([self.first], [self.threshold], n_versions=2)

    def combine(self, batch: Batch, trees: Sequence[Trees]) -> Combined:
        return _split(batch, trees, self.first, lambda heads, words: length(heads, words) <= self.threshold)


@dataclass(frozen=True, eq=False)
class ByDirection:
    """The first parser keeps its leftward arcs, whose head follows the word, and the second attaches the rest."""

    first: int = 0

    def __post_init__(self) -> None:
        _check([self.first], [], n_versions=2)

    def combine(self, batch: Batch, trees: Sequence[Trees]) -> Combined:
        return _split(batch, trees, self.first, lambda heads, words: heads > words)


@dataclass(frozen=True, eq=False)
class ByRanges:
    """Version `order[i]` attaches the words whose measure is above `thresholds[i - 1]` and up to `thresholds[i]`.

    Lengths are those of the arcs of version `order[0]`.
    """

    measure: Measure
    thresholds: tuple[int, ...]
    order: tuple[int, ...]

    def __post_init__(self) -> None:
        _check(self.order, self.thresholds)
        if self.measure not in MEASURES or len(self.order) != len(self.thresholds) + 1:
            raise ValueError("ranges need a known measure, and one more version than thresholds")

    def combine(self, batch: Batch, trees: Sequence[Trees]) -> Combined:
        trees = with_shared_names(trees)
        heads, labels = trees[self.order[0]].heads, trees[self.order[0]].labels
        measured = MEASURES[self.measure](heads, batch.ids)
        for threshold, version in zip(self.thresholds, self.order[1:], strict=True):
            heads = np.where(measured > threshold, trees[version].heads, heads)
            labels = np.where(measured > threshold, trees[version].labels, labels)
        return fall_back_to_trees(batch, Trees(heads, labels, trees[0].names), trees)


def are_thresholds(values: Sequence[int]) -> bool:
    return all(low < high for low, high in pairwise([-1, *values, MAX_WORDS + 1]))


def _check(order: Sequence[int], thresholds: Sequence[int], n_versions: int = MAX_WORDS) -> None:
    if not (are_thresholds(thresholds) and all(0 <= version < n_versions for version in order)):
        raise ValueError("a combiner's order or thresholds are out of range")

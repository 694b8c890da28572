"""Combiners that give each arc the votes of the versions that propose it, and find a tree with many votes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from nversion.arrays import Ints
from nversion.combiners.combiner import Combined, fall_back_to_trees, may_be_forest
from nversion.combiners.votes import MAX_VOTERS, Scores, Votes, linear_trees
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.parsers.decoders import projective_trees, spanning_trees

VotingMethod = Literal["linear", "mst", "eisner"]

DECODERS: dict[VotingMethod, Callable[[Ints, Ints, Ints, Scores, bool], Ints]] = {
    "linear": linear_trees,
    "mst": spanning_trees,
    "eisner": projective_trees,
}


@dataclass(frozen=True, eq=False)
class Voting:
    """`weights` has one number for each version; `tag_weights` replaces them for words with those tags.

    Where no projective tree can be made of the proposed arcs, `eisner` falls back. With `new_arcs` it adds arcs of
    its own instead: the result is then always projective, but may lack an arc that all versions share.
    """

    method: VotingMethod
    weights: tuple[float, ...]
    tag_weights: dict[str, tuple[float, ...]] = field(default_factory=dict)
    new_arcs: bool = False

    def __post_init__(self) -> None:
        if self.method not in DECODERS or not 0 < len(self.weights) <= MAX_VOTERS:
            raise ValueError(f"voting needs a known method and from 1 to {MAX_VOTERS} versions")
        for row in (self.weights, *self.tag_weights.values()):
            if len(row) != len(self.weights) or not all(0 <= weight < math.inf for weight in row):
                raise ValueError("voting needs one finite weight, not below 0, for each version")

    def combine(self, batch: Batch, trees: Sequence[Trees]) -> Combined:
        weights = np.array([self.weights, *self.tag_weights.values()], np.float64)
        votes = Votes.of(batch, trees, weights, self._rows(batch) if self.tag_weights else None)
        heads = np.empty(batch.n_words, np.int32)
        several = may_be_forest(batch, trees)
        for single_root, sentences in ((True, ~several), (False, several)):
            if sentences.any():
                part = votes.select(sentences)
                chosen = DECODERS[self.method](part.offsets, *part.arcs(), single_root)
                heads[np.repeat(sentences, batch.lengths)] = chosen
        if not self.new_arcs:
            heads[(votes.heads != heads).all(axis=0)] = UNKNOWN
        voters = [Trees(*arcs, votes.names) for arcs in zip(votes.heads, votes.labels, strict=True)]
        return fall_back_to_trees(batch, Trees(heads, votes.labels_for(heads), votes.names), voters)

    def _rows(self, batch: Batch) -> Ints:
        tags, row_of = tags_of(batch), {tag: row for row, tag in enumerate(self.tag_weights, 1)}
        return np.array([row_of.get(tag, 0) for tag in tags.values], np.int32)[tags.codes]


def tags_of(batch: Batch) -> Column:
    """Each word's UPOS, or its XPOS where that is blank."""
    both, blank = Column.join([batch.upos, batch.xpos]), batch.upos.where(BLANK.__eq__)
    return Column(np.where(blank, both.codes[batch.n_words :], both.codes[: batch.n_words]), both.values)

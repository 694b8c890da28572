"""The trained graph parser."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from nversion.arrays import Floats, Ints, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.learning.weights import Weights
from nversion.parsers._nodes import Nodes
from nversion.parsers.arc_scores import BARRED, PERCEPTRON_UNIT, ArcScores, head_bonuses, loose_words
from nversion.parsers.decoders import LONGEST_EXACT
from nversion.parsers.graph._search import Search
from nversion.parsers.graph.parts import check_templates, parts_of
from nversion.parsers.graph.pruner import Candidates, Pruner
from nversion.parsers.labeller import MAX_MARGIN, Labeller
from nversion.parsers.nodes import check_arcs, check_pairs, needs_guide, nodes_of

Decoder = Literal["eisner", "mst"]

_LABEL_WEIGHT = 10.0
_ARCS_PER_WORD = np.int64(1 << 32)


@dataclass(frozen=True, eq=False)
class GraphParser:
    """A tree scores the `weights` of its parts, less `pruner_weight` times the shortfalls of its arcs."""

    decoder: Decoder
    templates: tuple[str, ...]
    weights: Weights
    pruner: Pruner
    pruner_weight: float
    labeller: Labeller

    def __post_init__(self) -> None:
        check_templates(self.templates)
        if self.decoder not in get_args(Decoder):
            raise ValueError("a graph parser's decoder is unknown")
        if self.weights.n_classes != 1 or not 0 <= self.pruner_weight <= 1000:
            raise ValueError("a graph parser's weights are out of range")

    @cached_property
    def _guided(self) -> bool:
        return needs_guide(self.templates + self.pruner.templates)

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        if self._guided and guide is None:
            raise NVersionError("this version revises another, and needs its trees")
        scheme = self.labeller.scheme
        kept = Trees.unknown(batch.n_words, scheme.names) if kept is None else kept.renamed(scheme.names)
        fixed = np.ascontiguousarray(kept.heads)
        check_arcs(batch, fixed)
        nodes = nodes_of(batch, guide if self._guided else None)
        candidates = self.pruner.candidates(batch, nodes)
        heads, head_margins = self._search(batch, nodes, candidates).parse(fixed)
        if loose_words(kept).any():
            # The labeller needs a tree to look at, so kept labels have their say in a second search.
            bonuses = self._bonuses(batch, kept, heads, candidates, guide)
            heads, head_margins = self._search(batch, nodes, candidates, bonuses).parse(fixed)
        labels, label_margins = self.labeller.label(batch, heads, guide)
        margins = np.stack([head_margins.clip(0, MAX_MARGIN), label_margins], axis=1)
        return scheme.mend(Trees(heads, labels, scheme.names, margins), batch.offsets, kept)

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        check_pairs(batch, words, heads)
        check_arcs(batch, tree.heads)
        nodes = nodes_of(batch)
        # One number for each arc, which sorts them by their words.
        asked = words * _ARCS_PER_WORD + heads
        arcs = np.unique(np.concatenate([asked, np.arange(batch.n_words) * _ARCS_PER_WORD + tree.heads]))
        pruned = self.pruner.candidates(batch, nodes)
        likely = pruned.words * _ARCS_PER_WORD + pruned.heads
        _, here, there = np.intersect1d(arcs, likely, assume_unique=True, return_indices=True)
        shortfalls = np.ones(len(arcs), np.float32)
        shortfalls[here] = pruned.shortfalls[there]
        starts = offsets_of(np.bincount(arcs // _ARCS_PER_WORD))
        candidates = Candidates(starts, (arcs % _ARCS_PER_WORD).astype(np.int32), shortfalls)
        gains = self._search(batch, nodes, candidates).weigh_candidates(np.ascontiguousarray(tree.heads))
        head_scores = np.maximum(gains[np.searchsorted(arcs, asked)] / PERCEPTRON_UNIT, BARRED)
        return ArcScores(head_scores, self.labeller.scores(batch, tree.heads, words, heads))

    def _search(self, batch: Batch, nodes: Nodes, candidates: Candidates, bonuses: Floats | None = None) -> Search:
        return Search(
            parts_of(self.templates, batch, nodes, self.weights.scorer(), self.weights.bits),
            batch.offsets,
            *candidates,
            self.pruner_weight,
            self.decoder == "eisner",
            self.labeller.scheme.single_root,
            LONGEST_EXACT,
            bonuses,
        )

    def _bonuses(self, batch: Batch, kept: Trees, tree: Ints, candidates: Candidates, guide: Trees | None) -> Floats:
        """For each candidate, how well its word's kept label suits it."""
        guided = loose_words(kept)[candidates.words]
        words = candidates.words[guided]
        heads = candidates.heads[guided]
        scores = self.labeller.scores(batch, tree, words, heads, guide)
        bonuses = np.zeros(len(guided), np.float32)
        bonuses[guided] = _LABEL_WEIGHT * head_bonuses(self.labeller.scheme, scores, heads, kept.labels[words])
        return bonuses

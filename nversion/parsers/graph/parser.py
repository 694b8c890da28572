"""The trained graph parser."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.learning.weights import Weights
from nversion.parsers.decoders import LONGEST_EXACT
from nversion.parsers.graph._search import Search
from nversion.parsers.graph.parts import check_templates, parts_of
from nversion.parsers.graph.pruner import Pruner
from nversion.parsers.labeller import MAX_MARGIN, Labeller
from nversion.parsers.nodes import check_arcs, needs_guide, nodes_of

Decoder = Literal["eisner", "mst"]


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
        fixed = np.ascontiguousarray((Trees.unknown(batch.n_words) if kept is None else kept).heads)
        check_arcs(batch, fixed)
        scheme, nodes = self.labeller.scheme, nodes_of(batch, guide if self._guided else None)
        search = Search(
            parts_of(self.templates, batch, nodes, self.weights.scorer(), self.weights.bits),
            batch.offsets,
            *self.pruner.candidates(batch, nodes),
            self.pruner_weight,
            self.decoder == "eisner",
            scheme.single_root,
            LONGEST_EXACT,
        )
        heads, head_margins = search.parse(fixed)
        labels, label_margins = self.labeller.label(batch, heads, guide)
        margins = np.stack([head_margins.clip(0, MAX_MARGIN), label_margins], axis=1)
        return scheme.mend(Trees(heads, labels, scheme.names, margins), batch.offsets, kept)

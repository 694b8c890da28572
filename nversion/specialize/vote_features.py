"""What the versions say of an arc, as atoms for the features of arbiters and routers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nversion.arrays import Hashes, Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.learning.attributes import label_hashes
from nversion.learning.templates import MAX_TEMPLATES
from nversion.parsers.arcs import ArcFeatures
from nversion.parsers.nodes import fitted
from nversion.routing.context import ParseContext
from nversion.specialize._evidence import add_votes
from nversion.specialize.margin_bins import MarginBins

_ATOMS = ("origin", "votes", "is_base", "reversed", "head_votes", "doubt", "voted_label")
_VERSION_ATOMS = ("proposes", "margin", "label_margin", "label")


@dataclass(frozen=True, eq=False)
class VoteFeatures:
    """The versions that are consulted, with the bins of their margins. In a template, `v.` stands for each in turn."""

    margin_bins: dict[str, MarginBins]

    @staticmethod
    def learn(context: ParseContext) -> "VoteFeatures":
        return VoteFeatures({name: MarginBins.learn(context.parses[name]) for name in context.consulted})

    def templates(self, written: Iterable[str], batch: Batch) -> tuple[str, ...]:
        return fitted(self._spelled(written), batch)[:MAX_TEMPLATES] or ("votes",)

    def are_votes(self, templates: tuple[str, ...]) -> Mask:
        """Which templates ask only what the versions said, and nothing about the words."""
        return np.array(
            [all(atom in _ATOMS or re.match(r"v\d+\.", atom) for atom in each.split()) for each in templates]
        )

    def check(self, written: Iterable[str]) -> None:
        if self.features(self._spelled(written)).needs_guide:
            raise NVersionError(
                "features cannot ask for a guide here; v.proposes and v.label say what the versions chose"
            )

    def _spelled(self, written: Iterable[str]) -> tuple[str, ...]:
        each = (re.sub(r"(?<!\S)v\.", f"v{i}.", template) for template in written for i in range(len(self.margin_bins)))
        return tuple(dict.fromkeys(each))

    def features(self, templates: tuple[str, ...]) -> ArcFeatures:
        return _compiled(templates, len(self.margin_bins))

    def hashes(
        self,
        templates: tuple[str, ...],
        context: ParseContext,
        tree: Trees,
        words: Indices,
        heads: Indices,
        origins: Indices | int = 0,
    ) -> Hashes:
        """The features of each word under each head, in the context of `tree`."""
        batch, base = context.batch, context.base
        arcs = np.array([words, batch.ids.take(words), heads], np.int32)
        extras = np.zeros((len(words), len(_ATOMS) + len(self.margin_bins) * len(_VERSION_ATOMS)), np.uint32)
        for i, (name, margin_bins) in enumerate(self.margin_bins.items()):
            trees = context.parses[name]
            column = len(_ATOMS) + i * len(_VERSION_ATOMS)
            add_votes(extras, column, arcs, base.heads, trees.heads, label_hashes(trees), margin_bins.of(trees))
        extras[:, _ATOMS.index("origin")] = origins
        extras[:, _ATOMS.index("is_base")] = base.heads.take(words) == heads
        if context.confidence is not None:
            extras[:, _ATOMS.index("doubt")] = context.confidence.take(words) * 8
        return self.features(templates).hashes(batch, tree, words, heads, extras)


@lru_cache(maxsize=64)
def _compiled(templates: tuple[str, ...], n_versions: int) -> ArcFeatures:
    own = (f"v{i}.{atom}" for i in range(n_versions) for atom in _VERSION_ATOMS)
    return ArcFeatures(templates, (*_ATOMS, *own))

"""All that rules and specialists may look at. There is no gold in it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nversion.arrays import Floats, Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees, with_shared_names


@dataclass(frozen=True, eq=False)
class ParseContext:
    """A batch, its base tree, and the trees of the versions that have run, with the same label names.

    `consulted` names the versions whose agreement counts. `confidence` is that of each base arc. `uncertainty_rank`
    has, for each word, the share of words whose sentences are less certain than its own. `kept` arcs are the user's,
    and stay as they are. `fallbacks` counts the sentences where the combiner gave up and took one version's tree.
    `familiar` has, for some specialists, the words of the sentences that are like those that it learned from.
    """

    batch: Batch
    base: Trees
    parses: Mapping[str, Trees] = field(default_factory=dict)
    consulted: Sequence[str] = ()
    confidence: Floats | None = None
    uncertainty_rank: Floats | None = None
    kept: Trees | None = None
    fallbacks: int = 0
    familiar: Mapping[str, Mask] = field(default_factory=dict)

    @cached_property
    def disagreement(self) -> Mask:
        """Where some version's head or label is not the base tree's."""
        differs = np.zeros(self.batch.n_words, np.bool_)
        for name in self.consulted:
            differs |= ~self.base.agrees(self.parses[name])
        return differs

    def select(self, sentences: Indices | Mask) -> "ParseContext":
        words = self.batch.words_of(sentences)
        return ParseContext(
            self.batch.select(sentences),
            self.base.take(words),
            {name: trees.take(words) for name, trees in self.parses.items()},
            self.consulted,
            None if self.confidence is None else self.confidence[words],
            None if self.uncertainty_rank is None else self.uncertainty_rank[words],
            None if self.kept is None else self.kept.take(words),
            familiar={name: mask[words] for name, mask in self.familiar.items()},
        )

    def updated(self, words: Indices, part: "ParseContext", batch: Batch, kept: Trees | None) -> "ParseContext":
        """With the words of some sentences as they are in `part`, where they were parsed again in the same way."""
        return ParseContext(
            batch,
            overwritten(self.base, words, part.base),
            {name: overwritten(trees, words, part.parses[name]) for name, trees in self.parses.items()},
            self.consulted,
            _overwritten(self.confidence, words, part.confidence),
            _overwritten(self.uncertainty_rank, words, part.uncertainty_rank),
            kept,
            self.fallbacks,
            self.familiar,
        )


def overwritten(trees: Trees, words: Indices, part: Trees) -> Trees:
    """The trees with the arcs of `part` for the given words."""
    trees, part = with_shared_names([trees, part])
    heads = trees.heads.copy()
    labels = trees.labels.copy()
    heads[words] = part.heads
    labels[words] = part.labels
    return Trees(heads, labels, trees.names, _overwritten(trees.margins, words, part.margins))


def _overwritten(values: Floats | None, words: Indices, part: Floats | None) -> Floats | None:
    if values is not None and part is not None:
        values = values.copy()
        values[words] = part
    return values

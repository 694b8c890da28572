"""One system's file set against the gold file, word by word."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nversion.arrays import Indices, Ints, Mask
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.scoring.document import Document
from nversion.scoring.metrics import Convention, Scores, Unaligned, same_head, score
from nversion.scoring.routes import Route, before_routing, routes_of
from nversion.scoring.significance import by_sentence
from nversion.scoring.tokenization import Tokenization, partners, tokenizations


@dataclass(frozen=True, eq=False)
class AlignedSystem:
    """Arrays have a value for each gold word. `partners` has the index of the same word in `system`, or -1."""

    gold: Document
    system: Document
    convention: Convention
    tokenizations: tuple[Tokenization, Tokenization]
    partners: Ints

    @staticmethod
    def of(gold: Document, system: Document, convention: Convention) -> "AlignedSystem":
        both = tokenizations(gold, system)
        return AlignedSystem(gold, system, convention, both, partners(*both))

    @cached_property
    def found(self) -> Mask:
        return self.partners >= 0

    @cached_property
    def scored(self) -> Mask:
        return self.convention.scored(self.gold.batch, self.gold.trees)

    @cached_property
    def trees(self) -> Trees:
        """The system's arcs between gold's words. A head that gold lacks, or has in another sentence, is unknown."""
        batch, own = self.gold.batch, self.system.trees
        head = np.append(self._gold_words, -1)[self.system.batch.head_indices(own.heads)[self.partners]]
        heads = np.where((head >= 0) & (batch.sentence_of[head] == batch.sentence_of), batch.ids[head], UNKNOWN)
        heads[own.heads[self.partners] == 0] = 0
        heads, labels = (np.where(self.found, values, UNKNOWN) for values in (heads, own.labels[self.partners]))
        return Trees(heads, labels, own.names)

    @cached_property
    def attached(self) -> Mask:
        """The scored words that have the right head."""
        return self.scored & same_head(self.gold.trees, self.trees)

    @cached_property
    def correct(self) -> Mask:
        """The scored words that have the right head and label."""
        return self.scored & self.convention.correct(self.gold.trees, self.trees)

    @cached_property
    def scores(self) -> Scores:
        unaligned = Unaligned(~self.found, self.system.trees.take(self._surplus[0]))
        return score(self.gold.batch, self.gold.trees, self.trees, self.convention, unaligned)

    def tally(self, right: Mask) -> tuple[Indices, Indices]:
        """For each gold sentence, what it adds to the numerator and to the denominator of the F1 of `right`."""
        batch = self.gold.batch
        surplus = np.bincount(self._surplus[1], minlength=batch.n_sentences)
        both_sides = by_sentence(batch, self.scored) + by_sentence(batch, self.scored & self.found) + surplus
        return 2 * by_sentence(batch, right), both_sides

    @cached_property
    def routes(self) -> dict[int, Route]:
        """The system's routed words, by their index in gold."""
        routes = routes_of(self.system).items()
        return {int(self._gold_words[word]): route for word, route in routes if self._gold_words[word] >= 0}

    @cached_property
    def unrouted(self) -> "AlignedSystem":
        """The same system as it was before routing."""
        return replace(self, system=before_routing(self.system, routes_of(self.system)))

    @cached_property
    def _gold_words(self) -> Ints:
        words = np.full(self.system.batch.n_words, -1, np.int32)
        words[self.partners[self.found]] = np.flatnonzero(self.found)
        return words

    @cached_property
    def _surplus(self) -> tuple[Mask, Ints]:
        """The system's words that gold lacks and that count against it, and the gold sentence where each starts."""
        (gold, system), batch = self.tokenizations, self.gold.batch
        sentences = batch.sentence_of[np.searchsorted(gold.ends, system.starts, "right")]
        judged = batch.sentences_with(self.gold.trees.heads >= 0)[sentences]
        surplus = (self._gold_words < 0) & judged & self.convention.counted(self.system.batch.form)
        return surplus, sentences[surplus]

"""What it would cost in score to give words of a finished tree other heads and labels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nversion.arrays import Floats, Ints
from nversion.corpus.trees import Trees
from nversion.parsers.arc_scores import ArcScores
from nversion.routing.context import ParseContext
from nversion.routing.reparsing import Reparser, in_known_labels

# What it costs to move the root, or to undo a statement: more than any other change.
LAST_RESORT = 1000.0

# Scores to add to the parser's, given the context, the tree as it now is, and pairs of words and heads.
SecondOpinion = Callable[[ParseContext, Trees, Ints, Ints], ArcScores]


class Alternatives(NamedTuple):
    """Arcs that words could have, and a row for each with what each label there would cost against the word's arc."""

    words: Ints
    heads: Ints
    costs: Floats

    def take(self, arcs: list[int]) -> "Alternatives":
        rows = np.array(arcs)
        return Alternatives(self.words.take(rows), self.heads.take(rows), self.costs.take(rows, axis=0))


@dataclass(frozen=True, eq=False)
class ChangeScorer:
    context: ParseContext
    reparser: Reparser
    second_opinion: SecondOpinion | None

    def score_arcs(self, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        """Only the sentences of these words are looked at."""
        sentences = self.context.batch.sentences_with(words)
        inside = self.context.batch.words_of(sentences)
        part = self.context.select(sentences)
        tree = in_known_labels(tree.take(inside), self.reparser.scheme)
        places = np.searchsorted(inside, words).astype(np.int32)
        scores = self.reparser.score_arcs(part.batch, tree, places, heads)
        if self.second_opinion is None:
            return scores
        more = self.second_opinion(part, tree, places, heads)
        return ArcScores(scores.heads + more.heads, scores.labels + more.labels)

    def alternatives(self, tree: Trees, words: Ints, heads: Ints) -> Alternatives:
        """`words` ascend, each with its present head first. The tree's names start with the scheme's.

        The present arc, and a label that the treebank never has in its place, cost infinitely much.
        """
        scheme = self.reparser.scheme
        costs = np.full((len(words), len(tree.names)), np.inf, np.float32)
        if not len(words):
            return Alternatives(words, heads, costs)
        scores = self.score_arcs(tree, words, heads)
        shortfalls = scores.labels.max(axis=1, keepdims=True) - scores.labels
        costs[:, : len(scheme.names)] = np.where(scheme.allowed[np.sign(heads)], shortfalls, np.inf)

        # A word's own label can stay even if the model lacks it, at the cost of its main type or at none.
        own = tree.take(words)
        stand_ins = in_known_labels(own, scheme).labels
        own_shortfalls = np.where(stand_ins < 0, 0, shortfalls[np.arange(len(words)), stand_ins])
        moves_root = np.sign(heads) != np.sign(own.heads)
        costs[~moves_root, own.labels[~moves_root]] = own_shortfalls[~moves_root]

        present = np.searchsorted(words, words)
        head_costs = scores.heads[present] - scores.heads + LAST_RESORT * moves_root
        costs += (head_costs - own_shortfalls[present])[:, None]
        costs[present, own.labels] = np.inf
        return Alternatives(words, heads, costs)

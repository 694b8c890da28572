"""Held-out parses beside their gold trees, and the candidates that are judged on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Mask
from nversion.combiners.combiner import Combiner
from nversion.combiners.splitting import ByDirection, ByLength, ByPosition, ByRanges
from nversion.combiners.voting import Voting, tags_of
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees, with_shared_names
from nversion.scoring.metrics import Convention, count, same_head, share


@dataclass(frozen=True)
class CandidateScore:
    """A candidate, and its LAS on the tuning data."""

    description: str
    las: float


@dataclass(frozen=True, eq=False)
class TunedCombiner:
    """`combiner` takes the trees of `versions`, in that order. `candidates` has the best tried, best first."""

    versions: tuple[str, ...]
    combiner: Combiner
    description: str
    candidates: tuple[CandidateScore, ...] = ()

    def __post_init__(self) -> None:
        match self.combiner:
            case Voting(weights=weights):
                fits = len(self.versions) == len(weights)
            case ByRanges(order=order):
                fits = len(self.versions) > max(order)
            case ByPosition() | ByLength() | ByDirection():
                fits = len(self.versions) == 2
            case _:
                fits = len(self.versions) > 0
        if not fits:
            raise ValueError("the combiner is for another number of versions")


class TuningSet:
    """Counts right arcs. A word with no gold head does not count, and one with no gold label counts by its head."""

    def __init__(self, gold: Treebank, parses: dict[str, Trees], convention: Convention) -> None:
        self.batch, self._convention = gold.batch, convention
        self.gold, *trees = with_shared_names([gold.trees, *parses.values()])
        self.parses = dict(zip(parses, trees, strict=True))
        self.scored = convention.scored(self.batch, self.gold)
        self.n_scored = count(self.scored)
        tags = tags_of(self.batch)
        self.tags = tags.values
        self.words_by_tag = np.bincount(tags.codes[self.scored], minlength=len(self.tags))
        self._heads_by_tag = {
            name: np.bincount(tags.codes[self.scored & same_head(self.gold, parse)], minlength=len(self.tags))
            for name, parse in self.parses.items()
        }

    def right(self, trees: Trees) -> Mask:
        return self.scored & self._convention.correct(self.gold, trees)

    def las(self, choice: TunedCombiner) -> float:
        combined = choice.combiner.combine(self.batch, [self.parses[name] for name in choice.versions])
        return share(self.right(combined.trees), self.scored)

    def heads_by_tag(self, versions: Sequence[str]) -> np.ndarray:
        """How many heads are right, with a row for each of `tags` and a column for each version."""
        return np.array([self._heads_by_tag[name] for name in versions]).T

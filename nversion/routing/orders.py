"""What the rules that state an answer did to a batch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.batch import Batch
from nversion.routing.rules import Rule
from nversion.routing.statements import UNSTATED


@dataclass(frozen=True, eq=False)
class Orders:
    """For each word an index into `rules`, or `UNSTATED`: the first `set` rule that spoke of it, the `forbid` rule that
    changed its arc, and one whose match at it could not be ended.
    """

    rules: Sequence[Rule]
    stated_by: Ints
    changed_by: Ints
    unmet: Ints

    def complaints(self) -> list[str]:
        names = [self.rules[index].name for index in sorted(set(self.unmet[self.unmet != UNSTATED].tolist()))]
        return [f"no change of an arc ends some matches of the rule {name!r}; --explain marks them" for name in names]


def first_in_sentence(batch: Batch, rule_of: Ints) -> Ints:
    """For each word, the earliest rule of any word of its sentence."""
    return np.minimum.reduceat(rule_of, batch.offsets[:-1])[batch.sentence_of]

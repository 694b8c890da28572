"""Conditions that keep a rule off the words which the model had right, and which the corrections confirm."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.config import Table
from nversion.mending.mistakes import ErrorGroup, Mistakes

_MOST_CONDITIONS = 2
# Where a trait is sought. Among conditions that exclude as much, the earlier is taken.
_RELATIONS = ("child", "word", "left", "sibling")


class _Trait(NamedTuple):
    """A value in a column of the word or of a relative. `side` is where a sibling stands."""

    relation: str
    column: str
    value: str
    side: str = ""

    def condition(self) -> Table:
        test = {self.column: self.value} | ({"side": self.side} if self.side else {})
        return test if self.relation == "word" else {self.relation: test}


def narrowed(group: ErrorGroup, errors: Mistakes, triggers: Mask, stated: Mask, contradicts: Mask) -> ErrorGroup | None:
    """The group with a rule that spares as many of its counterexamples as a few conditions can, if they spare any.

    `triggers` are the words that its rule picks. It states the answer for `stated`, wrongly for `contradicts`.
    """
    picked = np.flatnonzero(triggers)

    def triggers_of(words: Mask) -> set[int]:
        # A mend's rule speaks of its own word, and of those that follow it in an expression.
        return set(picked[np.searchsorted(picked, np.flatnonzero(words), side="right") - 1].tolist())

    contradicted = triggers_of(contradicts)
    counterexamples = [_traits(errors, word) for word in sorted(contradicted - triggers_of(stated & errors.wrong))]
    examples = [_traits(errors, word) for word in picked.tolist() if word not in contradicted]
    if not counterexamples or not examples:
        return None
    in_all, in_any = set.intersection(*examples), set.union(*examples)
    required: list[_Trait] = []
    excluded: list[_Trait] = []
    while counterexamples and len(required) + len(excluded) < _MOST_CONDITIONS:
        # A sibling that all the examples have is part of the construction. Other shared traits are often chance.
        choices = {trait for trait in in_all if trait.relation == "sibling"} | (set.union(*counterexamples) - in_any)
        left = {trait: [own for own in counterexamples if (trait in own) == (trait in in_all)] for trait in choices}
        left = {trait: own for trait, own in left.items() if len(own) < len(counterexamples)}
        if not left:
            break
        best = min(left, key=lambda each: (len(left[each]), each not in in_all, _RELATIONS.index(each.relation), each))
        (required if best in in_all else excluded).append(best)
        counterexamples = left[best]
    if not required and not excluded:
        return None
    return replace(group, generalize=partial(_with_conditions, group.generalize, required, excluded))


def _traits(errors: Mistakes, word: int) -> set[_Trait]:
    """What the base tree and the tags say of the word and its surroundings."""
    batch, base = errors.batch, errors.parsed.base
    start, end = batch.offsets[batch.sentence_of[word] : batch.sentence_of[word] + 2].tolist()
    traits = {_Trait("word", "deprel", base.names[base.labels[word]])}
    if word > start and (tag := errors.tag(word - 1)):
        traits.add(_Trait("left", *tag))
    for other in range(start, end):
        if other == word or errors.is_punctuation[other]:
            continue
        label = base.names[base.labels[other]]
        if base.heads[other] == batch.ids[word]:
            traits.add(_Trait("child", "deprel", label))
        elif base.heads[other] == base.heads[word] != 0:
            traits.add(_Trait("sibling", "deprel", label, "left" if other < word else "right"))
    return traits


def _with_conditions(
    generalize: Callable[[Indices], Table | None], required: list[_Trait], excluded: list[_Trait], examples: Indices
) -> Table | None:
    table = generalize(examples)
    if table is None:
        return None
    conditions: Table = {}
    if required:
        conditions["sibling"] = [trait.condition()["sibling"] for trait in required]
    if excluded:
        conditions["unless"] = [trait.condition() for trait in excluded]
    return {key: value for key, value in table.items() if key != "set"} | conditions | {"set": table["set"]}

"""Corrections that speak against a rule, new or stored, and what the user is told to do about them."""

import numpy as np

from nversion.arrays import Mask
from nversion.errors import warn
from nversion.mending.corrections import Corrections
from nversion.mending.mistakes import Mistakes, find_mistakes
from nversion.mending.rule_search import Support
from nversion.model.trained import TrainedModel

_MOST_NAMED = 3
_WRITE_A_RULE = "If you know the condition, put it in a rule of your own and give that with --patterns"


def tell_disagreement(name: str, support: Support, corrections: Corrections, is_kept: bool) -> None:
    agreeing = support.fixes & ~np.isin(corrections.source_of, corrections.source_of[support.contradicts])
    example = corrections.place(int(np.argmax(agreeing if agreeing.any() else support.fixes)))
    outcome = "The rule follows the majority" if is_kept else "So there is no such rule"
    warn(
        f"the corrections differ on {name!r}, and no condition was found that tells them apart: "
        f"{_places(corrections, support.contradicts)}, against {example}. {outcome}, and each sentence keeps its own "
        f"analysis. {_WRITE_A_RULE}"
    )


def find_broken_by_mends(model: TrainedModel, errors: Mistakes) -> Mask:
    """The words that a stored mend's rules speak of or break, in the sentences where those rules do harm.

    A rule learned from these would undo the stored one everywhere, since that one's own examples are not here.
    """
    corrections = errors.corrections
    batch = errors.batch
    broken = np.zeros(batch.n_words, np.bool_)
    orders = errors.parsed.orders
    if orders is None:
        return broken
    for mend in model.mends:
        stated = np.isin(
            orders.stated_by, [index for index, rule in enumerate(orders.rules) if rule.name in mend.rules]
        )
        if not (stated & errors.wrong).any():
            continue
        wrong_without = find_mistakes(model.without([mend.name]), corrections).wrong
        it_breaks = errors.wrong & ~wrong_without
        it_fixes = ~errors.wrong & wrong_without
        is_hurt = batch.sentences_with(stated & it_breaks)
        is_helped = batch.sentences_with(stated & it_fixes)
        harmed = (is_hurt & ~is_helped)[batch.sentence_of]
        if harmed.any():
            broken |= harmed & (stated | it_breaks)
            warn(
                f"the mend {mend.name!r} is what breaks {_places(corrections, harmed & stated)}. Those sentences are "
                "remembered, but it still acts on others like them. To narrow it, start from the model without it, "
                "and give its corrections and these together"
            )
    return broken


def _places(corrections: Corrections, words: Mask) -> str:
    """The first of these words in each of the first few sentences."""
    found = np.flatnonzero(corrections.in_any_view(words))
    _, firsts = np.unique(corrections.source_of[found], return_index=True)
    return "; ".join(corrections.place(word) for word in found[firsts][:_MOST_NAMED])

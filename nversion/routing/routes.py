"""Deciding who answers for each word: MISC first, then overrides, then the rules in order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.column import Column
from nversion.routing.context import ParseContext
from nversion.routing.matching import Matcher
from nversion.routing.rules import GENERAL, Rule, parse_rule

NO_RULE = -1
MISC_RULE, OVERRIDE_RULE = "MISC", "override"

_NO_WORDS = np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False)
class Routes:
    """`rule_of` has, for each word, the index of the rule that routes its arc. `triggers` counts each rule's words."""

    rules: tuple[Rule, ...]
    rule_of: Ints
    triggers: tuple[int, ...]

    def using(self, name: str) -> Mask:
        return np.array([*(rule.use == name for rule in self.rules), False]).take(self.rule_of)


def assign(
    context: ParseContext,
    rules: Sequence[Rule],
    overrides: Mapping[str, str] | None = None,
    asked: Column | None = None,
    trained: Sequence[Rule] = (),
) -> Routes:
    """`overrides` maps a form to a name, and `asked` has the name that each word's MISC gives, or "".

    `trained` are the model's rules, which say what arc an override means even when they are turned off. A rule
    that does not route takes no word.
    """
    matcher = Matcher(context)
    free = np.ones(context.batch.n_words, np.bool_)
    routed = np.full(context.batch.n_words, NO_RULE, np.int32)
    used: list[Rule] = []
    triggers = []
    own = ((rule, matcher.triggers(rule) if rule.use and matcher.may_match(rule.trigger) else None) for rule in rules)
    for rule, matched in chain(_overrides(matcher, trained, overrides or {}, asked), own):
        words = _NO_WORDS if matched is None else (matched & free).nonzero()[0]
        if len(words):
            free[words] = False
            targets = matcher.targets(rule)[words]
            routed[targets[routed[targets] == NO_RULE]] = len(used)
        used.append(rule)
        triggers.append(len(words))
    return Routes(tuple(used), routed, tuple(triggers))


def _overrides(
    matcher: Matcher, rules: Sequence[Rule], overrides: Mapping[str, str], asked: Column | None
) -> Iterator[tuple[Rule, Mask]]:
    if asked is not None:
        for name in sorted(set(asked.counts()) - {""}):
            yield from _overriding(matcher, rules, MISC_RULE, name, asked.where(name.__eq__))
    for form, name in overrides.items():
        words = matcher.triggers(parse_rule({"name": OVERRIDE_RULE, "word": {"form": form}, "use": name}))
        yield from _overriding(matcher, rules, OVERRIDE_RULE, name, words)


def _overriding(
    matcher: Matcher, rules: Sequence[Rule], why: str, name: str, words: Mask
) -> Iterator[tuple[Rule, Mask]]:
    """An override routes the word's own arc, unless `name` was trained through this word for the arc of its head."""
    for rule in rules:
        if rule.use == name != GENERAL and rule.target == "head":
            yield replace(rule, name=why), words & matcher.query(rule).matches() & (matcher.heads >= 0)
    yield parse_rule({"name": why, "word": {}, "use": name}), words

"""The gate: a rule is kept only if, on held-out sentences, it fixes more than it breaks by more than chance."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from nversion.corpus.trees import Trees
from nversion.routing.routes import assign
from nversion.routing.rules import GENERAL, Rule
from nversion.routing.swap import Answerer, Routed, swap
from nversion.scoring.metrics import count
from nversion.scoring.significance import by_sentence, sign_test
from nversion.specialize.examples import HeldOutExamples

# The chance of keeping any useless rule at all, shared out among those that were tried (Bonferroni).
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Verdict:
    """`errors` is how many of the rule's words were wrong without it. `p` is that of a sign test over sentences."""

    rule: str
    use: str
    triggers: int
    errors: int
    fixed: int
    broken: int
    p: float
    verdict: Literal["kept", "dropped", "forced", "removed"]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The rules that stay, and the examples as they route them."""

    rules: tuple[Rule, ...]
    verdicts: tuple[Verdict, ...]
    routed: Routed


def gate(
    examples: HeldOutExamples,
    tried: Sequence[Rule],
    standing: Sequence[Rule],
    forced: Collection[str],
    answer: Answerer,
    single_root: bool,
) -> Outcome:
    """Put the `tried` rules before the `standing` ones, and judge each against what would happen without them.

    No answer for a sentence may come from anything that has trained on it.
    """

    def route(rules: Sequence[Rule]) -> Routed:
        return swap(examples.context, assign(examples.context, [*rules, *standing]), answer, single_root)

    before = route([]).trees
    rules = list(tried)
    verdicts = {}
    while True:
        routed = route(rules)
        for index, rule in enumerate(rules):
            verdict = _judge(examples, before, routed, index, SIGNIFICANCE / len(tried))
            spared = verdict.verdict == "dropped" and rule.name in forced
            verdicts[rule.name] = replace(verdict, verdict="forced") if spared else verdict
        failed = [rule for rule in rules if verdicts[rule.name].verdict == "dropped"]
        if not failed:
            return Outcome((*rules, *standing), tuple(verdicts.values()), routed)
        # A dropped rule's words fall to the later ones. So the rules of other specialists, and the last of this one's
        # to fail, are judged again with them.
        first = [rule for rule in failed if rule.use == failed[0].use]
        dropped = {rule.name for rule in first[:-1] or first}
        rules = [rule for rule in rules if rule.name not in dropped]


def _judge(examples: HeldOutExamples, before: Trees, routed: Routed, index: int, level: float) -> Verdict:
    rule, words = routed.routes.rules[index], routed.rule_of == index
    wrong = examples.wrong(before) & words
    fixed, broken = wrong & examples.right(routed.trees), words & examples.right(before) & examples.wrong(routed.trees)
    # The arcs of one sentence stand or fall together, so it is sentences that are counted as trials.
    gains = by_sentence(examples.context.batch, fixed) - by_sentence(examples.context.batch, broken)
    p = sign_test(int(np.count_nonzero(gains > 0)), int(np.count_nonzero(gains < 0)))
    passes = rule.use == GENERAL or (count(fixed) > count(broken) and p < level)
    counts = routed.routes.triggers[index], count(wrong), count(fixed), count(broken)
    return Verdict(rule.name, rule.use, *counts, p, "kept" if passes else "dropped")

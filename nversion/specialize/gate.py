"""The gate: a rule is kept only if, on held-out sentences, it fixes more than it breaks by more than chance."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.trees import Trees
from nversion.routing.routes import assign
from nversion.routing.rules import GENERAL, Rule
from nversion.routing.swap import Answerer, Routed, swap
from nversion.scoring.metrics import count
from nversion.scoring.significance import by_sentence, sign_test
from nversion.specialize.examples import HeldOutExamples

# The chance of keeping any useless rule at all, shared out among the rules or groups tried (Bonferroni).
SIGNIFICANCE = 0.05
# A level that every p is below.
_ANY_GAIN = 2.0


@dataclass(frozen=True)
class Verdict:
    """`errors` is how many of the rule's words were wrong without it. `p` is that of a sign test over sentences.

    `group_p` is the same for all the rules that it was judged with, if there are any.
    """

    rule: str
    use: str
    triggers: int
    errors: int
    fixed: int
    broken: int
    p: float
    verdict: Literal["kept", "dropped", "forced", "removed"]
    group_p: float | None = None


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

    Rules that share a specialist are judged together first. If the group passes, each of them need only fix more
    than it breaks.

    No answer for a sentence may come from anything that has trained on it.
    """

    def route(rules: Sequence[Rule]) -> Routed:
        return swap(examples.context, assign(examples.context, [*rules, *standing]), answer, single_root)

    before = route([]).trees
    rules = list(tried)
    verdicts = {}
    routed = route(rules)
    group_level = SIGNIFICANCE / max(len({rule.use for rule in tried}), 1)
    group_p = _judge_groups(examples, before, routed, rules, group_level)
    passed_groups = {use for use, p in group_p.items() if p < group_level}
    while True:
        for index, rule in enumerate(rules):
            level = _ANY_GAIN if rule.use in passed_groups else SIGNIFICANCE / len(tried)
            verdict = _judge(examples, before, routed, index, level)
            spared = verdict.verdict == "dropped" and rule.name in forced
            verdicts[rule.name] = replace(
                verdict, verdict="forced" if spared else verdict.verdict, group_p=group_p.get(rule.use)
            )
        failed = [rule for rule in rules if verdicts[rule.name].verdict == "dropped"]
        if not failed:
            return Outcome((*rules, *standing), tuple(verdicts.values()), routed)
        # A dropped rule's words fall to the later ones. So the rules of other specialists, and the last of this one's
        # to fail, are judged again with them.
        first = [rule for rule in failed if rule.use == failed[0].use]
        dropped = {rule.name for rule in first[:-1] or first}
        rules = [rule for rule in rules if rule.name not in dropped]
        routed = route(rules)


class RuleEffect(NamedTuple):
    errors: int
    fixed: int
    broken: int
    p: float


def effect_on(words: Mask, examples: HeldOutExamples, before: Trees, after: Trees) -> RuleEffect:
    wrong = examples.wrong(before) & words
    fixed = wrong & examples.right(after)
    broken = words & examples.right(before) & examples.wrong(after)
    # The arcs of one sentence stand or fall together, so it is sentences that are counted as trials.
    gains = by_sentence(examples.context.batch, fixed) - by_sentence(examples.context.batch, broken)
    return RuleEffect(count(wrong), count(fixed), count(broken), sign_test(count(gains > 0), count(gains < 0)))


def _judge_groups(
    examples: HeldOutExamples, before: Trees, routed: Routed, rules: Sequence[Rule], level: float
) -> dict[str, float]:
    """The p of each version or specialist that several of the rules use.

    Those that do not reach the `level` alone are pooled, so that a strong one cannot carry them. If the pool does,
    they all get its p.
    """

    def p_of(indices: list[int]) -> float:
        return effect_on(np.isin(routed.rule_of, indices), examples, before, routed.trees).p

    members = defaultdict(list)
    for index, rule in enumerate(rules):
        members[rule.use].append(index)
    own_p = {use: p_of(indices) for use, indices in members.items()}
    group_p = {use: p for use, p in own_p.items() if len(members[use]) > 1}
    weak = [use for use, p in own_p.items() if p >= level]
    if len(weak) > 1 and (pooled := p_of([index for use in weak for index in members[use]])) < level:
        group_p |= dict.fromkeys(weak, pooled)
    return group_p


def _judge(examples: HeldOutExamples, before: Trees, routed: Routed, index: int, level: float) -> Verdict:
    rule = routed.routes.rules[index]
    effect = effect_on(routed.rule_of == index, examples, before, routed.trees)
    passes = rule.use == GENERAL or (effect.fixed > effect.broken and effect.p < level)
    return Verdict(rule.name, rule.use, routed.routes.triggers[index], *effect, "kept" if passes else "dropped")

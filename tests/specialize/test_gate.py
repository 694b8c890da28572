import numpy as np
import pytest
from scipy.stats import binomtest

from nversion.corpus.trees import Trees
from nversion.scoring.metrics import Convention
from nversion.specialize.examples import HeldOutExamples
from nversion.specialize.gate import gate
from tests.routing.contexts import context_of, rules_of

RULE = 'name = "b"\nword = { form = "b" }\nuse = "flip"'


def judged(n_wrong, n_right, *rules, forced=()):
    """`flip` changes the label of each "b", which the base tree has `n_wrong` times wrong."""
    n = n_wrong + n_right
    context = context_of(*["a/x/0/y b/x/1/x"] * n)
    gold = Trees.of([0, 1] * n, ["y", "y"] * n_wrong + ["y", "x"] * n_right)
    examples = HeldOutExamples(context, gold, np.zeros(n, np.int32), Convention.of("conllu"))
    answers = {"flip": Trees.of([0, 1] * n, ["y", "y"] * n), "same": context.base}
    return gate(examples, rules_of(*rules), (), forced, lambda name, words: answers[name], True)


@pytest.mark.parametrize(
    ("fixed", "broken", "expected"), [(20, 3, "kept"), (12, 9, "dropped"), (3, 0, "dropped"), (3, 20, "dropped")]
)
def test_a_rule_must_gain_by_more_than_chance(fixed, broken, expected):
    outcome = judged(fixed, broken, RULE)
    (verdict,) = outcome.verdicts
    assert (verdict.triggers, verdict.errors, verdict.fixed, verdict.broken) == (fixed + broken, fixed, fixed, broken)
    assert (verdict.verdict, len(outcome.rules)) == (expected, expected == "kept")
    assert verdict.p == pytest.approx(binomtest(fixed, fixed + broken, alternative="greater").pvalue)


def test_the_bar_rises_with_the_number_of_rules_tried():
    idle = [f'word = {{ form = "w{n}" }}\nuse = "same"' for n in range(30)]
    assert judged(8, 0, RULE).verdicts[0].verdict == "kept"
    assert judged(8, 0, RULE, *idle).verdicts[0].verdict == "dropped"


def test_a_dropped_rules_words_fall_to_the_next():
    outcome = judged(20, 0, 'name = "first"\nword = { form = "b" }\nuse = "same"', RULE)
    assert [(verdict.verdict, verdict.fixed) for verdict in outcome.verdicts] == [("dropped", 0), ("kept", 20)]


def test_force_keeps_a_harmful_rule():
    outcome = judged(1, 9, RULE, forced=["b"])
    assert ([rule.name for rule in outcome.rules], outcome.verdicts[0].verdict) == (["b"], "forced")


def judged_together(*counts, shared=True):
    """A rule for each pair of how many arcs it fixes and breaks. Each has its own specialist, unless it is `shared`."""
    forms = [f"w{i}" for i, pair in enumerate(counts) for _ in range(sum(pair))]
    labels = [label for fixed, broken in counts for label in ["y", "y"] * fixed + ["y", "x"] * broken]
    n = len(forms)
    context = context_of(*(f"a/x/0/y {form}/x/1/x" for form in forms))
    examples = HeldOutExamples(context, Trees.of([0, 1] * n, labels), np.zeros(n, np.int32), Convention.of("conllu"))
    rules = rules_of(*(f'word = {{ form = "w{i}" }}\nuse = "flip{0 if shared else i}"' for i in range(len(counts))))
    return gate(examples, rules, (), (), lambda name, words: Trees.of([0, 1] * n, ["y", "y"] * n), True).verdicts


def test_rules_that_share_a_specialist_can_pass_together_but_a_harmful_one_goes():
    verdicts = judged_together((4, 1), (4, 1), (4, 0), (4, 1), (1, 2))
    assert [verdict.verdict for verdict in verdicts] == ["kept"] * 4 + ["dropped"]
    assert min(verdict.p for verdict in verdicts) > 0.05
    assert verdicts[0].group_p == pytest.approx(binomtest(17, 22, alternative="greater").pvalue)


def test_in_a_group_that_fails_each_rule_is_judged_alone():
    verdicts = judged_together((12, 0), (3, 1), (2, 20))
    assert [verdict.verdict for verdict in verdicts] == ["kept", "dropped", "dropped"]


def test_weak_specialists_can_pass_together():
    verdicts = judged_together((5, 1), (5, 1), (5, 1), (5, 1), shared=False)
    assert [verdict.verdict for verdict in verdicts] == ["kept"] * 4
    assert verdicts[0].group_p == pytest.approx(binomtest(20, 24, alternative="greater").pvalue)


def test_a_strong_specialist_does_not_carry_weak_ones():
    verdicts = judged_together((40, 0), (3, 2), (3, 2), shared=False)
    assert [verdict.verdict for verdict in verdicts] == ["kept", "dropped", "dropped"]

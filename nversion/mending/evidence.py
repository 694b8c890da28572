"""Measuring a mend: on the corrections, on each of them when it is left out, and on the guard."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.trees import words_with_arcs
from nversion.mending.guard import GuardSet
from nversion.mending.mistakes import Mistakes, find_mistakes
from nversion.mending.rule_search import FoundRule, rule_for
from nversion.model.mends import Evidence, Mend
from nversion.model.trained import TrainedModel
from nversion.routing.rules import Rule
from nversion.scoring.metrics import count

_MOST_LEFT_OUT = 10
# A rule's confidence starts from this share of right arcs, with the weight of so many sentences.
_PRIOR_CONFIDENCE, _PRIOR_SENTENCES = 0.8, 3


class MeasuredMend(NamedTuple):
    """`fixed` marks the words of the corrections that the mend put right."""

    mend: Mend
    fixed: Mask


def compare(
    before: Mistakes, after: Mistakes, words: Mask | None = None, of_tags: bool = True
) -> tuple[Evidence, Mask]:
    """`words` are those that the mend is for. By default, they are those that it made right or wrong."""
    in_any_view = before.corrections.in_any_view
    wrong_before, wrong_after = (in_any_view(each.wrong if of_tags else each.wrong_arcs) for each in (before, after))
    if words is None:
        words = before.wrong != after.wrong
    own = in_any_view(words)
    evidence = Evidence(
        sentences=before.n_sentences(words),
        errors=count(wrong_before & own),
        fixed=count(wrong_before & ~wrong_after & own),
        broken=count(~wrong_before & wrong_after),
    )
    return evidence, before.wrong & ~after.wrong


def measure_rule(found: FoundRule) -> MeasuredMend:
    errors, name = found.errors, found.rule.name
    after = find_mistakes(found.model, errors.corrections, [found.rule])
    evidence, fixed = compare(errors, after, found.support.stated)
    evidence = _leave_each_out(found, evidence)
    n_left_out = min(errors.n_sentences(found.candidate.examples), _MOST_LEFT_OUT)
    return MeasuredMend(Mend(name, "rule", (name,), evidence, _estimate_confidence(evidence, n_left_out)), fixed)


def _leave_each_out(found: FoundRule, evidence: Evidence) -> Evidence:
    """Make the rule again without each sentence in turn, and parse that sentence with it."""
    corrections = found.errors.corrections
    examples = found.candidate.examples
    # Most sentences leave the same rule, and are parsed together.
    sentences_of_rule: dict[str, list[int]] = {}
    rules = {}
    for sentence in np.unique(corrections.source_of[examples])[:_MOST_LEFT_OUT].tolist():
        rule = rule_for(found.candidate, examples[corrections.source_of[examples] != sentence])
        text = "" if rule is None else rule.toml()
        rules[text] = [] if rule is None else [rule]
        sentences_of_rule.setdefault(text, []).append(sentence)
    n_words = right_before = right = 0
    for text, sentences in sentences_of_rule.items():
        left_out = corrections.select(np.array(sentences))
        in_them = np.isin(corrections.source_of, sentences)
        own = left_out.in_any_view(found.support.stated[in_them])
        n_words += count(own)
        right_before += count(own & ~left_out.in_any_view(found.errors.wrong[in_them]))
        right += count(own & ~left_out.in_any_view(find_mistakes(found.model, left_out, rules[text]).wrong))
    return replace(evidence, left_out_words=n_words, left_out_before=right_before, left_out_right=right)


def measure_lone_rules(name: str, found: Sequence[FoundRule]) -> MeasuredMend:
    """With one example each, nothing can be left out."""
    rules = [each.rule for each in found]
    errors = found[0].errors
    after = find_mistakes(found[0].model, errors.corrections, rules)
    evidence, fixed = compare(errors, after, np.any([each.support.stated for each in found], axis=0))
    return MeasuredMend(Mend(name, "rule", tuple(rule.name for rule in rules), evidence, _PRIOR_CONFIDENCE), fixed)


def measure_specialist(
    rules: Sequence[Rule], before: Mistakes, after: Mistakes, held_out: Mask, wrong: Mask
) -> MeasuredMend:
    """`wrong` has the errors of its fold models in the `held_out` words."""
    corrections = before.corrections
    name = rules[0].use
    is_known = words_with_arcs(corrections.gold)
    evidence, fixed = compare(before, after, is_known & after.parsed.routed.routes.using(name), of_tags=False)
    own = corrections.in_any_view(held_out & is_known)
    evidence = replace(
        evidence,
        left_out_words=count(own),
        left_out_before=count(own & ~corrections.in_any_view(before.wrong_arcs)),
        left_out_right=count(own & ~corrections.in_any_view(wrong)),
    )
    confidence = _estimate_confidence(evidence, before.n_sentences(held_out))
    return MeasuredMend(Mend(name, "specialist", tuple(rule.name for rule in rules), evidence, confidence), fixed)


def _estimate_confidence(evidence: Evidence, n_left_out: int) -> float:
    right = n_left_out * evidence.left_out_right / max(evidence.left_out_words, 1)
    return (right + _PRIOR_CONFIDENCE * _PRIOR_SENTENCES) / (n_left_out + _PRIOR_SENTENCES)


def measure_on_guard(mend: Mend, model: TrainedModel, guard: GuardSet) -> Mend:
    """What the mend alone does to the guard's arcs. `model` has its rules and its specialist."""
    rules = [rule for rule in model.patterns.rules if rule.name in mend.rules]
    evidence = replace(mend.evidence, guard_words=guard.batch.n_words)
    touched = guard if any(rule.action != "set" for rule in rules) else guard.touched_by(*rules)
    if touched is not None:
        alone = model.with_rules([*rules, *guard.model.patterns.rules])
        harm = touched.harm_by(alone)
        evidence = replace(evidence, guard_matched=True, guard_changed=count(harm.changed), guard_lost=harm.known_loss)
    return replace(mend, evidence=evidence)

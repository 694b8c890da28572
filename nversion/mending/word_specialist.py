"""A specialist for recurring errors that no rule can state, since the right analysis depends on the sentence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Mask
from nversion.mending.continued import ContinuedTraining, TrainingPlan, starts_in
from nversion.mending.guard import TOLERATED_LOSS, GuardSplit
from nversion.mending.mistakes import find_mistakes
from nversion.mending.rule_search import HardWords
from nversion.model.trained import TrainedModel
from nversion.routing.rules import Rule, free_name, parse_rule
from nversion.scoring.metrics import count
from nversion.specialize.adapted import ADAPTED, AdaptedParser
from nversion.specialize.discovery import safe_name

# The share of the tolerated loss that one trigger may cost the guard.
_TOLERANCE_OF_ONE = 0.2


@dataclass(frozen=True, eq=False)
class WordSpecialistResult:
    """`routed` marks the words of the inputs that its rules pick, and `wrong` the errors when they were left out."""

    specialist: AdaptedParser
    rules: tuple[Rule, ...]
    routed: Mask
    wrong: Mask


def with_specialist(model: TrainedModel, specialist: AdaptedParser, rules: Sequence[Rule]) -> TrainedModel:
    """The rules, which all use the specialist, go before the model's others."""
    name = rules[0].use
    model = replace(model, specialists=model.specialists | {name: specialist})
    return model.with_rules([*rules, *model.patterns.rules], {name: {"kind": ADAPTED}})


def train_word_specialist(
    name: str, training: ContinuedTraining, triggers: Sequence[HardWords], guard: GuardSplit | None
) -> WordSpecialistResult | None:
    """One specialist for all the triggers that it does not make worse, in cross-validation or on the guard."""
    if not triggers:
        return None
    model, errors = training.model, training.errors
    rules_of = dict(zip(triggers, _routing_rules(name, triggers, model), strict=True))
    all_rules = [rule for rules in rules_of.values() for rule in rules]
    method = TrainingPlan(starts_in(model), 1.0, None if guard is None else guard.replay)
    folds = training.held_out_folds()
    wrong = errors.wrong_arcs.copy()
    held_out = np.zeros(len(wrong), np.bool_)
    for fold, fold_model in zip(folds, training.train_fold_models(method, folds), strict=True):
        left_out = errors.corrections.select(fold[: errors.corrections.n_sentences])
        words = fold[errors.batch.sentence_of]
        wrong[words] = find_mistakes(with_specialist(model, fold_model, all_rules), left_out).wrong_arcs
        held_out |= words

    kept = [each for each in triggers if count(wrong & each.words) <= count(errors.wrong_arcs & each.words)]
    if not kept:
        return None
    specialist = training.train(method)
    if guard is not None:
        kept = [each for each in kept if not _harms(guard, model, specialist, rules_of[each])]
    if not kept:
        return None
    routed = np.any([each.words for each in kept], axis=0)
    after = find_mistakes(with_specialist(model, specialist, all_rules), errors.corrections)
    if count(after.wrong_arcs & routed) >= count(errors.wrong_arcs & routed):
        return None
    return WordSpecialistResult(
        specialist, tuple(rule for each in kept for rule in rules_of[each]), routed & held_out, wrong
    )


def _routing_rules(use: str, triggers: Sequence[HardWords], model: TrainedModel) -> Iterator[list[Rule]]:
    taken = model.taken_names | {use}
    for trigger in triggers:
        rules = []
        for condition in trigger.conditions:
            name = free_name(safe_name(f"{use}-{trigger.name}"), taken)
            taken.add(name)
            rules.append(parse_rule({"name": name, **condition, "use": use}))
        yield rules


def _harms(guard: GuardSplit, model: TrainedModel, specialist: AdaptedParser, rules: list[Rule]) -> bool:
    """Only gold trees can show harm here, since these are the words that are meant to change."""
    touched = guard.tuning.touched_by(*rules)
    if touched is None:
        return False
    touched = replace(touched, model=model)
    tolerated = _TOLERANCE_OF_ONE * TOLERATED_LOSS * guard.tuning.batch.n_words
    return touched.harm_by(with_specialist(model, specialist, rules)).known_loss > tolerated

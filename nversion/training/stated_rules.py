"""Storing `set` and `forbid` rules in a model. They are orders, so they are measured but not gated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.trees import Trees
from nversion.errors import warn
from nversion.model.trained import TrainedModel
from nversion.parsers.version import Version
from nversion.routing.context import ParseContext, overwritten
from nversion.routing.forbidding import Owners, enforce
from nversion.routing.matching import Matcher
from nversion.routing.orders import first_in_sentence
from nversion.routing.patterns import Patterns
from nversion.routing.reparsing import Reparser, in_known_labels, overlaid
from nversion.routing.rules import GENERAL, Rule
from nversion.routing.statements import UNSTATED, Statements, find_matches
from nversion.scoring.metrics import count
from nversion.specialize.examples import HeldOutExamples
from nversion.specialize.gate import Verdict, effect_on
from nversion.training.candidate_rules import CandidateRules
from nversion.training.held_out import HeldOut


def add_stated_rules(model: TrainedModel, held: HeldOut | None, candidates: CandidateRules) -> TrainedModel:
    """The model with the candidates' stated rules before its own, and with their lists for the tokenizer."""
    rules = candidates.stated
    if not rules and not candidates.token_lists:
        return model
    standing = model.patterns
    patterns = Patterns.of(
        [*rules, *standing.rules], standing.specialists, standing.token_lists | candidates.token_lists
    )
    verdicts = _measure(model, held, rules) if rules else []
    for verdict in verdicts:
        if verdict.broken > verdict.fixed:
            effect = f"fixed {verdict.fixed:,} and broke {verdict.broken:,} on held-out sentences"
            warn(f"the rule {verdict.rule!r} {effect}; it is kept, since it states an answer")
    names = {rule.name for rule in rules}
    earlier = (verdict for verdict in model.report.verdicts if verdict.rule not in names)
    return replace(model, rules=patterns.toml_file.text, report=replace(model.report, verdicts=(*verdicts, *earlier)))


def _measure(model: TrainedModel, held: HeldOut | None, rules: Sequence[Rule]) -> list[Verdict]:
    if held is None:
        warn("nothing was held out, so what the set and forbid rules fix and break was not counted")
        return [Verdict(rule.name, rule.action, 0, 0, 0, 0, 1.0, "kept") for rule in rules]
    examples = held.examples
    batch = examples.context.batch
    before = after = examples.context.base
    rule_of = np.full(batch.n_words, UNSTATED, np.int32)
    for fold in examples.fold_numbers():
        sentences = examples.folds == fold
        words = batch.words_of(sentences)
        general = held.generals.get(fold, model.ensemble.versions[GENERAL])
        without, with_rules, rule_of[words] = _apply(model, general, examples.context.select(sentences), rules)
        before = overwritten(before, words, without)
        after = overwritten(after, words, with_rules)
    return [_verdict(examples, before, after, rule_of == index, rule) for index, rule in enumerate(rules)]


def _apply(
    model: TrainedModel, general: Version, context: ParseContext, rules: Sequence[Rule]
) -> tuple[Trees, Trees, Ints]:
    """The trees without the rules and with them, and the rule that answers for each word.

    Only the general parser has a fold model that can parse again, so it parses the matched sentences both ways.
    """
    batch = context.batch
    reparser = Reparser.of(model.scheme, [general])
    setting = [index for index, rule in enumerate(rules) if rule.assignments]
    statements = Statements.of(batch, rules, find_matches(Matcher(context), rules, setting), model.scheme.single_root)
    stated_by = statements.rule_of()
    sentences = batch.sentences_with(stated_by != UNSTATED)
    before = after = context.base
    retagged = statements.with_columns(batch, {name: name for name in statements.tags})
    if sentences.any():
        words = batch.words_of(sentences)
        base = context.base.take(words)
        stated = statements.arcs.take(words)
        plain = reparser.parse(batch.select(sentences), Trees.unknown(len(words)), base)
        read = statements.as_read(retagged).select(sentences)
        around = reparser.parse(read, in_known_labels(stated, model.scheme), base)
        before = overwritten(before, words, plain)
        after = overwritten(after, words, overlaid(around, stated))
    rule_of = np.where((stated_by == UNSTATED) & ~after.agrees(before), first_in_sentence(batch, stated_by), stated_by)

    forbidding = {index: rule for index, rule in enumerate(rules) if rule.forbids}
    enforced = enforce(ParseContext(retagged, after), after, None, forbidding, Owners.of(statements), reparser)
    return before, enforced.trees, np.where(enforced.rule_of == UNSTATED, rule_of, enforced.rule_of)


def _verdict(examples: HeldOutExamples, before: Trees, after: Trees, words: Mask, rule: Rule) -> Verdict:
    return Verdict(rule.name, rule.action, count(words), *effect_on(words, examples, before, after), "kept")

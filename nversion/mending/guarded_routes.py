"""`specialist train --guard`: dropping the new rules that pass the gate, but harm the guard."""

from dataclasses import replace

import numpy as np

from nversion.errors import warn
from nversion.mending.guard import TOLERATED_LOSS, GuardSet
from nversion.model.trained import TrainedModel
from nversion.parsing.job import ParseJob


def drop_harmful_routes(model: TrainedModel, guard: GuardSet) -> TrainedModel:
    """`guard.model` is the model without its new rules. The worst goes first, until the guard's loss is tolerable."""
    original = guard.model
    old_names = {rule.name for rule in original.patterns.rules}
    dropped = set()
    while True:
        parsed = ParseJob(model=model).parse_batch(guard.batch)
        harm = guard.harm(parsed.trees)
        rules = parsed.routed.routes.rules
        losses = np.bincount(parsed.routed.rule_of + 1, harm.loss, len(rules) + 1)[1:]
        kept = {verdict.rule for verdict in model.report.verdicts if verdict.verdict == "kept"} - old_names
        loss_of = {rule.name: loss for rule, loss in zip(rules, losses, strict=True) if rule.name in kept and rule.use}
        if sum(loss_of.values()) <= TOLERATED_LOSS * guard.batch.n_words:
            break
        worst = max(loss_of, key=loss_of.__getitem__)
        warn(f"the rule {worst!r} is dropped: it costs the guard {loss_of[worst]:,.0f} of {guard.batch.n_words:,} arcs")
        dropped.add(worst)
        model = model.without([worst])
    verdicts = tuple(
        replace(each, verdict="dropped") if each.rule in dropped else each for each in model.report.verdicts
    )
    if dropped and model.rules == original.with_rules(original.patterns.rules).rules:
        model = original
    return replace(model, report=replace(model.report, verdicts=verdicts))

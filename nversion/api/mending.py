"""`Model.mend`, and the guard of `Model.with_specialists`."""

from collections.abc import Sequence

from nversion.errors import NVersionError, warn
from nversion.formats.decoding import Source
from nversion.formats.reader import ReadOptions
from nversion.mending.corrections import read_corrections
from nversion.mending.guard import GuardSet, GuardSplit, read_guard
from nversion.mending.guarded_routes import drop_harmful_routes
from nversion.mending.mender import Mender
from nversion.model.trained import TrainedModel
from nversion.parallel.workers import Workers
from nversion.routing.patterns import Patterns
from nversion.training.data import TrainingData
from nversion.training.held_out import is_mostly_new


def mend_model(
    model: TrainedModel,
    corrected: Sequence[Source],
    patterns: Sequence[Patterns],
    guards: Sequence[Source],
    read_options: ReadOptions,
    seed: int,
    workers: Workers,
) -> TrainedModel:
    if not corrected and not patterns:
        raise NVersionError("give corrected sentences, or rules of your own with --patterns")
    if model.needs_external_trees:
        raise NVersionError("this model corrects another tool's trees, and has no parser of its own to mend")
    corrections = read_corrections(corrected, read_options, model) if corrected else None
    guard = None
    if guards:
        learned_from = None if corrections is None else corrections.inputs
        guard = GuardSplit.of(read_guard(guards, read_options, model, learned_from, seed))
    return Mender(model, guard, seed, workers).mend(corrections, patterns)


def read_route_guard(
    model: TrainedModel, data: TrainingData, guards: Sequence[Source], read_options: ReadOptions, seed: int
) -> GuardSet | None:
    if guards and model.needs_external_trees:
        raise NVersionError("this model corrects another tool's trees, so it cannot parse a --guard")
    return read_guard(guards, read_options, model, data.batch, seed) if guards else None


def guard_routes(
    model: TrainedModel, original: TrainedModel, data: TrainingData, guard: GuardSet | None
) -> TrainedModel:
    """`model` is the `original` with the rules that have passed the gate on `data`."""
    if guard is not None:
        return drop_harmful_routes(model, guard)
    if model.rules != original.rules and is_mostly_new(original, data):
        warn(
            "the rules were judged only on sentences that are new to the model. If these are of another domain, the "
            "rules may harm the old one; --guard with sentences of that domain checks this"
        )
    return model

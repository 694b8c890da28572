"""Adding routes to a model: train the specialists, put their rules through the gate, and keep what pays."""

from collections.abc import Sequence
from dataclasses import replace

from nversion import progress
from nversion.arrays import Mask
from nversion.config import Table
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, warn
from nversion.model.external import ExternalTrees, ExternalVersion
from nversion.model.trained import TrainedModel
from nversion.parallel.workers import Workers
from nversion.parsers.settings import VersionSettings
from nversion.parsers.version import Version
from nversion.routing.patterns import Patterns
from nversion.routing.rules import GENERAL, free_name, parse_rule
from nversion.routing.swap import Answerer
from nversion.scoring.metrics import share
from nversion.specialize.adapted import AdaptedParser
from nversion.specialize.confidence import ConfidenceModel
from nversion.specialize.cross_validation import SpecialistCrossValidation
from nversion.specialize.discovery import SHARED_ARBITER, Finding, discover, safe_name, word_table
from nversion.specialize.examples import HeldOutExamples
from nversion.specialize.gate import Verdict, gate
from nversion.specialize.settings import specialist_settings
from nversion.specialize.specialist import Specialist
from nversion.training.candidate_rules import CandidateRules
from nversion.training.data import TrainingData
from nversion.training.held_out import HeldOut, hold_out
from nversion.training.recipe import Recipe, RouteSettings
from nversion.training.stated_rules import add_stated_rules

# Any two corpora share a few short sentences. Past this share, a specialist would be judged on what it has learned.
_TOLERATED_OVERLAP = 0.1


def add_specialists(
    model: TrainedModel,
    data: TrainingData,
    files: Sequence[Patterns],
    words: Sequence[str],
    discovery: bool,
    force: bool,
    seed: int,
    workers: Workers,
) -> TrainedModel:
    """The model with new routes before its own. If no rule is kept, it gains only the verdicts, for its report."""
    if not (files or words or discovery):
        raise NVersionError("name what to train a specialist for, with --word, --patterns or --discover")
    taken = [*(rule.name for rule in model.patterns.rules), *(mend.name for mend in model.mends)]
    candidates = CandidateRules.of(files, model.names, _general_settings(model), taken)
    for word in words:
        use = free_name(safe_name(word), [*model.names, *candidates.tables])
        rule = parse_rule(word_table(data.treebank, word) | {"use": use})
        candidates = candidates.plus([rule], model.names, taken, asked=True)
    calibrated, held = calibrate(model, hold_out(model, data, seed, workers))
    if discovery:
        candidates = add_discoveries(model, held.examples, candidates, Recipe.parse(model.recipe).routes)
    if candidates.rules:
        routed = train_and_gate(calibrated, held, candidates, force, seed, workers)
        kept_none = len(routed.patterns.rules) == len(model.patterns.rules)
        model = replace(model, report=replace(model.report, verdicts=routed.report.verdicts)) if kept_none else routed
    return add_stated_rules(model, held, candidates)


def calibrate(model: TrainedModel, held: HeldOut) -> tuple[TrainedModel, HeldOut]:
    """Give the held-out examples confidences, and the model a calibrator if it has none."""
    if not held.examples.scored.any():
        raise NVersionError("no held-out word has a gold head; give more annotated sentences")
    with progress.task("calibrating"):
        confidence_model = model.confidence_model or ConfidenceModel.train(held.examples)
        examples = confidence_model.out_of_fold_confidences(held.examples)
    return replace(model, confidence_model=confidence_model), replace(held, examples=examples)


def find_hard_words(examples: HeldOutExamples, settings: RouteSettings) -> list[Finding]:
    with progress.task("finding the hard words"):
        return discover(examples, settings.words, settings.constructions, settings.below)


def add_discoveries(
    model: TrainedModel, examples: HeldOutExamples, candidates: CandidateRules, settings: RouteSettings
) -> CandidateRules:
    use = free_name(SHARED_ARBITER, model.names)
    rules = (finding.rule.changed(use=use) for finding in find_hard_words(examples, settings))
    return candidates.plus(rules, model.names, [rule.name for rule in model.patterns.rules], asked=False)


def train_and_gate(
    model: TrainedModel, held: HeldOut, candidates: CandidateRules, force: bool, seed: int, workers: Workers
) -> TrainedModel:
    """Train the candidates' specialists, judge their rules on the held-out examples, and keep those that pass."""
    examples = held.examples
    tables = model.patterns.specialists | {name: candidates.tables[name] for name in candidates.new_specialists}
    trained, answer = _cross_validate(model, held, candidates, tables, seed, workers)
    answerable = {rule.name for rule in candidates.rules if rule.use in (*model.names, *trained)}
    forced = answerable & candidates.asked if force else set()
    with progress.task("judging the rules"):
        outcome = gate(examples, candidates.rules, model.patterns.rules, forced, answer, model.scheme.single_root)
    _tell_failures([verdict for verdict in outcome.verdicts if verdict.rule in candidates.asked])

    tried = {rule.name for rule in candidates.rules}
    earlier_verdicts = (verdict for verdict in model.report.verdicts if verdict.rule not in tried)
    report = replace(
        model.report,
        verdicts=(*outcome.verdicts, *earlier_verdicts),
        base_las=share(examples.right(examples.context.base), examples.scored),
        final_las=share(examples.right(outcome.routed.trees), examples.scored),
    )
    used = {rule.use for rule in outcome.rules}
    specialized_on = model.specialized_on
    if used & set(trained):
        specialized_on = specialized_on.plus(examples.context.batch)
    routed = replace(model, specialists=model.specialists | trained).with_rules(outcome.rules, tables)
    return replace(
        routed,
        specialized_on=specialized_on,
        confidence_model=model.confidence_model and model.confidence_model.calibrate_routes(examples, outcome.routed),
        report=report,
    )


def _cross_validate(
    model: TrainedModel,
    held: HeldOut,
    candidates: CandidateRules,
    tables: dict[str, Table],
    seed: int,
    workers: Workers,
) -> tuple[dict[str, Specialist], Answerer]:
    """The new specialists, and answers for the examples from nothing that has trained on the sentence."""
    examples = held.examples
    new = candidates.new_specialists
    cross_validated = list(new)
    if model.specialized_on.among(examples.context.batch).mean() > _TOLERATED_OVERLAP:
        cross_validated += [name for name, each in model.specialists.items() if not isinstance(each, AdaptedParser)]
    generals: dict[int | None, Version] = {None: model.ensemble.versions[GENERAL]}
    generals.update(held.generals.items())
    cross_validation = SpecialistCrossValidation(examples, model.scheme, generals, seed, workers.run)
    general = _general_settings(model)
    settings = {name: specialist_settings(tables[name], general) for name in cross_validated}
    with progress.task("training specialists"):
        cross_validation.prepare(settings, [*candidates.rules, *model.patterns.rules], new)

    def answer(name: str, words: Mask) -> Trees:
        if name in cross_validated:
            return cross_validation.answer(name, words)
        return model.answer(examples.context, name, words)

    trained = {name: specialist for name in new if (specialist := cross_validation.specialist(name)) is not None}
    return trained, answer


def _general_settings(model: TrainedModel) -> VersionSettings | None:
    is_ours = not isinstance(model.ensemble.versions[GENERAL], ExternalTrees | ExternalVersion)
    return Recipe.parse(model.recipe).versions[GENERAL] if is_ours else None


def _tell_failures(verdicts: Sequence[Verdict]) -> None:
    for verdict in verdicts:
        effect = f"fixed {verdict.fixed:,} and broke {verdict.broken:,} on held-out sentences"
        effect += ", which could be chance" if verdict.fixed > verdict.broken else ""
        if verdict.verdict == "forced":
            warn(f"the rule {verdict.rule!r} {effect}; it is kept by force")
        elif verdict.verdict == "dropped" and not verdict.triggers:
            warn(f"the rule {verdict.rule!r} is dropped: it matches no held-out word that an earlier rule leaves")
        elif verdict.verdict == "dropped":
            warn(f"the rule {verdict.rule!r} is dropped: it {effect}; --force keeps it")

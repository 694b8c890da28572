"""Adding routes to a model: train the specialists, put their rules through the gate, and keep what pays."""

from collections.abc import Sequence
from dataclasses import replace

from nversion import progress
from nversion.arrays import Mask
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, warn
from nversion.model.external import BaseFile, OwnVersion
from nversion.model.trained import Trained
from nversion.parallel.workers import Workers
from nversion.parsers.settings import VersionSettings
from nversion.parsers.version import Version
from nversion.routing.patterns import Patterns
from nversion.routing.rules import GENERAL, free_name, rule_of
from nversion.scoring.metrics import share
from nversion.specialize.confidence import Assurance
from nversion.specialize.cross_validation import Rehearsal
from nversion.specialize.discovery import SHARED_ARBITER, Finding, discover, safe_name, word_table
from nversion.specialize.examples import Study
from nversion.specialize.gate import Verdict, gate
from nversion.specialize.settings import specialist_settings
from nversion.training.candidate_rules import Proposal
from nversion.training.data import Material
from nversion.training.held_out import HeldOut, held_out_for
from nversion.training.recipe import Recipe, RouteSettings

# Any two corpora share a few short sentences. Past this share, a specialist would be judged on what it has learned.
_TOLERATED_OVERLAP = 0.1


def add_specialists(
    model: Trained,
    material: Material,
    files: Sequence[Patterns],
    words: Sequence[str],
    discovery: bool,
    force: bool,
    seed: int,
    workers: Workers,
) -> Trained:
    """The model with new routes before its own. Nothing that it has is changed."""
    if not (files or words or discovery):
        raise NVersionError("name what to train a specialist for, with --word, --patterns or --discover")
    taken = [rule.name for rule in model.patterns.rules]
    proposal = Proposal.of(files, model.names, _general_settings(model), taken)
    for word in words:
        use = free_name(safe_name(word), [*model.names, *proposal.tables])
        rule = rule_of(word_table(material.treebank, word) | {"use": use})
        proposal = proposal.plus([rule], model.names, taken, asked=True)
    held = held_out_for(model, material, seed, workers)
    model, study = studied(model, held)
    if discovery:
        proposal = with_discoveries(model, study, proposal, Recipe.parse(model.recipe).routes)
    return with_routes(model, held, study, proposal, force, seed, workers)


def studied(model: Trained, held: HeldOut) -> tuple[Trained, Study]:
    """The held-out parses combined and given confidences, and the model with a calibrator if it had none."""
    study = held.study(model.choice, model.panel, model.scheme, model.convention)[0]
    if not study.scored.any():
        raise NVersionError("no held-out word has a gold head; give more annotated sentences")
    with progress.task("calibrating"):
        assurance = model.assurance or Assurance.train(study)
        return replace(model, assurance=assurance), assurance.rehearsed(study)


def findings(study: Study, settings: RouteSettings) -> list[Finding]:
    with progress.task("finding the hard words"):
        return discover(study, settings.words, settings.constructions, settings.below)


def with_discoveries(model: Trained, study: Study, proposal: Proposal, settings: RouteSettings) -> Proposal:
    use = free_name(SHARED_ARBITER, model.names)
    rules = (finding.rule.changed(use=use) for finding in findings(study, settings))
    return proposal.plus(rules, model.names, [rule.name for rule in model.patterns.rules], asked=False)


def with_routes(
    model: Trained, held: HeldOut, study: Study, proposal: Proposal, force: bool, seed: int, workers: Workers
) -> Trained:
    standing, new = model.patterns.rules, proposal.new_specialists
    tables = model.patterns.specialists | {name: proposal.tables[name] for name in new}
    has_studied = model.studied.among(study.scene.batch).mean() > _TOLERATED_OVERLAP
    rehearsed = [*new, *(model.specialists if has_studied else ())]
    general = _general_settings(model)
    generals: dict[int | None, Version] = {None: model.ensemble.versions[GENERAL]}
    generals.update(held.generals.items())
    rehearsal = Rehearsal(study, model.scheme, generals, seed, workers.run)
    settings = {name: specialist_settings(tables[name], general) for name in rehearsed}
    with progress.task("training specialists"):
        rehearsal.prepare(settings, [*proposal.rules, *standing], new)
    trained = {name: specialist for name in new if (specialist := rehearsal.specialist(name)) is not None}

    def answer(name: str, words: Mask) -> Trees:
        return rehearsal.answer(name, words) if name in rehearsed else model.answer(study.scene, name, words)

    forced = {rule.name for rule in proposal.rules if force and rule.use in (*model.names, *trained)} & proposal.asked
    with progress.task("judging the rules"):
        outcome = gate(study, proposal.rules, standing, forced, answer, model.scheme.single_root)
    _tell_failures([verdict for verdict in outcome.verdicts if verdict.rule in proposal.asked])
    used, tried = {rule.use for rule in outcome.rules}, {rule.name for rule in proposal.rules}
    verdicts = (*outcome.verdicts, *(verdict for verdict in model.record.verdicts if verdict.rule not in tried))
    base_las, final_las = (
        share(study.right(trees), study.scored) for trees in (study.scene.base, outcome.routed.trees)
    )
    return replace(
        model,
        rules=Patterns.of(outcome.rules, {name: tables[name] for name in tables if name in used}).document.text,
        specialists={name: each for name, each in (model.specialists | trained).items() if name in used},
        studied=model.studied.plus(study.scene.batch) if used & set(trained) else model.studied,
        assurance=model.assurance and model.assurance.with_routes(study, outcome.routed),
        record=replace(model.record, verdicts=verdicts, base_las=base_las, final_las=final_las),
    )


def _general_settings(model: Trained) -> VersionSettings | None:
    is_ours = not isinstance(model.ensemble.versions[GENERAL], BaseFile | OwnVersion)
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

"""From a recipe and a treebank to a model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from nversion import __version__
from nversion.combiners.combiner import Combiner
from nversion.combiners.tuning import tune
from nversion.combiners.tuning_set import Choice
from nversion.config import Document, to_toml
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.errors import NVersionError
from nversion.model.column_check import Expectations
from nversion.model.external import BaseFile, OwnCombiner, OwnVersion, check_protocols
from nversion.model.trained import Ensemble, Trained
from nversion.model.training_report import Fingerprints, Record, VersionRecord
from nversion.parallel.workers import Workers
from nversion.parsers.catalog import unreachable_trees
from nversion.parsers.settings import VersionSettings
from nversion.parsers.version import Version
from nversion.routing.patterns import Patterns
from nversion.routing.rules import GENERAL, check_name
from nversion.scoring.metrics import count, share
from nversion.specialize.confidence import Assurance
from nversion.text.tokenize.tokenizer import train_tokenizer
from nversion.training.candidate_rules import Proposal
from nversion.training.data import Material
from nversion.training.held_out import STUDY_WORDS, TUNING_WORDS, HeldOut, cross_validate
from nversion.training.recipe import Recipe
from nversion.training.specialists import studied, with_discoveries, with_routes
from nversion.training.tagger import retagged, tag_out_of_fold, tagger_trainer


@dataclass(frozen=True, eq=False)
class Training:
    """One run's choices. `versions` and `combiner` are the caller's own objects."""

    recipe: Recipe
    patterns: Sequence[Patterns] = ()
    text: bool = False
    force: bool = False
    seed: int = 0
    workers: Workers = field(default_factory=Workers)
    versions: dict[str, Version] = field(default_factory=dict)
    combiner: Combiner | None = None

    def __post_init__(self) -> None:
        check_protocols(self.versions, self.combiner)
        self.recipe.check(tuple(check_name("name", name) for name in self.versions))

    def run(self, material: Material, dev: Material | None = None) -> Trained:
        return self.specialize(*self.prepare(material, dev))

    def prepare(self, material: Material, dev: Material | None = None) -> tuple[Trained, HeldOut | None, Proposal]:
        """All but the routes: the model, the held-out parses that routes are learned from, and the user's rules."""
        recipe, names = self.recipe, self.recipe.names(tuple(self.versions))
        is_ours = material.base is None and GENERAL not in self.versions
        files = [*self.patterns, *recipe.pattern_files()]
        proposal = Proposal.of(files, names, recipe.versions[GENERAL] if is_ours else None)
        words, expectations = self._held_out_words(material, dev, proposal), Expectations.learn(material.batch)
        tokenizer = tagger = None
        if self.text:
            trainer = tagger_trainer(recipe, self.seed, self.workers.threads)
            tokenizer = train_tokenizer(material.passages, self.seed)
            tagger, batch = tag_out_of_fold(trainer, material.batch, recipe.training.folds, self.workers)
            material, dev = material.with_batch(batch), dev and dev.with_batch(retagged(tagger, dev.batch))

        scheme = Scheme.learn(material.treebank.trees, material.batch.offsets)
        own: dict[str, Version] = {name: OwnVersion(name, scheme, inner) for name, inner in self.versions.items()}
        jackknife = cross_validate(recipe, material, scheme, own, words, self.seed)
        jackknife.run(self.workers)
        untrained = own if material.base is None else own | {GENERAL: BaseFile()}
        revises = {name: each.revises for name, each in jackknife.settings.items() if each.revises is not None}
        ensemble = Ensemble(untrained | jackknife.finals, revises)

        on_dev = None if dev is None else HeldOut.by_parsing(ensemble, scheme, dev)
        held = HeldOut.by_folds(jackknife) if jackknife.division.held.any() else on_dev
        panel = recipe.combine.versions or names
        choice = self._choose(on_dev or held, material, scheme, names, panel)
        versions = tuple(
            VersionRecord(name, _described(jackknife.settings.get(name), version), None, unreachable_trees(version))
            for name, version in ((name, ensemble.versions[name]) for name in names)
        )
        batch = material.batch
        record = Record(__version__, material.sources, batch.n_sentences, batch.n_words, self.seed, versions)
        document = Document(Path(recipe.document.source).name, recipe.document.text)
        seen, none = Fingerprints.none().plus(batch), Fingerprints.none()
        model = Trained(
            document, scheme, material.convention, expectations, ensemble, panel, choice, record, seen, none
        )
        model = replace(model, tokenizer=tokenizer, tagger=tagger)
        return model if held is None else _measured(model, held), held, proposal

    def specialize(self, model: Trained, held: HeldOut | None, proposal: Proposal) -> Trained:
        routes = self.recipe.routes
        if held is None or not (proposal.rules or routes.discover):
            return model
        model, study = studied(model, held)
        if routes.discover:
            proposal = with_discoveries(model, study, proposal, routes)
        return with_routes(model, held, study, proposal, self.force or routes.force, self.seed, self.workers)

    def _held_out_words(self, material: Material, dev: Material | None, proposal: Proposal) -> int:
        """Development data serves for all but training specialists, and for that too if folds are too slow."""
        recipe = self.recipe
        learns = recipe.routes.discover or bool(proposal.new_specialists)
        tunes = self.combiner is None and recipe.combine.needs_tuning and len(recipe.names(tuple(self.versions))) > 1
        words = recipe.training.held_out
        if dev is not None and (not learns or any(each.trains_once for each in recipe.versions.values())):
            return 0
        if dev is None and (learns or tunes or proposal.rules):
            if words == 0:
                with recipe.document.blaming("training"):
                    raise NVersionError(
                        "held_out is 0, but rules and tuning need held-out parses; raise it or give --dev"
                    )
            if material.batch.n_sentences < 2:
                raise NVersionError(f"{', '.join(material.sources)}: this recipe needs at least two training sentences")
        return words if words is not None else STUDY_WORDS if learns or tunes or proposal.rules else TUNING_WORDS

    def _choose(
        self, held: HeldOut | None, material: Material, scheme: Scheme, names: tuple[str, ...], panel: tuple[str, ...]
    ) -> Choice:
        if self.combiner is not None:
            return Choice(panel, OwnCombiner(scheme, self.combiner), "the caller's own combiner")
        gold = Treebank.join([]) if held is None else held.treebank
        parses = {name: gold.trees if held is None else held.parses[name] for name in names}
        return tune(self.recipe.combine, gold, parses, convention=material.convention)


def _measured(model: Trained, held: HeldOut) -> Trained:
    """The model with held-out scores in its record, and with confidences."""
    study, fallbacks = held.study(model.choice, model.panel, model.scheme, model.convention)
    if not study.scored.any():
        return model
    scores = {name: share(study.right(trees), study.scored) for name, trees in held.parses.items()}
    record = replace(
        model.record,
        versions=tuple(replace(version, las=scores[version.name]) for version in model.record.versions),
        held_out_words=count(study.scored),
        fallbacks=fallbacks,
        base_las=share(study.right(study.scene.base), study.scored),
    )
    return replace(model, record=record, assurance=Assurance.train(study))


def _described(settings: VersionSettings | None, version: Version) -> str:
    if settings is None:
        return "another tool's trees" if isinstance(version, BaseFile) else "the caller's own"
    values = ((each.name, getattr(settings, each.name), each.default) for each in fields(settings))
    keys = (
        f"own {key}" if key.endswith("features") and isinstance(value, tuple) else f"{key} = {to_toml(value)}"
        for key, value, default in values
        if key != "system" and value != default
    )
    return ", ".join([settings.system, *keys])

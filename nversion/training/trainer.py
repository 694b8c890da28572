"""From a recipe and a treebank to a model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path

from nversion import __version__
from nversion.combiners.combiner import Combiner
from nversion.combiners.tuning import tune
from nversion.combiners.tuning_set import TunedCombiner
from nversion.config import TomlFile, to_toml
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.errors import NVersionError
from nversion.model.column_check import ColumnCheck
from nversion.model.external import ExternalCombiner, ExternalTrees, ExternalVersion, check_protocols
from nversion.model.trained import Ensemble, TrainedModel
from nversion.model.training_report import Fingerprints, TrainingReport, VersionReport
from nversion.parallel.workers import Workers
from nversion.parsers.catalog import unreachable_trees
from nversion.parsers.settings import VersionSettings
from nversion.parsers.version import Version
from nversion.routing.patterns import Patterns
from nversion.routing.rules import GENERAL, check_name
from nversion.scoring.metrics import count, share
from nversion.specialize.confidence import ConfidenceModel
from nversion.text.tokenize.tokenizer import train_tokenizer
from nversion.training.candidate_rules import CandidateRules
from nversion.training.data import TrainingData
from nversion.training.held_out import SPECIALIST_WORDS, TUNING_WORDS, HeldOutParses, plan_folds
from nversion.training.recipe import Recipe
from nversion.training.specialists import calibrate, train_and_gate, with_discoveries
from nversion.training.tagger import retagged, tag_out_of_fold, tagger_trainer


@dataclass(frozen=True, eq=False)
class Trainer:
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

    def run(self, data: TrainingData, dev: TrainingData | None = None) -> TrainedModel:
        return self.specialize(*self.prepare(data, dev))

    def prepare(
        self, data: TrainingData, dev: TrainingData | None = None
    ) -> tuple[TrainedModel, HeldOutParses | None, CandidateRules]:
        """All but the routes: the model, the held-out parses that routes are learned from, and the user's rules."""
        recipe, names = self.recipe, self.recipe.names(tuple(self.versions))
        is_ours = data.base is None and GENERAL not in self.versions
        files = [*self.patterns, *recipe.pattern_files()]
        candidates = CandidateRules.of(files, names, recipe.versions[GENERAL] if is_ours else None)
        words, column_check = self._held_out_words(data, dev, candidates), ColumnCheck.learn(data.batch)
        tokenizer = tagger = None
        if self.text:
            trainer = tagger_trainer(recipe, self.seed, self.workers.threads)
            tokenizer = train_tokenizer(data.scanned_chunks, self.seed)
            tagger, batch = tag_out_of_fold(trainer, data.batch, recipe.training.folds, self.workers)
            data, dev = data.with_batch(batch), dev and dev.with_batch(retagged(tagger, dev.batch))

        scheme = Scheme.learn(data.treebank.trees, data.batch.offsets)
        own: dict[str, Version] = {name: ExternalVersion(name, scheme, inner) for name, inner in self.versions.items()}
        jackknife = plan_folds(recipe, data, scheme, own, words, self.seed)
        jackknife.run(self.workers)
        untrained = own if data.base is None else own | {GENERAL: ExternalTrees()}
        revises = {name: each.revises for name, each in jackknife.settings.items() if each.revises is not None}
        ensemble = Ensemble(untrained | jackknife.finals, revises)

        on_dev = None if dev is None else HeldOutParses.by_parsing(ensemble, scheme, dev)
        held = HeldOutParses.by_folds(jackknife) if jackknife.folds.held.any() else on_dev
        consulted = recipe.combine.versions or names
        tuned = self._choose(on_dev or held, data, scheme, names, consulted)
        versions = tuple(
            VersionReport(name, _described(jackknife.settings.get(name), version), None, unreachable_trees(version))
            for name, version in ((name, ensemble.versions[name]) for name in names)
        )
        batch = data.batch
        report = TrainingReport(__version__, data.sources, batch.n_sentences, batch.n_words, self.seed, versions)
        toml_file = TomlFile(Path(recipe.toml_file.source).name, recipe.toml_file.text)
        seen, none = Fingerprints.none().plus(batch), Fingerprints.none()
        model = TrainedModel(
            toml_file, scheme, data.convention, column_check, ensemble, consulted, tuned, report, seen, none
        )
        model = replace(model, tokenizer=tokenizer, tagger=tagger)
        return model if held is None else _measured(model, held), held, candidates

    def specialize(self, model: TrainedModel, held: HeldOutParses | None, candidates: CandidateRules) -> TrainedModel:
        routes = self.recipe.routes
        if held is None or not (candidates.rules or routes.discover):
            return model
        model, examples = calibrate(model, held)
        if routes.discover:
            candidates = with_discoveries(model, examples, candidates, routes)
        return train_and_gate(model, held, examples, candidates, self.force or routes.force, self.seed, self.workers)

    def _held_out_words(self, data: TrainingData, dev: TrainingData | None, candidates: CandidateRules) -> int:
        """Development data serves for all but training specialists, and for that too if folds are too slow."""
        recipe = self.recipe
        learns = recipe.routes.discover or bool(candidates.new_specialists)
        tunes = self.combiner is None and recipe.combine.needs_tuning and len(recipe.names(tuple(self.versions))) > 1
        words = recipe.training.held_out
        if dev is not None and (not learns or any(each.trains_once for each in recipe.versions.values())):
            return 0
        if dev is None and (learns or tunes or candidates.rules):
            if words == 0:
                with recipe.toml_file.blaming("training"):
                    raise NVersionError(
                        "held_out is 0, but rules and tuning need held-out parses; raise it or give --dev"
                    )
            if data.batch.n_sentences < 2:
                raise NVersionError(f"{', '.join(data.sources)}: this recipe needs at least two training sentences")
        return words if words is not None else SPECIALIST_WORDS if learns or tunes or candidates.rules else TUNING_WORDS

    def _choose(
        self,
        held: HeldOutParses | None,
        data: TrainingData,
        scheme: Scheme,
        names: tuple[str, ...],
        consulted: tuple[str, ...],
    ) -> TunedCombiner:
        if self.combiner is not None:
            return TunedCombiner(consulted, ExternalCombiner(scheme, self.combiner), "the caller's own combiner")
        gold = Treebank.join([]) if held is None else held.treebank
        parses = {name: gold.trees if held is None else held.parses[name] for name in names}
        return tune(self.recipe.combine, gold, parses, convention=data.convention)


def _measured(model: TrainedModel, held: HeldOutParses) -> TrainedModel:
    """The model with held-out scores in its report, and with confidences."""
    examples, fallbacks = held.examples(model.tuned, model.consulted, model.scheme, model.convention)
    if not examples.scored.any():
        return model
    scores = {name: share(examples.right(trees), examples.scored) for name, trees in held.parses.items()}
    report = replace(
        model.report,
        versions=tuple(replace(version, las=scores[version.name]) for version in model.report.versions),
        held_out_words=count(examples.scored),
        fallbacks=fallbacks,
        base_las=share(examples.right(examples.context.base), examples.scored),
    )
    return replace(model, report=report, confidence_model=ConfidenceModel.train(examples))


def _described(settings: VersionSettings | None, version: Version) -> str:
    if settings is None:
        return "another tool's trees" if isinstance(version, ExternalTrees) else "the caller's own"
    values = ((each.name, getattr(settings, each.name), each.default) for each in fields(settings))
    keys = (
        f"own {key}" if key.endswith("features") and isinstance(value, tuple) else f"{key} = {to_toml(value)}"
        for key, value, default in values
        if key != "system" and value != default
    )
    return ", ".join([settings.system, *keys])

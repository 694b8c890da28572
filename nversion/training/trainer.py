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
from nversion.formats.treebanks import check_has_words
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
from nversion.scoring.metrics import Convention, count, share
from nversion.specialize.confidence import ConfidenceModel
from nversion.specialize.examples import HeldOutExamples
from nversion.text.any_tokenizer import AnyTokenizer
from nversion.text.tagger import Tagger
from nversion.text.tokenize.tokenizer import train_tokenizer
from nversion.training.candidate_rules import CandidateRules
from nversion.training.data import TrainingData
from nversion.training.held_out import SPECIALIST_WORDS, TUNING_WORDS, HeldOut, HeldOutParses, plan_folds
from nversion.training.recipe import Recipe
from nversion.training.specialists import add_discoveries, calibrate, train_and_gate
from nversion.training.tagger import retag, tag_out_of_fold, tagger_trainer


@dataclass(frozen=True, eq=False)
class TextModels:
    """`data` and `dev` have the tags that the parsers will meet: the tagger's, if there is one."""

    tokenizer: AnyTokenizer | None
    tagger: Tagger | None
    data: TrainingData
    dev: TrainingData | None


@dataclass(frozen=True, eq=False)
class TrainedVersions:
    """`held_out` is by cross-validation if any fold was held out, and otherwise the same as `on_dev`."""

    scheme: Scheme
    ensemble: Ensemble
    reports: tuple[VersionReport, ...]
    held_out: HeldOutParses | None
    on_dev: HeldOutParses | None


@dataclass(frozen=True, eq=False)
class UnroutedModel:
    """A model without routes, the examples that routes are learned from, and the user's rules."""

    model: TrainedModel
    held_out: HeldOut | None
    candidates: CandidateRules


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
        return self.add_routes(self.train_unrouted(data, dev))

    def train_unrouted(self, data: TrainingData, dev: TrainingData | None = None) -> UnroutedModel:
        # The user's mistakes are found before the long work.
        candidates = self._read_rules(data)
        held_out_words = self._count_held_out_words(data, dev, candidates)

        text_models = self._train_text_models(data, dev)
        versions = self._train_versions(text_models.data, text_models.dev, held_out_words)
        tuned = self._tune_combiner(versions, data.convention)
        model = self._assemble(data, text_models, versions, tuned)
        if versions.held_out is None:
            return UnroutedModel(model, None, candidates)
        held = versions.held_out.combine(model)
        return UnroutedModel(_add_scores_and_confidences(model, held.examples), held, candidates)

    def add_routes(self, unrouted: UnroutedModel) -> TrainedModel:
        routes = self.recipe.routes
        candidates = unrouted.candidates
        if unrouted.held_out is None or not (candidates.rules or routes.discover):
            return unrouted.model
        model, held = calibrate(unrouted.model, unrouted.held_out)
        if routes.discover:
            candidates = add_discoveries(model, held.examples, candidates, routes)
        return train_and_gate(model, held, candidates, self.force or routes.force, self.seed, self.workers)

    @property
    def _names(self) -> tuple[str, ...]:
        return self.recipe.names(tuple(self.versions))

    @property
    def _consulted(self) -> tuple[str, ...]:
        return self.recipe.combine.versions or self._names

    def _read_rules(self, data: TrainingData) -> CandidateRules:
        general_is_ours = data.external is None and GENERAL not in self.versions
        files = [*self.patterns, *self.recipe.pattern_files()]
        return CandidateRules.of(files, self._names, self.recipe.versions[GENERAL] if general_is_ours else None)

    def _count_held_out_words(self, data: TrainingData, dev: TrainingData | None, candidates: CandidateRules) -> int:
        """Development data serves for all but training specialists, and for that too if folds are too slow."""
        recipe = self.recipe
        learns = recipe.routes.discover or bool(candidates.new_specialists)
        tunes = self.combiner is None and recipe.combine.needs_tuning and len(self._names) > 1
        needs_examples = learns or tunes or bool(candidates.rules)
        words = recipe.training.held_out
        if dev is not None and (not learns or any(each.trains_once for each in recipe.versions.values())):
            return 0
        if dev is None and needs_examples:
            if words == 0:
                cause = "held_out is 0, but rules and tuning need held-out parses; raise it or give --dev"
                with recipe.toml_file.blaming("training"):
                    raise NVersionError(cause)
            if data.batch.n_sentences < 2:
                raise NVersionError(f"{', '.join(data.sources)}: this recipe needs at least two training sentences")
        if words is not None:
            return words
        return SPECIALIST_WORDS if needs_examples else TUNING_WORDS

    def _train_text_models(self, data: TrainingData, dev: TrainingData | None) -> TextModels:
        if not self.text:
            return TextModels(None, None, data, dev)
        check_has_words(data.batch, data.sources)
        train_tagger = tagger_trainer(self.recipe, self.seed, self.workers.threads)
        tokenizer = train_tokenizer(data.scanned_chunks, self.seed)
        tagger, tagged = tag_out_of_fold(train_tagger, data.batch, self.recipe.training.folds, self.workers)
        if dev is not None:
            dev = dev.with_batch(retag(tagger, dev.batch))
        return TextModels(tokenizer, tagger, data.with_batch(tagged), dev)

    def _train_versions(self, data: TrainingData, dev: TrainingData | None, held_out_words: int) -> TrainedVersions:
        scheme = Scheme.learn(data.treebank.trees, data.batch.offsets)
        external: dict[str, Version] = {name: ExternalVersion(name, scheme, own) for name, own in self.versions.items()}
        jackknife = plan_folds(self.recipe, data, scheme, external, held_out_words, self.seed)
        jackknife.run(self.workers)
        if data.external is not None:
            external[GENERAL] = ExternalTrees()
        revises = {name: each.revises for name, each in jackknife.settings.items() if each.revises is not None}
        ensemble = Ensemble(external | jackknife.finals, revises)

        reports = []
        for name in self._names:
            version = ensemble.versions[name]
            description = _describe(jackknife.settings.get(name), version)
            reports.append(VersionReport(name, description, las=None, unreachable=unreachable_trees(version)))
        on_dev = None if dev is None else HeldOutParses.by_parsing(ensemble, scheme, dev)
        held_out = HeldOutParses.by_folds(jackknife) if jackknife.folds.held.any() else on_dev
        return TrainedVersions(scheme, ensemble, tuple(reports), held_out, on_dev)

    def _tune_combiner(self, versions: TrainedVersions, convention: Convention) -> TunedCombiner:
        if self.combiner is not None:
            combiner = ExternalCombiner(versions.scheme, self.combiner)
            return TunedCombiner(self._consulted, combiner, "the caller's own combiner")
        held = versions.on_dev or versions.held_out
        gold = Treebank.join([]) if held is None else held.treebank
        parses = {name: gold.trees if held is None else held.parses[name] for name in self._names}
        return tune(self.recipe.combine, gold, parses, convention=convention)

    def _assemble(
        self, data: TrainingData, text_models: TextModels, versions: TrainedVersions, tuned: TunedCombiner
    ) -> TrainedModel:
        report = TrainingReport(
            release=__version__,
            sources=data.sources,
            n_sentences=data.batch.n_sentences,
            n_words=data.batch.n_words,
            seed=self.seed,
            versions=versions.reports,
        )
        return TrainedModel(
            recipe=TomlFile(Path(self.recipe.toml_file.source).name, self.recipe.toml_file.text),
            scheme=versions.scheme,
            convention=data.convention,
            column_check=ColumnCheck.learn(data.batch),
            ensemble=versions.ensemble,
            consulted=self._consulted,
            tuned=tuned,
            report=report,
            trained_on=Fingerprints.none().plus(data.batch),
            specialized_on=Fingerprints.none(),
            tokenizer=text_models.tokenizer,
            tagger=text_models.tagger,
        )


def _add_scores_and_confidences(model: TrainedModel, examples: HeldOutExamples) -> TrainedModel:
    if not examples.scored.any():
        return model
    context = examples.context
    scores = {name: share(examples.right(trees), examples.scored) for name, trees in context.parses.items()}
    report = replace(
        model.report,
        versions=tuple(replace(version, las=scores[version.name]) for version in model.report.versions),
        held_out_words=count(examples.scored),
        fallbacks=context.fallbacks,
        base_las=share(examples.right(context.base), examples.scored),
    )
    return replace(model, report=report, confidence_model=ConfidenceModel.train(examples))


def _describe(settings: VersionSettings | None, version: Version) -> str:
    if settings is None:
        return "another tool's trees" if isinstance(version, ExternalTrees) else "the caller's own"
    values = ((each.name, getattr(settings, each.name), each.default) for each in fields(settings))
    keys = (
        f"own {key}" if key.endswith("features") and isinstance(value, tuple) else f"{key} = {to_toml(value)}"
        for key, value, default in values
        if key != "system" and value != default
    )
    return ", ".join([settings.system, *keys])

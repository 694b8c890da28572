"""From a recipe and a treebank to a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import partial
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
from nversion.parsers.compact.parser import CompactParser
from nversion.parsers.encoder.settings import EncoderSettings
from nversion.parsers.settings import VersionSettings
from nversion.parsers.version import Version
from nversion.routing.patterns import Patterns
from nversion.routing.rules import GENERAL, check_name
from nversion.scoring.metrics import Convention, count, share
from nversion.specialize.confidence import ConfidenceModel
from nversion.specialize.examples import HeldOutExamples
from nversion.text.any_tokenizer import AnyTokenizer
from nversion.text.normalize.normalizer import Normalizer
from nversion.text.tag.compact_tagger import CompactTagger
from nversion.text.tagger import Tagger
from nversion.text.tokenize.tokenizer import train_tokenizer
from nversion.training.candidate_rules import CandidateRules
from nversion.training.checkpoints import NO_CHECKPOINTS, Checkpoints
from nversion.training.data import TrainingData
from nversion.training.held_out import SPECIALIST_WORDS, TUNING_WORDS, HeldOut, HeldOutParses, plan_folds
from nversion.training.jackknife import Jackknife
from nversion.training.recipe import Recipe
from nversion.training.silver import Silver
from nversion.training.specialists import add_discoveries, calibrate, train_and_gate
from nversion.training.stated_rules import add_stated_rules
from nversion.training.tagger import (
    Retagging,
    check_tagger,
    general_tags,
    retag,
    tag_out_of_fold,
    tagger_trainer,
    tagging_encoder,
    taught_tagger,
)


@dataclass(frozen=True, eq=False)
class TextModels:
    """`data` has the tags that the parsers will meet: those of fold models of the tagger, if there is one."""

    data: TrainingData
    normalizer: Normalizer
    tokenizer: AnyTokenizer | None = None
    tagger: Tagger | None = None
    version_taggers: dict[str, Tagger] = field(default_factory=dict)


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
    checkpoints: Checkpoints = NO_CHECKPOINTS

    def __post_init__(self) -> None:
        check_protocols(self.versions, self.combiner)
        self.recipe.check(tuple(check_name("name", name) for name in self.versions))

    def run(
        self, data: TrainingData, dev: TrainingData | None = None, gather: Callable[[], Silver] | None = None
    ) -> TrainedModel:
        """`gather` gives the silver sentences. It may take hours, so it is called only once all else is checked."""
        return self.add_routes(self.train_unrouted(data, dev, gather))

    def train_unrouted(
        self, data: TrainingData, dev: TrainingData | None = None, gather: Callable[[], Silver] | None = None
    ) -> UnroutedModel:
        # The user's mistakes are found before the long work.
        candidates = self._read_rules(data)
        held_out_words = self._count_held_out_words(data, dev, candidates)
        self._check(data, is_taught=gather is not None)

        silver = None if gather is None else gather()
        # From here on, all words are read as parsing will read them.
        normalizer = Normalizer.learn(data.batch, with_case=self.text, seed=self.seed)
        data = data.with_batch(normalizer.fold(data.batch))
        if dev is not None:
            dev = dev.with_batch(normalizer.fold(dev.batch))
        if silver is not None:
            silver = replace(silver, treebank=Treebank(normalizer.fold(silver.treebank.batch), silver.treebank.trees))

        text_models = self._train_text_models(data, silver, normalizer)
        jackknife = self._train_versions(data, text_models.data, silver, held_out_words)
        if self._general_tags(data):
            text_models = self._with_general_as_tagger(text_models, jackknife.finals[GENERAL], data)
        versions = self._hold_out(jackknife, text_models, dev)
        tuned = self._tune_combiner(versions, data.convention)
        model = self._assemble(data, text_models, versions, tuned)
        if silver is not None:
            model = _report_silver(model, silver, versions.held_out)
        if versions.held_out is None:
            return UnroutedModel(model, None, candidates)
        held = versions.held_out.combine(model)
        return UnroutedModel(_add_scores_and_confidences(model, held.examples), held, candidates)

    def add_routes(self, unrouted: UnroutedModel) -> TrainedModel:
        routes = self.recipe.routes
        candidates = unrouted.candidates
        if unrouted.held_out is None or not (candidates.rules or routes.discover):
            return add_stated_rules(unrouted.model, unrouted.held_out, candidates)
        model, held = calibrate(unrouted.model, unrouted.held_out)
        if routes.discover:
            candidates = add_discoveries(model, held.examples, candidates, routes)
        model = train_and_gate(model, held, candidates, self.force or routes.force, self.seed, self.workers)
        return add_stated_rules(model, held, candidates)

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

    def _trained_here(self, data: TrainingData) -> dict[str, VersionSettings]:
        """The recipe's versions, less those that another tool's trees or the caller's objects stand in for."""
        given = {*self.versions} if data.external is None else {*self.versions, GENERAL}
        return {name: settings for name, settings in self.recipe.versions.items() if name not in given}

    def _general_tags(self, data: TrainingData) -> bool:
        return self.text and general_tags(self.recipe) and GENERAL in self._trained_here(data)

    def _check(self, data: TrainingData, is_taught: bool) -> None:
        trained = self._trained_here(data).values()
        for settings in trained:
            settings.check_installed()
        if is_taught and not any(settings.learns_from_silver for settings in trained):
            cause = "none of the versions to be trained can be taught: an encoder or a reviser learns from gold alone"
            raise NVersionError(f"{self.recipe.toml_file.source}: {cause}")
        if self.text:
            check_has_words(data.batch, data.sources)
            check_tagger(self.recipe)
        self.checkpoints.check()

    def _train_text_models(self, data: TrainingData, silver: Silver | None, normalizer: Normalizer) -> TextModels:
        """The fold models of a tagger learn from gold alone, since silver would make them the longest step."""
        if not self.text:
            return TextModels(data, normalizer)
        tokenizer = train_tokenizer(data.scanned_chunks, self.seed, normalizer)
        if self._general_tags(data) and self._names == (GENERAL,):
            return TextModels(data, normalizer, tokenizer)
        train_tagger = tagger_trainer(self.recipe, self.seed, self.workers.threads)
        final = None
        if silver is not None and tagging_encoder(self.recipe) is None and not self._general_tags(data):
            final = partial(taught_tagger, data.batch, silver.treebank.batch, self.seed, self.checkpoints)
        tagger, tagged = tag_out_of_fold(train_tagger, data.batch, self.recipe.training.folds, self.workers, final)
        return TextModels(data.with_batch(tagged), normalizer, tokenizer, tagger)

    def _train_versions(
        self, gold: TrainingData, tagged: TrainingData, silver: Silver | None, held_out_words: int
    ) -> Jackknife:
        scheme = Scheme.learn(gold.treebank.trees, gold.batch.offsets)
        jackknife = replace(
            plan_folds(self.recipe, tagged, scheme, self._own_versions(scheme), held_out_words, self.seed),
            silver=None if silver is None else silver.treebank,
            gold_tags=gold.batch if self._general_tags(gold) else None,
            checkpoints=self.checkpoints,
        )
        jackknife.run(self.workers)
        return jackknife

    def _own_versions(self, scheme: Scheme) -> dict[str, Version]:
        return {name: ExternalVersion(name, scheme, own) for name, own in self.versions.items()}

    def _with_general_as_tagger(self, text_models: TextModels, general: Version, gold: TrainingData) -> TextModels:
        """An encoder that sees only routed sentences keeps the tagger that it was trained with, for those."""
        assert isinstance(general, CompactParser)
        version_taggers = {
            name: text_models.tagger
            for name, settings in self._trained_here(gold).items()
            if text_models.tagger is not None and isinstance(settings, EncoderSettings) and name not in self._consulted
        }
        return replace(text_models, tagger=CompactTagger.of(general, gold.batch), version_taggers=version_taggers)

    def _hold_out(self, jackknife: Jackknife, text_models: TextModels, dev: TrainingData | None) -> TrainedVersions:
        """Gather the trained versions, and their parses of gold sentences that they have not seen."""
        scheme = jackknife.scheme
        tagger = text_models.tagger
        external = self._own_versions(scheme)
        if text_models.data.external is not None:
            external[GENERAL] = ExternalTrees()
        revises = {name: each.revises for name, each in jackknife.settings.items() if each.revises is not None}
        ensemble = Ensemble(external | jackknife.finals, revises)

        reports = []
        for name in self._names:
            version = ensemble.versions[name]
            description = _describe(jackknife.settings.get(name), version)
            reports.append(VersionReport(name, description, las=None, unreachable=unreachable_trees(version)))
        on_dev = None
        if dev is not None:
            tagged_dev = dev if tagger is None else dev.with_batch(retag(tagger, dev.batch))
            retagging = {
                name: Retagging(ensemble.versions[name], own) for name, own in text_models.version_taggers.items()
            }
            on_dev = HeldOutParses.by_parsing(Ensemble({**ensemble.versions, **retagging}, revises), scheme, tagged_dev)
        if not jackknife.folds.held.any():
            return TrainedVersions(scheme, ensemble, tuple(reports), on_dev, on_dev)
        held_out = HeldOutParses.by_folds(jackknife)
        if isinstance(tagger, CompactTagger) and not jackknife.generals:
            # It was trained once, without these sentences, so it can give them the tags that new text will have.
            held = held_out.treebank
            held_out = replace(held_out, treebank=Treebank(retag(tagger, held.batch), held.trees))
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
            normalizer=text_models.normalizer,
            tokenizer=text_models.tokenizer,
            tagger=text_models.tagger,
            version_taggers=text_models.version_taggers,
        )


def _report_silver(model: TrainedModel, silver: Silver, held_out: HeldOutParses | None) -> TrainedModel:
    report = replace(
        model.report,
        silver_sources=silver.sources,
        silver_words=silver.treebank.batch.n_words,
        seen_by_teacher=None if held_out is None else silver.has_seen(held_out.treebank.batch),
    )
    return replace(model, report=report)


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

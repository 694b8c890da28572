"""Held-out parses of a treebank: by cross-validation, or by a model that has not seen it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from nversion.arrays import Indices, Ints
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, warn
from nversion.learning.folds import fold_of
from nversion.model.external import ExternalVersion
from nversion.model.trained import Ensemble, TrainedModel
from nversion.parallel.workers import Workers
from nversion.parsers.version import Version
from nversion.routing.context import ParseContext
from nversion.routing.rules import GENERAL
from nversion.scoring.metrics import share
from nversion.specialize.examples import HeldOutExamples
from nversion.training.data import TrainingData
from nversion.training.jackknife import Folds, Jackknife
from nversion.training.recipe import Recipe
from nversion.training.tagger import retag, tag_out_of_fold, tagger_trainer

# How many words to hold out, unless the recipe says: for specialists to learn from, and for tuning alone.
SPECIALIST_WORDS, TUNING_WORDS = 250_000, 20_000
# Specialists are cross-validated on the held-out sentences, in at least so many parts.
_LEAST_PARTS = 4
_SUSPECT_LAS = 97


@dataclass(frozen=True, eq=False)
class HeldOutParses:
    """Every version's trees for sentences that it has not seen. `places` numbers them within the training data.

    `generals` has the general parser that parsed each of the `parts`.
    """

    treebank: Treebank
    places: Indices
    parses: dict[str, Trees]
    parts: Ints
    generals: dict[int, Version] = field(default_factory=dict)

    @staticmethod
    def by_folds(jackknife: Jackknife) -> "HeldOutParses":
        held = jackknife.folds.held
        treebank = jackknife.treebank
        folds = jackknife.folds.of_sentence[held]
        parts_in_fold = math.ceil(_LEAST_PARTS / max(len(np.unique(folds)), 1))
        parts = folds * parts_in_fold
        for fold in np.unique(folds).tolist():
            parts[folds == fold] += fold_of(int(np.count_nonzero(folds == fold)), parts_in_fold)
        fold_of_part = {part: part // parts_in_fold for part in np.unique(parts).tolist()}
        generals = {part: jackknife.generals[fold] for part, fold in fold_of_part.items() if fold in jackknife.generals}
        words = treebank.batch.words_of(held)
        parses = {name: trees.take(words) for name, trees in jackknife.parses.items()}
        return HeldOutParses(treebank.select(held), np.flatnonzero(held), parses, parts, generals)

    @staticmethod
    def by_parsing(ensemble: Ensemble, scheme: Scheme, data: TrainingData) -> "HeldOutParses":
        parses = ensemble.parse(ensemble.versions, data.batch, None, external_trees(data, scheme, {}))
        generals = dict.fromkeys(range(_LEAST_PARTS), ensemble.versions[GENERAL])
        places = np.arange(data.batch.n_sentences)
        return HeldOutParses(data.treebank, places, parses, fold_of(len(places), _LEAST_PARTS), generals)

    def combine(self, model: TrainedModel) -> "HeldOut":
        """Combine the parses as the model does. A gold label that the model lacks counts as unknown."""
        batch = self.treebank.batch
        combined = model.tuned.combiner.combine(batch, [self.parses[name] for name in model.tuned.versions])
        base = combined.trees.renamed(model.scheme.names)
        familiar = model.find_familiar(batch)
        context = ParseContext(
            batch, base, self.parses, model.consulted, fallbacks=combined.fallbacks, familiar=familiar
        )
        gold = self.treebank.trees.renamed(model.scheme.names)
        return HeldOut(HeldOutExamples(context, gold, self.parts, model.convention), self.places, self.generals)


@dataclass(frozen=True, eq=False)
class HeldOut:
    """`HeldOutParses` once they are combined: what specialists learn from, and where it came from."""

    examples: HeldOutExamples
    places: Indices
    generals: dict[int, Version]


def external_trees(data: TrainingData, scheme: Scheme, own: Mapping[str, Version]) -> dict[str, Trees]:
    """The trees of the versions that we do not train. They are taken to be held out."""
    given = {name: version.parse(data.batch) for name, version in own.items()}
    if data.external is not None:
        given[GENERAL] = scheme.mend(data.external, data.batch.offsets)
    gold = data.treebank.trees
    convention = data.convention
    for name, trees in given.items():
        if (las := share(convention.correct(gold, trees), convention.scored(data.batch, gold))) > _SUSPECT_LAS:
            who = "--base" if name == GENERAL and data.external is not None else f"the version {name!r}"
            warn(f"{who} scores {las:.1f} LAS. If it has trained on these sentences, they hide its real errors")
    return given


def plan_folds(
    recipe: Recipe, data: TrainingData, scheme: Scheme, own: Mapping[str, Version], words: int, seed: int
) -> Jackknife:
    """Not yet run. `own` are the caller's versions, and `words` is how many to hold out."""
    given = external_trees(data, scheme, own)
    settings = {name: each for name, each in recipe.versions.items() if name not in given}
    sparing = any(each.trains_once for each in settings.values())
    folds = Folds.of(data.treebank, recipe.training.folds, words, sparing)
    return Jackknife(settings, data.treebank, scheme, folds, seed, given)


def is_mostly_new(model: TrainedModel, data: TrainingData) -> bool:
    new = ~model.trained_on.among(data.batch)
    return bool(2 * data.batch.lengths[new].sum() >= data.batch.n_words)


def hold_out(model: TrainedModel, data: TrainingData, seed: int, workers: Workers) -> HeldOut:
    """If most sentences are new to the model, its parses of those. Otherwise, those of fold models."""
    if model.needs_external_trees and data.external is None:
        raise NVersionError(
            "this model corrects another tool's trees; give that tool's parse of the treebank with --base"
        )
    assert model.normalizer is not None
    data = data.with_batch(model.normalizer.fold(data.batch))
    if is_mostly_new(model, data):
        new = ~model.trained_on.among(data.batch)
        data = data.select(new)
        if model.tagger is not None:
            data = data.with_batch(retag(model.tagger, data.batch))
        parses = HeldOutParses.by_parsing(model.ensemble, model.scheme, data)
        return replace(parses, places=np.flatnonzero(new)).combine(model)
    if data.batch.n_sentences < 2:
        raise NVersionError(f"{', '.join(data.sources)}: cross-validation needs at least two sentences")
    if model.report.silver_words:
        warn(
            "the model was taught, but the fold models that stand in for it are not, so rules may seem to help more "
            "than they do; give sentences that it has not trained on"
        )
    recipe = Recipe.parse(model.recipe)
    gold = data.treebank.trees.renamed(model.scheme.names)
    batch = data.batch
    if model.tagger is not None:
        train_tagger = tagger_trainer(recipe, seed, workers.threads)
        _, batch = tag_out_of_fold(train_tagger, batch, recipe.training.folds, workers)
    data = TrainingData(data.sources, Treebank(batch, gold), data.convention, data.external, ())
    own = {name: version for name, version in model.ensemble.versions.items() if isinstance(version, ExternalVersion)}
    jackknife = plan_folds(recipe, data, model.scheme, own, recipe.training.held_out or SPECIALIST_WORDS, seed)
    jackknife.run(workers, finals=False)
    return HeldOutParses.by_folds(jackknife).combine(model)

"""Held-out parses of a treebank: by cross-validation, or by a model that has not seen it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from nversion.arrays import Indices, Ints
from nversion.combiners.tuning_set import Choice
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, warn
from nversion.learning.folds import fold_of
from nversion.model.external import OwnVersion
from nversion.model.trained import Ensemble, Trained
from nversion.parallel.workers import Workers
from nversion.parsers.version import Version
from nversion.routing.context import Scene
from nversion.routing.rules import GENERAL
from nversion.scoring.metrics import Convention, share
from nversion.specialize.examples import Study
from nversion.training.data import Material
from nversion.training.jackknife import Division, Jackknife
from nversion.training.recipe import Recipe
from nversion.training.tagger import retagged, tag_out_of_fold, tagger_trainer

# How many words to hold out, unless the recipe says: for specialists to learn from, and for tuning alone.
STUDY_WORDS, TUNING_WORDS = 250_000, 20_000
# Specialists are cross-validated on the held-out sentences, in at least so many parts.
_LEAST_PARTS = 4
_SUSPECT_LAS = 97


@dataclass(frozen=True, eq=False)
class HeldOut:
    """Every version's trees for sentences that it has not seen. `places` numbers them within the material.

    `generals` has the general parser that parsed each of the `parts`.
    """

    treebank: Treebank
    places: Indices
    parses: dict[str, Trees]
    parts: Ints
    generals: dict[int, Version] = field(default_factory=dict)

    @staticmethod
    def by_folds(jackknife: Jackknife) -> "HeldOut":
        held, treebank = jackknife.division.held, jackknife.treebank
        folds, words = jackknife.division.folds[held], treebank.batch.words_of(held)
        pieces = -(-_LEAST_PARTS // max(len(np.unique(folds)), 1))
        parts = folds * pieces
        for fold in np.unique(folds).tolist():
            parts[folds == fold] += fold_of(int(np.count_nonzero(folds == fold)), pieces)
        stand_ins = jackknife.generals
        generals = {
            part: stand_ins[part // pieces] for part in np.unique(parts).tolist() if part // pieces in stand_ins
        }
        parses = {name: trees.take(words) for name, trees in jackknife.parses.items()}
        return HeldOut(treebank.select(held), np.flatnonzero(held), parses, parts, generals)

    @staticmethod
    def by_parsing(ensemble: Ensemble, scheme: Scheme, material: Material) -> "HeldOut":
        parses = ensemble.parse(ensemble.versions, material.batch, None, given_trees(material, scheme, {}))
        generals = dict.fromkeys(range(_LEAST_PARTS), ensemble.versions[GENERAL])
        places = np.arange(material.batch.n_sentences)
        return HeldOut(material.treebank, places, parses, fold_of(len(places), _LEAST_PARTS), generals)

    def study(
        self, choice: Choice, panel: tuple[str, ...], scheme: Scheme, convention: Convention
    ) -> tuple[Study, int]:
        """Also how many sentences the combiner gave up on. A gold label that the model lacks counts as unknown."""
        batch = self.treebank.batch
        combined = choice.combiner.combine(batch, [self.parses[name] for name in choice.versions])
        scene = Scene(batch, combined.trees.renamed(scheme.names), self.parses, panel)
        return Study(scene, self.treebank.trees.renamed(scheme.names), self.parts, convention), combined.fallbacks


def given_trees(material: Material, scheme: Scheme, own: Mapping[str, Version]) -> dict[str, Trees]:
    """The trees of the versions that we do not train. They are taken to be held out."""
    given = {name: version.parse(material.batch) for name, version in own.items()}
    if material.base is not None:
        given[GENERAL] = scheme.mend(material.base, material.batch.offsets)
    gold, convention = material.treebank.trees, material.convention
    for name, trees in given.items():
        if (las := share(convention.correct(gold, trees), convention.scored(material.batch, gold))) > _SUSPECT_LAS:
            who = "--base" if name == GENERAL and material.base is not None else f"the version {name!r}"
            warn(f"{who} scores {las:.1f} LAS. If it has trained on these sentences, they hide its real errors")
    return given


def cross_validate(
    recipe: Recipe, material: Material, scheme: Scheme, own: Mapping[str, Version], words: int, seed: int
) -> Jackknife:
    """Not yet run. `own` are the caller's versions, and `words` is how many to hold out."""
    given = given_trees(material, scheme, own)
    settings = {name: each for name, each in recipe.versions.items() if name not in given}
    sparing = any(each.trains_once for each in settings.values())
    division = Division.of(material.treebank, recipe.training.folds, words, sparing)
    return Jackknife(settings, material.treebank, scheme, division, seed, given)


def held_out_for(model: Trained, material: Material, seed: int, workers: Workers) -> HeldOut:
    """If most sentences are new to the model, its parses of those. Otherwise, stand-ins are trained on folds."""
    if model.needs_base and material.base is None:
        raise NVersionError(
            "this model corrects another tool's trees; give that tool's parse of the treebank with --base"
        )
    new = ~model.seen.among(material.batch)
    if 2 * material.batch.lengths[new].sum() >= material.batch.n_words:
        material = material.select(new)
        if model.tagger is not None:
            material = material.with_batch(retagged(model.tagger, material.batch))
        return replace(HeldOut.by_parsing(model.ensemble, model.scheme, material), places=np.flatnonzero(new))
    if material.batch.n_sentences < 2:
        raise NVersionError(f"{', '.join(material.sources)}: cross-validation needs at least two sentences")
    recipe, gold = Recipe.parse(model.recipe), material.treebank.trees.renamed(model.scheme.names)
    batch = material.batch
    if model.tagger is not None:
        batch = tag_out_of_fold(tagger_trainer(recipe, seed, workers.threads), batch, recipe.training.folds, workers)[1]
    material = Material(material.sources, Treebank(batch, gold), material.convention, material.base, ())
    own = {name: version for name, version in model.ensemble.versions.items() if isinstance(version, OwnVersion)}
    jackknife = cross_validate(recipe, material, model.scheme, own, recipe.training.held_out or STUDY_WORDS, seed)
    jackknife.run(workers, finals=False)
    return HeldOut.by_folds(jackknife)

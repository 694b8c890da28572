"""Training a recipe's tagger, and tagging its training data the way that new text will be tagged."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.learning.folds import fold_of
from nversion.parallel.workers import Workers
from nversion.parsers.compact.settings import CompactSettings
from nversion.parsers.encoder.settings import EncoderSettings
from nversion.parsers.version import Version
from nversion.routing.rules import GENERAL
from nversion.text.tag.encoder_tagger import train_encoder_tagger
from nversion.text.tag.linear import train_tagger
from nversion.text.tagger import TAG_COLUMNS, Tagger
from nversion.training.checkpoints import Checkpoints
from nversion.training.recipe import Recipe

TaggerTrainer = Callable[..., Tagger]


def check_tagger(recipe: Recipe) -> None:
    """Refuse a recipe that asks for the tagger of a version that it lacks."""
    with recipe.toml_file.blaming("training"):
        if recipe.training.tagger == "encoder" and tagging_encoder(recipe) is None:
            raise NVersionError('tagger = "encoder" needs a version with system = "encoder"')
        if recipe.training.tagger == "compact" and not general_tags(recipe):
            raise NVersionError('tagger = "compact" needs a general version with system = "compact"')


def general_tags(recipe: Recipe) -> bool:
    """Whether the general version is to be the model's tagger too."""
    return isinstance(recipe.versions[GENERAL], CompactSettings) and recipe.training.tagger in (None, "compact")


def tagging_encoder(recipe: Recipe) -> EncoderSettings | None:
    """The settings of the version whose encoder a separate tagger is to read. None if that tagger is linear."""
    encoders = (settings for settings in recipe.versions.values() if isinstance(settings, EncoderSettings))
    return None if recipe.training.tagger == "linear" else next(encoders, None)


def tagger_trainer(recipe: Recipe, seed: int, threads: int) -> TaggerTrainer:
    """For a tagger that is no version."""
    if (encoder := tagging_encoder(recipe)) is not None:
        return partial(train_encoder_tagger, settings=encoder, seed=seed, threads=threads)
    return partial(train_tagger, seed=seed)


def taught_tagger(gold: Batch, silver: Batch, seed: int, checkpoints: Checkpoints) -> Tagger:
    """A linear tagger of both."""
    return checkpoints.trained(lambda: train_tagger(Batch.join([gold, silver]), seed), "tagger", gold, silver, seed)


def tag_out_of_fold(
    trainer: TaggerTrainer, batch: Batch, n_folds: int, workers: Workers, final: Callable[[], Tagger] | None = None
) -> tuple[Tagger, Batch]:
    """The tagger, and the batch with each fold's tags from a fold model that has not seen it.

    `final` trains the tagger itself, if that is to learn from more than the batch.
    """
    final = final or partial(trainer, batch)
    if batch.n_sentences < 2:
        return final(), batch
    folds = fold_of(batch.n_sentences, n_folds)
    jobs: list[Callable[[], Tagger | Batch]] = [final]
    jobs += [partial(_tag_fold, trainer, batch, folds == fold, fold) for fold in np.unique(folds).tolist()]
    tagger, *results = workers.run(jobs)
    assert isinstance(tagger, Tagger)
    by_fold = Batch.join([result for result in results if isinstance(result, Batch)])
    return tagger, by_fold.select(np.argsort(np.argsort(folds, kind="stable")))


def without_tags(batch: Batch) -> Batch:
    blank = Column.blank(batch.n_words)
    typed = {name: column for name, column in batch.typed.items() if name not in TAG_COLUMNS}
    return Batch(batch.offsets, batch.form, blank, blank, blank, blank, typed=typed)


def retag(tagger: Tagger, batch: Batch) -> Batch:
    return tagger.tag(without_tags(batch))


@dataclass(frozen=True, eq=False)
class Retagging:
    """A version that parses with the tags of its own tagger, whatever tags it is given."""

    version: Version
    tagger: Tagger

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        return self.version.parse(retag(self.tagger, batch), kept, guide)


def _tag_fold(trainer: TaggerTrainer, batch: Batch, inside: Mask, fold: int) -> Batch:
    return retag(trainer(batch.select(~inside), name=f"tagger, fold {fold + 1}"), batch.select(inside))

"""Training a recipe's tagger, and tagging its training data the way that new text will be tagged."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.errors import NVersionError
from nversion.learning.folds import fold_of
from nversion.parallel.workers import Workers
from nversion.parsers.encoder.settings import EncoderSettings
from nversion.text.tag.encoder_tagger import train_encoder_tagger
from nversion.text.tag.linear import train_tagger
from nversion.text.tagger import TAG_COLUMNS, Tagger
from nversion.training.recipe import Recipe

TaggerTrainer = Callable[..., Tagger]


def tagger_trainer(recipe: Recipe, seed: int, threads: int) -> TaggerTrainer:
    encoder = next((settings for settings in recipe.versions.values() if isinstance(settings, EncoderSettings)), None)
    if encoder is not None and recipe.training.tagger != "linear":
        return partial(train_encoder_tagger, settings=encoder, seed=seed, threads=threads)
    if recipe.training.tagger == "encoder":
        with recipe.toml_file.blaming("training"):
            raise NVersionError('tagger = "encoder" needs a version with system = "encoder"')
    return partial(train_tagger, seed=seed)


def tag_out_of_fold(trainer: TaggerTrainer, batch: Batch, n_folds: int, workers: Workers) -> tuple[Tagger, Batch]:
    """The tagger, and the batch with each fold's tags from a fold model that has not seen it."""
    if batch.n_sentences < 2:
        return trainer(batch), batch
    folds = fold_of(batch.n_sentences, n_folds)
    jobs: list[Callable[[], Tagger | Batch]] = [partial(trainer, batch)]
    jobs += [partial(_tag_fold, trainer, batch, folds == fold, fold) for fold in np.unique(folds).tolist()]
    tagger, *results = workers.run(jobs)
    assert isinstance(tagger, Tagger)
    by_fold = Batch.join([result for result in results if isinstance(result, Batch)])
    return tagger, by_fold.select(np.argsort(np.argsort(folds, kind="stable")))


def retag(tagger: Tagger, batch: Batch) -> Batch:
    return tagger.tag(replace(batch, **dict.fromkeys(TAG_COLUMNS, Column.blank(batch.n_words))))  # type: ignore[arg-type]


def _tag_fold(trainer: TaggerTrainer, batch: Batch, inside: Mask, fold: int) -> Batch:
    return retag(trainer(batch.select(~inside), name=f"tagger, fold {fold + 1}"), batch.select(inside))

"""Training the versions, and fold models for them whose parses of unseen folds show what errors to expect."""

import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.learning.folds import fold_of
from nversion.parallel.workers import Workers
from nversion.parsers.averaged import COMPACT_SHARE, Averaged
from nversion.parsers.catalog import train_version
from nversion.parsers.encoder.settings import EncoderSettings
from nversion.parsers.settings import VersionSettings, VersionTask
from nversion.parsers.version import Version
from nversion.routing.rules import GENERAL
from nversion.training.checkpoints import NO_CHECKPOINTS, Checkpoints
from nversion.training.tagger import without_tags

# A version that trains once leaves out about one sentence in so many.
_ONE_IN = 20
# The passes of a linear parser whose silver sentences are at least so many times its gold ones.
_TAUGHT_EPOCHS, _MOSTLY_SILVER = 4, 2

Fitted = tuple[Version | None, Trees | None]


@dataclass(frozen=True, eq=False)
class Folds:
    """Each sentence's fold, and which sentences are `held` out."""

    of_sentence: Ints
    held: Mask

    @staticmethod
    def of(treebank: Treebank, n_folds: int, words: int, sparing: bool) -> "Folds":
        """Whole folds until they have so many words; or if `sparing`, a small part of the first."""
        batch = treebank.batch
        folds = fold_of(batch.n_sentences, n_folds)
        if not words or batch.n_sentences < 2:
            return Folds(folds, np.zeros(batch.n_sentences, np.bool_))
        if sparing:
            return Folds(folds, fold_of(batch.n_sentences, n_folds * math.ceil(_ONE_IN / n_folds)) == 0)
        return Folds(folds, folds <= np.searchsorted(np.cumsum(np.bincount(folds, batch.lengths)), words))


@dataclass(eq=False)
class Jackknife:
    """`parses` starts with the trees of the versions that we do not train, and ends with every version's.

    The trees are for the whole treebank, and are valid at least in the held sentences. `generals` has each fold's
    fold model for the general parser. Every model of a version that can learn from `silver` gets all of it, and no
    silver sentence is ever held out. `gold_tags` is for a general version that is also the tagger.
    """

    settings: Mapping[str, VersionSettings]
    treebank: Treebank
    scheme: Scheme
    folds: Folds
    seed: int
    parses: dict[str, Trees]
    silver: Treebank | None = None
    gold_tags: Batch | None = None
    checkpoints: Checkpoints = NO_CHECKPOINTS
    finals: dict[str, Version] = field(default_factory=dict)
    generals: dict[int, Version] = field(default_factory=dict)
    _guides: dict[str, Trees] = field(default_factory=dict)

    def run(self, workers: Workers, finals: bool = True) -> None:
        """Train in stages, each reviser after what it revises."""
        waiting = dict(self.settings)
        everywhere = self._needed_everywhere()
        if everywhere and self.treebank.batch.n_sentences < 2:
            raise NVersionError("a version that revises another needs at least two training sentences")
        while waiting:
            stage = [name for name, settings in waiting.items() if settings.revises not in waiting]
            stage.sort(key=lambda name: not waiting[name].trains_once)
            self._find_guides(stage, workers)
            jobs = {
                (name, fold): job
                for name in stage
                for fold, job in self._jobs(name, name in everywhere, finals, workers.threads).items()
            }
            for (name, fold), (version, trees) in zip(jobs, workers.run(list(jobs.values())), strict=True):
                self._store(name, fold, version, trees)
            waiting = {name: settings for name, settings in waiting.items() if name not in stage}
        for name, settings in self.settings.items():
            if isinstance(settings, EncoderSettings) and settings.averages in self.finals:
                self._average(name, settings.averages)

    def _average(self, name: str, partner: str) -> None:
        """Both networks were trained once, without the held sentences, so their average has not seen those either."""
        averaged = Averaged(self.finals[name], self.finals[partner], COMPACT_SHARE, self.scheme)
        held = self.folds.held
        self._store(name, None, averaged, averaged.parse(self.treebank.batch.select(held)) if held.any() else None)

    def _needed_everywhere(self) -> set[str]:
        """The versions whose held-out trees are wanted for every fold, since a reviser learns from them."""
        needed: set[str] = set()
        for _ in self.settings:
            needed |= {
                str(settings.revises)
                for name, settings in self.settings.items()
                if settings.revises in self.settings and (settings.revision == "folds" or name in needed)
            }
        return needed

    def _find_guides(self, stage: list[str], workers: Workers) -> None:
        weak = {}
        everything = np.ones(self.treebank.batch.n_sentences, np.bool_)
        for name in stage:
            revised = self.settings[name].revises
            if revised is not None and revised in self.settings and self.settings[name].revision == "weak":
                task = replace(self._task(revised), name=f"a weak {revised}")
                weak[name] = partial(_fit, self.settings[revised].weakened(), task, everything, everything, task.guide)
            elif revised is not None:
                self._guides[name] = self.parses[revised]
        for name, (_, trees) in zip(weak, workers.run(list(weak.values())), strict=True):
            assert trees is not None
            self._guides[name] = trees

    def _jobs(self, name: str, everywhere: bool, finals: bool, threads: int) -> dict[int | None, Callable[[], Fitted]]:
        """By fold, with the final version under None."""
        settings = self.settings[name]
        folds, held = self.folds.of_sentence, self.folds.held
        task = replace(self._task(name), threads=threads, silver=self.silver if settings.learns_from_silver else None)
        is_slow = settings.trains_once or task.silver is not None
        fit = partial(_fit, settings, checkpoints=self.checkpoints if is_slow else NO_CHECKPOINTS)
        guide = self.parses.get(settings.revises or "")
        if settings.trains_once and held.any() and not everywhere:
            return {None: partial(fit, task, ~held, held, guide, keep=True)}
        jobs: dict[int | None, Callable[[], Fitted]] = {}
        if finals:
            jobs[None] = partial(fit, task, folds >= 0, folds < 0, None, keep=True)
        for fold in np.unique(folds if everywhere else folds[held]).tolist():
            own = replace(task, name=f"{name}, fold {fold + 1}")
            jobs[fold] = partial(fit, own, folds != fold, folds == fold, guide, keep=name == GENERAL)
        return jobs

    def _task(self, name: str) -> VersionTask:
        seed = (self.seed + zlib.crc32(name.encode())) % 2**30
        gold_tags = self.gold_tags if name == GENERAL else None
        return VersionTask(self.treebank, self.scheme, name, seed, self._guides.get(name), gold_tags=gold_tags)

    def _store(self, name: str, fold: int | None, version: Version | None, trees: Trees | None) -> None:
        if version is not None and fold is None:
            self.finals[name] = version
        elif version is not None and fold is not None:
            self.generals[fold] = version
        if trees is not None:
            batch = self.treebank.batch
            trees = trees.renamed(self.scheme.names)
            empty = replace(Trees.unknown(batch.n_words, trees.names), margins=np.zeros((batch.n_words, 2), np.float32))
            whole = self.parses.setdefault(name, empty)
            words = batch.words_of(self.folds.held if fold is None else self.folds.of_sentence == fold)
            whole.heads[words], whole.labels[words] = trees.heads, trees.labels
            if whole.margins is not None and trees.margins is not None:
                whole.margins[words] = trees.margins


def _fit(
    settings: VersionSettings,
    task: VersionTask,
    learned: Mask,
    parsed: Mask,
    guide: Trees | None,
    keep: bool = False,
    checkpoints: Checkpoints = NO_CHECKPOINTS,
) -> Fitted:
    """Train on some sentences and parse others, for which `guide` has the trees to revise."""
    batch = task.treebank.batch
    own_task = replace(
        task,
        treebank=task.treebank.select(learned),
        guide=None if task.guide is None else task.guide.take(batch.words_of(learned)),
        gold_tags=None if task.gold_tags is None else task.gold_tags.select(learned),
    )
    inputs = settings, replace(own_task, threads=1)
    checkpoint = checkpoints.file("state", *inputs) if settings.trains_once else None
    version = checkpoints.trained(partial(_train, settings, replace(own_task, checkpoint=checkpoint)), *inputs)
    if checkpoint is not None:
        checkpoint.unlink(missing_ok=True)
    trees = None
    if parsed.any():
        unseen = batch.select(parsed) if task.gold_tags is None else without_tags(batch.select(parsed))
        trees = version.parse(unseen, None, None if guide is None else guide.take(batch.words_of(parsed)))
    return version if keep else None, trees


def _train(settings: VersionSettings, task: VersionTask) -> Version:
    """A linear parser takes silver and gold as one treebank, which beats going on from the one to the other."""
    if task.silver is None or settings.schedules_silver:
        return train_version(settings, task)
    if settings.epochs is None and task.silver.batch.n_words >= _MOSTLY_SILVER * task.treebank.batch.n_words:
        settings = replace(settings, epochs=_TAUGHT_EPOCHS)
    # The counts tell a parser how large its treebank is.
    counts = task.scheme.counts + Scheme.learn(task.silver.trees, task.silver.batch.offsets).counts
    both = Treebank.join([task.treebank, task.silver])
    return train_version(
        settings, replace(task, treebank=both, scheme=replace(task.scheme, counts=counts), silver=None)
    )

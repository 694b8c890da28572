"""Weights that go on learning: the parsers that a mend trains on the corrections."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.mending.guard import GuardSet
from nversion.mending.mistakes import Mistakes
from nversion.mending.revisers import WarmStart, train_reviser
from nversion.model.trained import TrainedModel
from nversion.parallel.workers import Workers
from nversion.parsers.labeller import Labeller
from nversion.parsers.settings import VersionTask
from nversion.specialize.adapted import AdaptedParser, NewLabels

_FOLDS = 5
# Folds are held out one after another until they have this many words.
_HELD_OUT_WORDS = 6_000
_LEAST_REPLAY_WORDS = 3_000
_MOST_PARSERS = 2
_NAME = "the mend"


@dataclass(frozen=True)
class TrainingPlan:
    """The stored weights of the `starts` count `trust` times as much as they did. `replay` is learned from too."""

    starts: tuple[WarmStart, ...]
    trust: float
    replay: GuardSet | None = None


def starts_in(model: TrainedModel) -> tuple[WarmStart, ...]:
    """The model's greedy parsers, or if it has none, new ones."""
    ensemble = model.ensemble
    stored = (WarmStart.of(version) for name, version in ensemble.versions.items() if name not in ensemble.revises)
    return tuple(filter(None, stored))[:_MOST_PARSERS] or (WarmStart.nothing("forward"), WarmStart.nothing("reverse"))


@dataclass(frozen=True, eq=False)
class ContinuedTraining:
    """`errors` are those of the `model`. Sentences are chosen by masks over the corrections' inputs."""

    model: TrainedModel
    errors: Mistakes
    seed: int
    workers: Workers

    def held_out_folds(self) -> list[Mask]:
        """All views of a sentence are in one fold."""
        corrections = self.errors.corrections
        order = np.random.default_rng(self.seed % 2**64).permutation(corrections.n_sentences)
        fold_of = np.tile(order % _FOLDS, corrections.n_views)
        words_up_to = np.cumsum(np.bincount(fold_of, self.errors.batch.lengths))
        n_folds = min(int(np.searchsorted(words_up_to, _HELD_OUT_WORDS)) + 1, len(words_up_to))
        return [fold_of == fold for fold in range(n_folds)]

    def train_fold_models(self, method: TrainingPlan, folds: list[Mask]) -> list[AdaptedParser]:
        return self.workers.run([partial(self.train, method, ~fold) for fold in folds])

    def train(self, method: TrainingPlan, sentences: Mask | None = None) -> AdaptedParser:
        parsed, scheme = self.errors.parsed, self.model.scheme
        if sentences is None:
            sentences = np.ones(parsed.batch.n_sentences, np.bool_)
        words = parsed.batch.words_of(sentences)
        own = Treebank(parsed.batch.select(sentences), self.errors.corrections.gold.take(words))
        treebanks = [own]
        guides = [parsed.base.take(words)]
        if method.replay is not None:
            replay = method.replay
            chosen = np.cumsum(replay.batch.lengths) - replay.batch.lengths < max(len(words), _LEAST_REPLAY_WORDS)
            replayed = replay.batch.words_of(chosen)
            treebanks.append(Treebank(replay.before.batch.select(chosen), replay.reference.take(replayed)))
            guides.append(replay.before.base.take(replayed))
        elif method.starts[0].version is None:
            # A parser that starts from nothing learns to trust the base tree from a copy in which that is right.
            treebanks.append(own)
            guides.append(scheme.mend(guides[0], own.batch.offsets, own.trees))
        whole = Treebank.join(treebanks)
        substitutes = _find_substitutes(whole.trees, Trees.join(guides), scheme)
        known = replace(whole.trees, names=tuple(substitutes.get(name, name) for name in whole.trees.names))
        known = known.renamed(scheme.names)
        task = VersionTask(Treebank(whole.batch, known), scheme, _NAME, self.seed % 2**30, Trees.join(guides))
        parsers = tuple(train_reviser(start, task, method.trust) for start in method.starts)
        return AdaptedParser(parsers, _train_new_labels(whole, task, substitutes) if substitutes else None)


def _find_substitutes(gold: Trees, parsed: Trees, scheme: Scheme) -> dict[str, str]:
    """For each label that the scheme lacks, the one without its subtype, or else the commonest in its place."""
    wanted, written = gold.label_column(), parsed.label_column()
    substitutes = {}
    for label in sorted(set(wanted.take(gold.labels >= 0).counts()) - set(scheme.names)):
        in_its_place = Counter(written.take(wanted.where(label.__eq__)).counts())
        choices = [label.partition(":")[0], *(name for name, _ in in_its_place.most_common()), scheme.names[0]]
        substitutes[label] = next(name for name in choices if name in scheme.names)
    return substitutes


def _train_new_labels(treebank: Treebank, task: VersionTask, substitutes: dict[str, str]) -> NewLabels:
    """The labeller's classes are the new labels and their substitutes, and it learns only from those arcs."""
    gold = treebank.trees.renamed(tuple(sorted({*substitutes, *substitutes.values()})))
    scheme = Scheme.learn(gold, treebank.batch.offsets)
    own_task = replace(task, treebank=Treebank(treebank.batch, gold), scheme=scheme, guide=task.treebank.trees)
    return NewLabels(substitutes, Labeller.train(own_task))

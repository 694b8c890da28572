"""A cheap first pass that picks the heads worth scoring in full."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nversion import progress
from nversion.arrays import Floats, Ints, check_array
from nversion.corpus.batch import Batch
from nversion.learning._scorer import Perceptron
from nversion.learning.weights import Weights, bits_for
from nversion.parsers._nodes import Nodes
from nversion.parsers.graph import _pruner
from nversion.parsers.graph.parts import check_templates, hasher
from nversion.parsers.graph.templates import PRUNER
from nversion.parsers.nodes import fitted
from nversion.parsers.settings import VersionTask

WINDOW, MOST, REACH = 64, 8, 6.0
# Two tags at some distance are plausible if, with PRIOR arcs added, more than RAREST of such pairs were arcs.
PRIOR, RAREST = 0.3, 0.002
BITS = 19
EPOCHS, RATE, DROPOUT = 3, 0.06, 0.1


class Candidates(NamedTuple):
    """Where each word's candidates start, their heads, and their shortfalls: 0 for its best, 1 at `reach`."""

    starts: Ints
    heads: Ints
    shortfalls: Floats

    @property
    def words(self) -> Ints:
        return np.repeat(np.arange(len(self.starts) - 1, dtype=np.int32), np.diff(self.starts))


@dataclass(frozen=True, eq=False)
class Pruner:
    """Of the root and the words within `window`, keeps the `most` likeliest, down to `reach` in log-odds."""

    templates: tuple[str, ...]
    weights: Weights
    plausible: NDArray[np.uint8]
    window: int
    most: int
    reach: float

    def __post_init__(self) -> None:
        check_templates(self.templates)
        check_array(self.plausible, np.uint8, _pruner.N_SLOTS)
        if not (0 < self.window <= 1024 and 0 < self.most <= 64 and 0.001 <= self.reach <= 1000):
            raise ValueError("a pruner's limits are out of range")
        if self.weights.n_classes != 1:
            raise ValueError("a pruner's weights must have one class")

    @staticmethod
    def train(task: VersionTask, nodes: Nodes) -> "Pruner":
        batch, gold = task.treebank.batch, task.treebank.trees.heads
        templates = fitted(PRUNER, batch, task.guide is not None)
        bits = bits_for(batch.n_words * 8, BITS)
        learner, features = Perceptron(bits, 1, 0, DROPOUT, task.seed), hasher(templates, batch, nodes, bits)
        others, arcs = _pruner.count_slots(features, batch.offsets, gold, WINDOW)
        plausible = ((arcs + PRIOR) > RAREST * others).astype(np.uint8)
        random = np.random.default_rng(task.seed % 2**64)
        with progress.task(f"{task.name}: candidates", EPOCHS) as advance:
            for _ in range(EPOCHS):
                order = random.permutation(batch.n_sentences).astype(np.int32)
                _pruner.learn(features, learner, plausible, batch.offsets, gold, order, WINDOW, RATE)
                advance(1)
        return Pruner(templates, Weights.quantized(learner.averaged(), 1), plausible, WINDOW, MOST, REACH)

    def candidates(self, batch: Batch, nodes: Nodes) -> Candidates:
        features = hasher(self.templates, batch, nodes, self.weights.bits)
        found = _pruner.candidates(
            features, self.weights.scorer(), self.plausible, batch.offsets, self.window, self.most, self.reach
        )
        return Candidates(*found)

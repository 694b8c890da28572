"""Learning a transition parser's weights."""

from typing import Literal, NamedTuple

import numpy as np

from nversion import progress
from nversion.arrays import Ints
from nversion.learning._scorer import Perceptron, Scorer
from nversion.learning.exported import fit_classes
from nversion.learning.weights import Weights, bits_for
from nversion.parsers.settings import VersionTask
from nversion.parsers.transition._beam import Beam
from nversion.parsers.transition._greedy import GreedyTrainer
from nversion.parsers.transition._oracle import Derivations
from nversion.parsers.transition.parser import Design, Stages, TransitionParser, stages

Learner = Literal["perceptron", "svm", "maxent"]

_EPOCHS = 10
# Before beam training, greedy passes learn the labels. Their move weights are then thrown away.
_LABEL_EPOCHS = 6
_EXPLORATION = 0.9
_SCREEN_ROOM, _MOST_SCREEN_BITS = 8, 18
_MOST_BITS = 22
# A table of labels this large is as accurate as a larger one, and misses the cache less.
_USUAL_LABEL_BITS = 20
_LEAST_ROOM = 5
_SENTENCES_AT_ONCE = 500


class _Regime(NamedTuple):
    margin: float
    dropout: float
    room: int  # Table entries for each training word. More would spare few collisions, and cost speed and size.
    usual_bits: int = _MOST_BITS  # The table grows past this only to keep the least room.


_MOVES, _BEAM_MOVES, _LABELS = _Regime(60, 0.15, 96), _Regime(40, 0.1, 96), _Regime(30, 0.15, 64, _USUAL_LABEL_BITS)


class _Start(NamedTuple):
    """The weights to continue from, and how many templates they have: in the screen, and in all."""

    screen: Weights | None
    main: Weights
    n_screened: int
    n_templates: int


class _Learner:
    """The weights of one kind of decision, while they are learned.

    They correct those of `start`, screen and all, if its screen has as many templates as the one that is wanted.
    """

    def __init__(
        self, task: VersionTask, regime: _Regime, n_classes: int, n_screened: int, start: _Start | None
    ) -> None:
        n_words = task.treebank.batch.n_words
        if start is not None and start.n_screened != n_screened:
            start = None
        self._n_screened = n_screened
        self._screen_prior = start.screen if start else None
        self._prior = start.main if start else None
        self._known = start.n_templates - n_screened if start else 0
        self.screen = None
        if n_screened:
            bits = bits_for(n_words * _SCREEN_ROOM, _MOST_SCREEN_BITS)
            self.screen = Perceptron(bits, n_classes, 0, 0, 0, _scorer(self._screen_prior), n_screened)
        bits = max(bits_for(n_words * regime.room, regime.usual_bits), bits_for(n_words * _LEAST_ROOM, _MOST_BITS))
        seed = task.seed + n_classes
        self.main = Perceptron(bits, n_classes, regime.margin, regime.dropout, seed, _scorer(self._prior), self._known)

    def stages(self) -> Stages:
        return self.screen, self.main

    def weights(self) -> tuple[Weights | None, Weights]:
        n_classes = self.main.n_classes
        screen = None
        if self.screen is not None:
            known = self._n_screened if self._screen_prior else 0
            screen = Weights.quantized(self.screen.averaged(), n_classes, self._screen_prior, known)
        return screen, Weights.quantized(self.main.averaged(), n_classes, self._prior, self._known)


def _scorer(weights: Weights | None) -> Scorer | None:
    return None if weights is None else weights.scorer()


def train_parser(
    design: Design, task: VersionTask, learner: Learner, beam: int, epochs: int | None
) -> TransitionParser:
    batch, epochs = task.treebank.batch, epochs or _EPOCHS
    moves, labels = _move_learner(design, task, _MOVES), _label_learner(design, task)
    engine = design.engine(batch, task.treebank.trees, task.guide, moves.stages(), labels.stages())
    gold = Derivations(engine, examples=learner != "perceptron")
    unreachable = int(np.count_nonzero(gold.missed))
    if learner != "perceptron":
        with progress.task(f"training {task.name}", 2) as advance:
            move_weights = fit_classes(learner, gold.move_features, gold.moves, moves.main.n_classes, task.seed)
            advance(1)
            label_weights = fit_classes(learner, gold.label_features, gold.labels, labels.main.n_classes, task.seed)
        return TransitionParser(design, move_weights, label_weights, beam, unreachable)

    random = np.random.default_rng(task.seed)

    def shuffled() -> list[Ints]:
        order = random.permutation(batch.n_sentences).astype(np.int32)
        return np.split(order, range(_SENTENCES_AT_ONCE, len(order), _SENTENCES_AT_ONCE))

    greedy = GreedyTrainer(engine)
    greedy_epochs = epochs if beam == 1 else min(epochs, _LABEL_EPOCHS)
    with progress.task(f"training {task.name}", batch.n_sentences * (greedy_epochs + epochs * (beam > 1))) as advance:
        for epoch in range(greedy_epochs):
            for part in shuffled():
                greedy.learn(part, _EXPLORATION if epoch else 0)
                advance(len(part))
        label_screen, label_weights = labels.weights()
        if beam > 1:
            moves = _move_learner(design, task, _BEAM_MOVES)
            learned = stages(label_screen, label_weights)
            search = Beam(design.engine(batch, task.treebank.trees, task.guide, moves.stages(), learned), beam)
            for _ in range(epochs):
                for part in shuffled():
                    search.train(part)
                    advance(len(part))
    move_screen, move_weights = moves.weights()
    return TransitionParser(design, move_weights, label_weights, beam, unreachable, move_screen, label_screen)


def _move_learner(design: Design, task: VersionTask, regime: _Regime) -> _Learner:
    start = None
    if isinstance(old := task.start, TransitionParser):
        start = _Start(old.move_screen, old.moves, old.design.screened_moves, len(old.design.move_templates))
    return _Learner(task, regime, design.make_system().n_moves, design.screened_moves, start)


def _label_learner(design: Design, task: VersionTask) -> _Learner:
    start = None
    if isinstance(old := task.start, TransitionParser):
        start = _Start(old.label_screen, old.labels, old.design.screened_labels, len(old.design.label_templates))
    return _Learner(task, _LABELS, design.allowed_labels.shape[1], design.screened_labels, start)

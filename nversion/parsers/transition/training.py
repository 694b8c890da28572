"""Learning a transition parser's weights."""

import os
from typing import Literal

import numpy as np

from nversion import progress
from nversion.learning._scorer import Perceptron
from nversion.learning.exported import fit_classes
from nversion.learning.weights import Weights, bits_for
from nversion.parsers.settings import Lesson
from nversion.parsers.transition import _greedy
from nversion.parsers.transition._beam import Beam
from nversion.parsers.transition._oracle import Derivations
from nversion.parsers.transition.parser import Design, TransitionParser

Learner = Literal["perceptron", "svm", "maxent"]
X = lambda k, v: float(os.environ.get(k, v))

_EPOCHS = 10
_MOVE_MARGIN, _LABEL_MARGIN, _BEAM_MARGIN = X("MM", 60), X("LM", 30), X("BM", 60)
_DROPOUT = X("DO", 0.15)
_EXPLORATION = X("EX", 0.9)
# Table entries for each training word. More would spare few collisions, and cost speed and size.
_MOVE_ROOM, _LABEL_ROOM = X("MR", 96), X("LR", 64)
_MOST_BITS = 22
_SENTENCES_AT_ONCE = 500


def train_parser(design: Design, lesson: Lesson, learner: Learner, beam: int, epochs: int | None) -> TransitionParser:
    batch, epochs = lesson.treebank.batch, epochs or _EPOCHS
    n_moves, n_labels = design.transitions().n_moves, design.allowed_labels.shape[1]
    move_prior, label_prior = _priors(lesson, learner)
    moves = _perceptron(batch.n_words * _MOVE_ROOM, n_moves, _MOVE_MARGIN, lesson.seed, *move_prior)
    labels = _perceptron(batch.n_words * _LABEL_ROOM, n_labels, _LABEL_MARGIN, lesson.seed + 1, *label_prior)
    engine = design.engine(batch, lesson.treebank.trees, lesson.guide, moves, labels)
    gold = Derivations(engine, examples=learner != "perceptron")
    unreachable = int(np.count_nonzero(gold.missed))
    if learner != "perceptron":
        with progress.task(f"training {lesson.name}", 2) as advance:
            move_weights = fit_classes(learner, gold.move_features, gold.moves, n_moves, lesson.seed)
            advance(1)
            label_weights = fit_classes(learner, gold.label_features, gold.labels, n_labels, lesson.seed)
        return TransitionParser(design, move_weights, label_weights, beam, unreachable)

    random = np.random.default_rng(lesson.seed)

    def shuffled() -> list[np.ndarray]:
        order = random.permutation(batch.n_sentences).astype(np.int32)
        return np.split(order, range(_SENTENCES_AT_ONCE, len(order), _SENTENCES_AT_ONCE))

    greedy_epochs = epochs if beam == 1 else int(X("GE", 5))
    with progress.task(f"training {lesson.name}", batch.n_sentences * (greedy_epochs + epochs * (beam > 1))) as advance:
        for epoch in range(greedy_epochs):
            for part in shuffled():
                _greedy.train(engine, part, _EXPLORATION if epoch else 0)
                advance(len(part))
        label_weights = Weights.quantized(labels.averaged(), n_labels, *label_prior)
        if beam > 1:
            if X("FRESH", 0):
                moves = _perceptron(batch.n_words * _MOVE_ROOM, n_moves, _BEAM_MARGIN, lesson.seed, *move_prior)
            search = Beam(design.engine(batch, lesson.treebank.trees, lesson.guide, moves, label_weights.scorer()), beam)
            for _ in range(epochs):
                for part in shuffled():
                    search.train(part)
                    advance(len(part))
    move_weights = Weights.quantized(moves.averaged(), n_moves, *move_prior)
    return TransitionParser(design, move_weights, label_weights, beam, unreachable)


def _priors(lesson: Lesson, learner: Learner) -> tuple[tuple[Weights | None, int], tuple[Weights | None, int]]:
    """The move and label weights to start from, each with the number of templates that it knows."""
    start = lesson.start
    if not isinstance(start, TransitionParser) or learner != "perceptron":
        return (None, 0), (None, 0)
    return (start.moves, len(start.design.move_templates)), (start.labels, len(start.design.label_templates))


def _perceptron(room: float, classes: int, margin: float, seed: int, prior: Weights | None, known: int) -> Perceptron:
    return Perceptron(bits_for(room, _MOST_BITS), classes, margin, _DROPOUT, seed, prior.scorer() if prior else None, known)

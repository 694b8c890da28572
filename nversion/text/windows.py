"""Features over a word and its neighbours, and yes-or-no decisions made from them.

An atom is a column's name with an optional shift: "form-1 upos+2 shape".
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nversion.arrays import Hashes, Ints, Mask
from nversion.learning._scorer import Perceptron
from nversion.learning.templates import Templates
from nversion.learning.weights import Weights, bits_for
from nversion.text import _windows
from nversion.text.spelling_features import Rows

_ATOM = re.compile(r"(\w+)([-+][1-9])?")
_EPOCHS, _MARGIN, _DROPOUT = 12, 100, 0.12


def listed(text: str) -> tuple[str, ...]:
    """The templates of a list with commas between them."""
    return tuple(" ".join(template.split()) for template in text.split(","))


@lru_cache(maxsize=32)
def compiled(templates: tuple[str, ...], names: Sequence[str]) -> tuple[Hashes, Ints]:
    """The plan of the templates, and each atom's shift and column."""
    plan = Templates.compile(templates)
    places = []
    for atom in plan.atoms:
        match = _ATOM.fullmatch(atom)
        if match is None or match[1] not in names:
            raise ValueError(f"a feature template has the unknown atom {atom!r}")
        places.append((int(match[2] or 0), names.index(match[1])))
    return plan.plan, np.array(places, np.int32)


@dataclass(frozen=True, eq=False)
class Instances:
    """The words to decide about, in rising order, among `rows`. No feature sees across one of the `bounds`."""

    rows: Rows
    bounds: Ints
    words: Ints

    @staticmethod
    def about(rows: Rows, bounds: Ints, asked: Mask) -> "Instances":
        return Instances(rows, bounds, asked.nonzero()[0].astype(np.int32))

    def features(self, templates: tuple[str, ...]) -> Hashes:
        return _windows.features(*compiled(templates, self.rows.names), self.rows.values, self.bounds, self.words)


@dataclass(frozen=True, eq=False)
class BinaryClassifier:
    """A linear classifier that says yes or no, and no where it has learned nothing."""

    templates: tuple[str, ...]
    weights: Weights

    @staticmethod
    def learn(
        templates: tuple[str, ...], instances: Instances, answers: Mask, seed: int, eager: bool = False
    ) -> "BinaryClassifier":
        """`answers` has an entry for every row. An `eager` switch sees each yes twice, and so says it more readily."""
        features, targets = instances.features(templates), answers[instances.words].astype(np.int32)
        learner = Perceptron(bits_for(features.size, 19), 2, _MARGIN, _DROPOUT, seed)
        random = np.random.default_rng(seed % 2**64)
        examples = np.arange(len(targets), dtype=np.int32).repeat(1 + eager * targets)
        for _ in range(_EPOCHS):
            learner.learn_rows(features, targets, random.permutation(examples))
        # Only the difference between the two classes matters, and one class is quicker to score.
        table = learner.averaged()
        return BinaryClassifier(templates, Weights.quantized(np.diff(table), 1))

    def check(self, names: Sequence[str]) -> None:
        compiled(self.templates, names)
        if self.weights.n_classes != 1:
            raise ValueError("a yes-or-no classifier must have one class")

    def chosen(self, instances: Instances) -> Ints:
        """The words for which the answer is yes."""
        if not len(instances.words):
            return instances.words
        return instances.words[self.weights.scorer().score_rows(instances.features(self.templates))[:, 0] > 0]

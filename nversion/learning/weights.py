"""Trained weights as a model stores them: one byte each, in a table that feature hashes index."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, check_array
from nversion.learning._scorer import Scorer, padding

MIN_BITS, MAX_BITS = 8, 26
MAX_CLASSES = 1 << 16


@dataclass(frozen=True, eq=False)
class Weights:
    """The weight of a feature for class `c` is `scale * table[(hash >> (32 - bits)) + c]`.

    Features that collide share a weight, and training allows for it. A `prior` is another model's weights, which
    these correct; it knows the first `prior_features` features.
    """

    table: NDArray[np.int8]
    bits: int
    n_classes: int
    scale: float
    prior: "Weights | None" = None
    prior_features: int = 0

    def __post_init__(self) -> None:
        if not (MIN_BITS <= self.bits <= MAX_BITS and 0 < self.n_classes <= MAX_CLASSES and 0 < self.scale < 1e6):
            raise ValueError("the size or scale of a weight table is out of range")
        check_array(self.table, np.int8, (1 << self.bits) + padding(self.n_classes))
        if self.prior and (self.prior.n_classes != self.n_classes or not 0 <= self.prior_features <= 256):
            raise ValueError("a weight table does not fit its prior")

    @staticmethod
    def quantized(
        weights: Floats, n_classes: int, prior: "Weights | None" = None, prior_features: int = 0
    ) -> "Weights":
        """From a table of floats with the same layout, such as `Perceptron.averaged()`."""
        bits = (len(weights) - padding(n_classes)).bit_length() - 1
        scale = float(np.abs(weights).max()) / 127 or 1.0
        table = np.rint(weights / np.float32(scale)).astype(np.int8)
        return Weights(table, bits, n_classes, scale, prior, prior_features)

    def scorer(self) -> Scorer:
        prior = self.prior.scorer() if self.prior else None
        return Scorer(self.table, self.bits, self.n_classes, self.scale, prior, self.prior_features)


def bits_for(n_weights: float, most: int = 24) -> int:
    """The size of a table with room for about so many weights."""
    return min(max(round(math.log2(max(n_weights, 1))), 12), most)

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Hashes, Ints

def padding(n_classes: int) -> int: ...
def hash_rows(plan: Hashes, atoms: Hashes) -> Hashes: ...

class Scorer:
    n_classes: int
    def __init__(
        self,
        table: NDArray[np.int8],
        bits: int,
        n_classes: int,
        scale: float,
        prior: Scorer | None = None,
        prior_features: int = 0,
    ) -> None: ...
    def score_rows(self, features: Hashes) -> Floats: ...

class Perceptron(Scorer):
    margin: float
    dropout: float
    def __init__(
        self,
        bits: int,
        n_classes: int,
        margin: float,
        dropout: float,
        seed: int,
        prior: Scorer | None = None,
        prior_features: int = 0,
    ) -> None: ...
    def learn_rows(self, features: Hashes, targets: Ints, order: Ints) -> None: ...
    def averaged(self) -> Floats: ...

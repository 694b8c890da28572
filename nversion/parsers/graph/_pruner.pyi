import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Ints
from nversion.learning._scorer import Perceptron, Scorer
from nversion.parsers.graph._parts import Hasher

N_SLOTS: int

def count_slots(hasher: Hasher, offsets: Ints, gold: Ints, window: int) -> NDArray[np.int64]: ...
def learn(
    hasher: Hasher,
    learner: Perceptron,
    plausible: NDArray[np.uint8],
    offsets: Ints,
    gold: Ints,
    order: Ints,
    window: int,
    rate: float,
) -> None: ...
def candidates(
    hasher: Hasher, scorer: Scorer, plausible: NDArray[np.uint8], offsets: Ints, window: int, most: int, reach: float
) -> tuple[Ints, Ints, Floats]: ...

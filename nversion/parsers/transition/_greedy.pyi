import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Ints
from nversion.parsers.transition._engine import Engine

class Parse:
    ends: Ints
    labels: Ints
    margins: Floats
    def __init__(
        self, engine: Engine, script: NDArray[np.uint8] | None = None, starts: NDArray[np.intp] | None = None
    ) -> None: ...

class GreedyTrainer:
    def __init__(self, engine: Engine) -> None: ...
    def learn(self, order: Ints, explore: float) -> None: ...

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Ints
from nversion.parsers.transition._engine import Engine

class Derivations:
    moves: NDArray[np.uint8]
    missed: Ints
    labels: Ints
    move_features: Hashes
    label_features: Hashes
    def __init__(self, engine: Engine, examples: bool = False) -> None: ...

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Ints
from nversion.parsers.transition._engine import Engine

class Beam:
    def __init__(self, engine: Engine, width: int, local: bool = False) -> None: ...
    def search(self) -> tuple[NDArray[np.uint8], NDArray[np.intp]]: ...
    def train(self, order: Ints) -> None: ...

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats

def is_supported() -> bool: ...

class IntegerLayer:
    repeated_rows: int
    def __init__(
        self, weights: NDArray[np.int8], steps: Floats, bias: Floats, mean: Floats, balance: Floats
    ) -> None: ...
    def apply(self, rows: Floats) -> Floats: ...

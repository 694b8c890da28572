import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Ints

class Swaps:
    heads: Ints
    source: Ints
    refused: NDArray[np.uint8]
    def __init__(
        self,
        heads: Ints,
        offsets: Ints,
        answers: Ints,
        triggers: Ints,
        owners: Ints,
        subtrees: NDArray[np.uint8],
        pinned: NDArray[np.uint8],
        single_root: bool,
    ) -> None: ...

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Ints

class Nodes:
    size: int
    n_tags: int
    n_attributes: int
    def __init__(
        self,
        offsets: Ints,
        rows: Hashes,
        inflections: Hashes,
        tags: Ints,
        n_tags: int,
        punctuation: NDArray[np.uint8],
        guide_heads: Ints,
    ) -> None: ...

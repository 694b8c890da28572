import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Ints

def write(
    text: Hashes,
    gaps: NDArray[np.uint8],
    starts: Ints,
    ends: Ints,
    bounds: Ints,
    paragraphs: NDArray[np.uint8],
    number: int,
    miscs: list[bytes],
    words: list[list[bytes] | None],
) -> bytes: ...

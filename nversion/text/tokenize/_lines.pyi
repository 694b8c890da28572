import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Ints

def write(
    text: Hashes,
    gaps: NDArray[np.uint8],
    starts: Ints,
    ends: Ints,
    bounds: Ints,
    comments: list[bytes],
    miscs: list[bytes],
    words: list[list[bytes] | None],
    ranges: NDArray[np.int64] | None,
) -> bytes: ...
def plain_miscs(
    typed: Hashes,
    spans: Ints,
    documents: Ints,
    document_of: Ints,
    gaps: NDArray[np.uint8],
    starts: Ints,
    ends: Ints,
    first: int,
    end: int,
    recomposed: bool,
) -> tuple[list[bytes], list[tuple[int, int, int, bool]]]: ...

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Ints

_Bytes = NDArray[np.uint8]

def cut(
    text: Hashes, kind_of: Callable[[int], int], addresses: list[int], limit: int
) -> tuple[_Bytes, Ints, Ints, _Bytes, _Bytes]: ...
def gaps_around(text: Hashes, starts: Ints, ends: Ints, kind_of: Callable[[int], int]) -> _Bytes: ...
def bounds_of(breaks: _Bytes, least: int) -> Ints: ...
def describe_pieces(
    text: Hashes, starts: Ints, ends: Ints, kinds: _Bytes, bounds: Ints, across_spaces: bool, rows: Hashes
) -> tuple[Ints, Hashes]: ...
def describe_stretches(starts: Ints, ends: Ints, kinds: _Bytes, bounds: Ints, rows: Hashes) -> None: ...

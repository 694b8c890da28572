import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Ints

def decode(offsets: Ints, starts: Ints, heads: Ints, scores: NDArray[np.float64], single_root: bool) -> Ints: ...

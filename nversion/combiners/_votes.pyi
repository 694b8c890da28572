import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Ints

def tally(
    heads: Ints, weights: NDArray[np.float64], rows: Ints, longest: int, tie_step: float
) -> tuple[Ints, Ints, NDArray[np.float64]]: ...
def elect(heads: Ints, labels: Ints, weights: NDArray[np.float64], rows: Ints, chosen: Ints, n_labels: int) -> Ints: ...
def top_down(offsets: Ints, words: Ints, heads: Ints, ranks: Ints, n_ranks: int, single_root: bool) -> Ints: ...

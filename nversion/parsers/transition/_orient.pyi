import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Ints

def orient(ends: Ints, costs: NDArray[np.float64], offsets: Ints, new_root_cost: float) -> tuple[Ints, Ints]: ...

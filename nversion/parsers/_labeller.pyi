import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Hashes, Ints
from nversion.learning._scorer import Scorer

def best_labels(scorer: Scorer, features: Hashes, heads: Ints, allowed: NDArray[np.uint8]) -> tuple[Ints, Floats]: ...

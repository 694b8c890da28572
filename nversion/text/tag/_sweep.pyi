import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Ints
from nversion.learning._scorer import Scorer

class Sweep:
    def __init__(
        self,
        scorer: Scorer,
        plan: Hashes,
        places: Ints,
        tags: Ints,
        verbs: NDArray[np.uint8],
        part_offsets: Ints,
        parts: Ints,
        offsets: Ints,
        proposals: Ints,
        coarse: bool,
    ) -> None: ...
    def run(
        self,
        rows: Hashes,
        entries: Ints,
        bounds: Ints,
        sentences: Ints,
        given: Ints | None = None,
        gold: Ints | None = None,
    ) -> None: ...

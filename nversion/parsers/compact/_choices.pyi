import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Ints
from nversion.parsers.compact._layers import Layer

def choose_tags(layer: Layer, roles: Floats, codes: Ints, given: Ints) -> Ints: ...

class Decoder:
    def __init__(
        self,
        labeller: Layer,
        root: Floats,
        label_distance: Floats,
        distances: Ints,
        allowed: NDArray[np.uint8],
        single_root: bool,
        longest: int,
    ) -> None: ...
    def decode(
        self, roles: Floats, queries: Floats, offsets: Ints, kept_heads: Ints, kept_labels: Ints
    ) -> tuple[Ints, Ints, Floats]: ...

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Ints
from nversion.parsers.compact._layers import Layer
from nversion.parsers.compact.network import Portion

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
    def decode(self, portion: Portion, kept_heads: Ints, kept_labels: Ints) -> tuple[Ints, Ints, Floats]: ...
    def score(self, portion: Portion, starts: Ints, words: Ints, heads: Ints) -> tuple[Floats, Floats]: ...

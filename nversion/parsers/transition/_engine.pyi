import numpy as np
from numpy.typing import NDArray

from nversion.learning._cascade import Cascade
from nversion.parsers.transition._features import Extractor
from nversion.parsers.transition._sentences import Sentences
from nversion.parsers.transition._system import System

class Engine:
    def __init__(
        self,
        system: System,
        sentences: Sentences,
        move_features: Extractor,
        label_features: Extractor,
        moves: Cascade,
        labels: Cascade,
        allowed_labels: NDArray[np.uint8],
        move_screen_features: Extractor | None,
        label_screen_features: Extractor | None,
    ) -> None: ...

"""What parsing gives back."""

from dataclasses import astuple, dataclass

from nversion.arrays import Floats
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.routing.swap import Routed


@dataclass(frozen=True)
class Tally:
    """Of the `routed` words, some `changed`, and some were `refused` a swap that would have left no tree.

    `fallbacks` counts the sentences where the combined arcs made no tree. `skipped` ones passed through as they came.
    """

    sentences: int = 0
    words: int = 0
    fallbacks: int = 0
    routed: int = 0
    changed: int = 0
    refused: int = 0
    skipped: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*map(sum, zip(astuple(self), astuple(other), strict=True)))


@dataclass(frozen=True, eq=False)
class ParsedBatch:
    """`batch` has the tagger's tags where the input had none. `trees` are final, and `base` is before routing.

    `complaints` say which of the input's columns are not as the model expects.
    """

    batch: Batch
    trees: Trees
    base: Trees
    routed: Routed
    confidence: Floats | None
    tally: Tally
    complaints: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class ParsedShard:
    """`data` is the output. `notes` are warnings, which a worker on another machine could not give itself."""

    data: bytes
    tally: Tally
    notes: tuple[str, ...]
    confidence: Floats | None = None

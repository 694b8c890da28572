"""What parsing gives back."""

from dataclasses import dataclass
from operator import add

from nversion.arrays import Floats
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.parsing.mended import Remembered
from nversion.routing.orders import Orders
from nversion.routing.swap import Routed


@dataclass(frozen=True)
class Tally:
    """Of the `routed` words, some `changed`, and some were `refused` a swap that would have left no tree.

    `fallbacks` counts the sentences where the combined arcs made no tree. `skipped` ones passed through as they came.
    `set` rules spoke of `stated` words, and `forbid` rules changed `forbidden` arcs and left `unmet` matches. `clashes`
    counts the matches that gave way to an earlier one. `empty_documents` are rows of a table that had no word.
    """

    sentences: int = 0
    words: int = 0
    fallbacks: int = 0
    routed: int = 0
    changed: int = 0
    refused: int = 0
    skipped: int = 0
    stated: int = 0
    forbidden: int = 0
    unmet: int = 0
    clashes: int = 0
    empty_documents: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*map(add, vars(self).values(), vars(other).values()))


@dataclass(frozen=True, eq=False)
class ParsedBatch:
    """`batch` has the tagger's tags where the input had none. `trees` are final, and `base` is before routing.

    With `--explain`, `base` is also without the `set` rules. `orders` is there if a stated rule matched. `complaints`
    say which of the input's columns are not as the model expects, and which rules could not have their way.
    """

    batch: Batch
    trees: Trees
    base: Trees
    routed: Routed
    confidence: Floats | None
    tally: Tally
    complaints: tuple[str, ...]
    orders: Orders | None = None
    remembered: Remembered | None = None

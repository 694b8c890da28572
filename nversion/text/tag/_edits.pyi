import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Ints

ANY_WORD: int
OWN_WORD: int
NO_WORD: int

def cased(form: str, casing: int, dotless: bool) -> str: ...
def lemmas(
    forms: list[str],
    words: Ints,
    choices: Ints,
    trusted: int,
    edits: list[tuple[int, str, str, str, str]],
    reaches: NDArray[np.uint8],
    known: frozenset[str],
    dotless: bool,
) -> tuple[Ints, list[str]]: ...

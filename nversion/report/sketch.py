"""All that a drawing needs of one sentence."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nversion.arrays import offsets_of
from nversion.corpus import _trees
from nversion.corpus.trees import UNKNOWN

# Controls, line separators, overrides of the writing direction, and what XML cannot hold.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class Sketch:
    """A head is a position from 1, 0 for a root, or -1 if unknown.

    `marks` is empty, or has a note for each word; a word whose note is not empty stands out.
    """

    forms: Sequence[str]
    heads: Sequence[int]
    labels: Sequence[str]
    marks: Sequence[str] = ()
    title: str = ""

    def __post_init__(self) -> None:
        n = len(self.forms)
        if len(self.heads) != n or len(self.labels) != n or len(self.marks) not in (0, n):
            raise ValueError("a sketch needs as many heads, labels and marks as forms")
        heads = np.array(self.heads, np.int32)
        if (heads < UNKNOWN).any() or _trees.first_faults(heads, offsets_of([n]))[0] >= 0:
            raise ValueError("a sketch's heads must be in range and have no cycle")

    def mark(self, word: int) -> str:
        return self.marks[word] if self.marks else ""


def visible(text: str) -> str:
    """With the characters spelled out that would drive a terminal or break a drawing."""
    return _UNSEEN.sub(lambda match: ascii(match[0])[1:-1], text)


def width(text: str) -> int:
    """How many cells of a terminal the text takes: none for a combining accent, two for a wide character."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)

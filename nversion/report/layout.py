"""Where words and arcs go when a sentence is drawn on one line. Lengths are in pixels.

`heads` are indices of words, and negative for a word without one, so many sentences can be laid out in one call.
"""

from collections.abc import Sequence

import numpy as np

from nversion.arrays import Ints
from nversion.report.sketch import width

# Forms are set at 14 and labels at 11. No font is at hand to measure, so these are generous averages.
_FORM_CELL, _LABEL_CELL = 8.2, 6.4
_FORM_MARGIN, _LABEL_MARGIN = 14, 28


def form_width(form: str) -> int:
    return round(width(form) * _FORM_CELL) + _FORM_MARGIN


def label_width(label: str) -> int:
    return round(width(label) * _LABEL_CELL) + _LABEL_MARGIN


def centres(widths: Sequence[int], trees: Sequence[tuple[Ints, Sequence[int]]]) -> list[int]:
    """The middle of each word, leaving room for the labels of every tree, given as its heads and label widths."""
    ending: list[list[tuple[int, int]]] = [[] for _ in widths]
    for heads, labels in trees:
        for word, (head, room) in enumerate(zip(heads.tolist(), labels, strict=True)):
            if head >= 0:
                ending[max(word, head)].append((min(word, head), room))
    result: list[int] = []
    edge = 0
    for size, arcs in zip(widths, ending, strict=True):
        result.append(max([edge + size // 2, *(result[start] + room for start, room in arcs)]))
        edge = result[-1] + size // 2
    return result


def levels(heads: Ints) -> list[int]:
    """How high each word's arc runs, from 1: over every shorter arc that it overlaps. A root's clears its word's."""
    words = np.arange(len(heads))
    lengths = np.where(heads >= 0, np.abs(heads - words), len(heads))
    # Gap `i` is to the left of word `i`.
    gaps, result, targets = np.zeros(len(heads) + 1, np.int32), [0] * len(heads), heads.tolist()
    for word in np.argsort(lengths, kind="stable").tolist():
        head = targets[word]
        spanned = gaps[min(word, head) + 1 : max(word, head) + 1] if head >= 0 else gaps[word : word + 2]
        result[word] = int(spanned.max()) + 1
        if head >= 0:
            spanned[:] = result[word]
    return result

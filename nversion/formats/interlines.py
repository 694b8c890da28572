"""The lines that stand between words: comments, and the ranges of multiword tokens."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nversion.formats.dialect import MALT_TAB
from nversion.formats.scanned_chunk import ScannedChunk

# A search for the line break before a line is several times as fast as one for "^".
_RANGE = re.compile(rb"\n([0-9]++)-([0-9]+)\t([^\t\n]*)[^\n]*\t([^\t\n]*)")


class Multiword(NamedTuple):
    n_words: int
    form: str
    misc: str


def multiwords(scanned: ScannedChunk) -> dict[int, Multiword]:
    """The multiword tokens, each by the index of its first word."""
    return {
        word: Multiword(int(line[2]) - int(line[1]) + 1, line[3].decode(), line[4].decode())
        for word, line in matching_lines(scanned, _RANGE)
    }


def matching_lines(scanned: ScannedChunk, pattern: re.Pattern[bytes]) -> Iterator[tuple[int, re.Match[bytes]]]:
    """The matching lines of sound sentences, each with the word that follows it. The pattern starts with LF."""
    if scanned.dialect.format == MALT_TAB:
        return
    lines = list(pattern.finditer(b"\n" + scanned.data))
    for word, line in zip(np.searchsorted(scanned.cells[:, 0], [line.start() for line in lines]), lines, strict=True):
        if word < len(scanned.lines) and scanned.spans[scanned.batch.sentence_of[word], 0] <= line.start():
            yield int(word), line

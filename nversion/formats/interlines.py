"""The lines that stand between words: comments, and the ranges of multiword tokens."""

import re
from collections.abc import Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from nversion.corpus.column import BLANK
from nversion.formats.scanned_chunk import ScannedChunk


class Multiword(NamedTuple):
    n_words: int
    form: str
    misc: str


def multiwords(scanned: ScannedChunk) -> dict[int, Multiword]:
    """The multiword tokens, each by the index of its first word."""
    places = scanned.dialect.places
    if "id" not in places:
        return {}
    # A search for the line break before a line is several times as fast as one for "^".
    pattern = re.compile(rb"\n((?!#)(?:[^\t\n]*\t){%d}([0-9]++)-([0-9]+)\t[^\n]*)" % places["id"])
    found = {}
    for word, line in matching_lines(scanned, pattern):
        cells = line[1].decode().split("\t")
        misc = cells[places["misc"]] if "misc" in places else BLANK
        found[word] = Multiword(int(line[3]) - int(line[2]) + 1, cells[places["form"]], misc)
    return found


def matching_lines(scanned: ScannedChunk, pattern: re.Pattern[bytes]) -> Iterator[tuple[int, re.Match[bytes]]]:
    """The matching lines of sound sentences, each with the word that follows it. The pattern starts with LF."""
    if not scanned.dialect.has_comments:
        return
    lines = list(pattern.finditer(b"\n" + scanned.data))
    if not lines or not len(scanned.lines):
        return
    starts = np.array([line.start() for line in lines])
    words = np.searchsorted(scanned.cells[:, 0], starts)
    sentences = np.searchsorted(scanned.offsets[1:-1], words, "right")
    is_sound = (words < len(scanned.lines)) & (scanned.spans[sentences, 0] <= starts)
    yield from compress(zip(words.tolist(), lines, strict=True), is_sound.tolist())

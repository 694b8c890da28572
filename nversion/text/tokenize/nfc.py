"""Text with its accents composed, as CoNLL-U demands, and the way back to the text as it was typed."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import regex

from nversion.arrays import Ints, Mask
from nversion.corpus.spelling import composed


@dataclass(frozen=True, eq=False)
class Composed:
    """Position `i` of `text` is position `origins[i]` of `typed`. `origins` is None if the two are the same."""

    typed: str
    text: str
    origins: Ints | None

    @staticmethod
    def of(typed: str) -> "Composed":
        if unicodedata.is_normalized("NFC", typed):
            return Composed(typed, typed, None)
        parts: list[str] = []
        origins: list[int] = []
        # Nothing composes across the edge of a cluster, nor with a character below U+0300 that follows it.
        for match in regex.finditer(r"[\x00-\u02ff]+(?![^\x00-\u02ff])|\X", typed):
            parts.append(part := composed(match[0]))
            start, end = match.span()
            origins += range(start, min(start + len(part), end))
            origins += [end] * (len(part) - (end - start))
        return Composed(typed, "".join(parts), np.array([*origins, len(typed)], np.int32))

    def typed_spans(self, starts: Ints, ends: Ints) -> Ints:
        return self.origin(np.array([starts, ends]).T)

    def changed(self, starts: Ints, ends: Ints) -> Mask:
        return np.full(len(starts), self.origins is not None)

    def origin(self, positions: Ints) -> Ints:
        return positions if self.origins is None else self.origins[positions]

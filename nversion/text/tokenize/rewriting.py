"""Text with some stretches spelled anew, and the way back from places in it to places in its source."""

import unicodedata
from collections.abc import Iterable, Iterator

import numpy as np
import regex

from nversion.arrays import Ints
from nversion.corpus.spelling import composed
from nversion.text.normalize.typography import Edit


class Rewriting:
    """`text` is `source` with the `edits`, which are in order and do not overlap."""

    def __init__(self, source: str, edits: Iterable[Edit]) -> None:
        self.source = self.text = source
        self.edits = list(edits)
        if not self.edits:
            return
        parts = []
        # An empty edit comes first, so that every place has one before it.
        places = [(-1, -1, -1, -1)]
        done = shift = 0
        for start, end, new in self.edits:
            parts += [source[done:start], new]
            places.append((start, end, start + shift, start + shift + len(new)))
            shift += len(new) - (end - start)
            done = end
        self.text = "".join([*parts, source[done:]])
        columns = np.array(places, np.int32).T.copy()
        self._old = columns[:2]
        self._new = columns[2:]

    def source_starts(self, starts: Ints) -> Ints:
        """A span that starts where something was deleted starts after it."""
        return _moved(starts, self._new, self._old, True) if self.edits else starts

    def source_ends(self, ends: Ints) -> Ints:
        """A span that ends where something was deleted ends before it."""
        return _moved(ends, self._new, self._old, False) if self.edits else ends

    def text_places(self, places: Ints) -> Ints:
        return _moved(places, self._old, self._new, False) if self.edits else places

    def new_spans(self) -> Iterator[tuple[int, int]]:
        """Where each edit's new spelling stands in the text."""
        return zip(*self._new[:, 1:].tolist(), strict=True) if self.edits else iter(())


def _moved(places: Ints, here: Ints, there: Ints, is_start: bool) -> Ints:
    """`here` and `there` have a row of starts and a row of ends. A place inside an edit stays inside it."""
    edit = here[0].searchsorted(places, "right" if is_start else "left") - 1
    moved = places + (there[1] - here[1]).take(edit)
    inside = (places < here[1].take(edit)).nonzero()[0]
    edit = edit[inside]
    moved[inside] = np.minimum(there[0, edit] + places[inside] - here[0, edit], there[1, edit])
    return moved


def composing(text: str) -> Iterator[Edit]:
    """The edits that compose the text's accents, as CoNLL-U demands."""
    if unicodedata.is_normalized("NFC", text):
        return
    # Nothing composes across the edge of a cluster, nor with a character below U+0300 that follows it.
    for match in regex.finditer(r"[\x00-\u02ff]+(?![^\x00-\u02ff])|\X", text):
        if (new := composed(match[0])) != match[0]:
            yield match.start(), match.end(), new

"""Text of any length, a window at a time."""

import re
from collections.abc import Iterable, Iterator, Sequence

from nversion.corpus.spelling import INVISIBLE
from nversion.text.tokenize.pieces import GAP_CHARACTERS

WINDOW_CHARACTERS = 80_000

_SOLID = re.compile(f"[^{GAP_CHARACTERS}{INVISIBLE}]")


def is_long(text: str) -> bool:
    """Whether a document needs more than one window."""
    return len(text) > WINDOW_CHARACTERS


def groups_of_documents(texts: Sequence[str]) -> Iterator[tuple[int, int]]:
    """The first and end of each run of documents that fits a window. A long document stands alone."""
    first = size = 0
    for index, text in enumerate(texts):
        size += len(text) + 1
        if size > WINDOW_CHARACTERS and index > first:
            yield first, index
            first = index
            size = len(text) + 1
    if texts:
        yield first, len(texts)


class TextBuffer:
    """Windows are measured from the last cut, so they do not depend on where the blocks of text end."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._texts, self._held, self._start = iter(texts), "", 0
        self.position, self.is_last = 0, False

    def ahead(self) -> str:
        """The next window, which ends in white space only if the text does, and is empty if nothing else is left."""
        first = self._solid(0)
        if first is None:
            return ""
        last = self._solid(first + WINDOW_CHARACTERS)
        self.is_last = last is None
        return self._held[self._start : None if last is None else self._start + last + 1]

    def advance(self, characters: int) -> None:
        self._start += characters
        self.position += characters

    def _solid(self, distance: int) -> int | None:
        """How far off the first character is that is in no gap and at least this far off."""
        while not (match := _SOLID.search(self._held, self._start + distance)):
            distance = max(distance, len(self._held) - self._start)
            if (text := next(self._texts, None)) is None:
                return None
            self._held, self._start = self._held[self._start :] + text, 0
        return match.start() - self._start

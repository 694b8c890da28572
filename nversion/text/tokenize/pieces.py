"""Text as pieces, which no token boundary may cut: runs of letters or of digits, addresses, and single signs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import regex
from numpy.typing import NDArray

from nversion.arrays import Hashes, Indices, Ints, Mask, offsets_of
from nversion.text._spans import code_points
from nversion.text.tokenize import _pieces

MAX_TOKEN_CHARACTERS = 2048
LEFT_OUT = 2
# White space, and what no CoNLL-U cell should hold: ASCII control characters and lone surrogates.
GAP_CHARACTERS = r"\s\x00-\x20\x7f\ud800-\udfff"
UNSPACED_SCRIPTS = r"\p{Han}\p{Hiragana}\p{Katakana}ー\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\p{Tibetan}"
UNSPACED_CHARACTERS = rf"{UNSPACED_SCRIPTS}\u3001-\u303f\uff01-\uff20"

# Stored models depend on these numbers.
GAP, LETTER, DIGIT, UNSPACED, STOP, OPENING, CLOSING, QUOTE, OTHER, PICTURE, ADDRESS, FLAG, MARK, JOINER = range(14)

_KINDS = {
    GAP: f"[{GAP_CHARACTERS}]",
    JOINER: r"[\u200d\p{ccc=9}]",
    MARK: r"[\p{M}\p{Cf}\p{GCB=Extend}\p{GCB=SpacingMark}]",
    FLAG: r"\p{Regional_Indicator}",
    PICTURE: r"\p{Extended_Pictographic}",
    DIGIT: r"\p{Nd}",
    UNSPACED: rf"(?=\p{{L}})[{UNSPACED_SCRIPTS}]",
    LETTER: r"\p{L}",
    STOP: r"[\p{Sentence_Terminal}…]",
    QUOTE: r"\p{Quotation_Mark}",
    OPENING: r"\p{Ps}",
    CLOSING: r"\p{Pe}",
}
_GAP = re.compile(f"[{GAP_CHARACTERS}]+")
_ANCHORS = tuple(map(re.compile, ("://", r"www\.", "@")))
_INSIDE = rf"""[^{GAP_CHARACTERS}<>"()\[\]“”«»\u3001-\u303f\uff01-\uff20\p{{Extended_Pictographic}}]"""
_PATH = rf"(?:{_INSIDE}|\({_INSIDE}{{0,200}}\)|\[{_INSIDE}{{0,200}}\]){{1,2000}}(?<![.,;:!?'’*…])"
# Matched at an anchor. The group that takes part is what stands before it.
_ADDRESS = (
    rf"(?<=([A-Za-z]{{2,10}}))://{_PATH}|(?<![A-Za-z])()www\.{_PATH}"
    r"|(?<=([A-Za-z0-9][A-Za-z0-9_.+-]{0,63}))@(?:[A-Za-z0-9-]{1,63}\.){1,8}[A-Za-z]{2,24}"
)


@dataclass(eq=False)
class Spans:
    """Pieces or tokens of `text`, in order. `breaks` counts the line breaks before each, up to two.

    `codes` and `gaps` have an entry for each character. A gap is 1, and `LEFT_OUT` if it is not even a space.
    """

    text: str
    codes: Hashes
    gaps: NDArray[np.uint8]
    starts: Ints
    ends: Ints
    kinds: NDArray[np.uint8]
    breaks: NDArray[np.uint8]
    one_per_line: bool

    def __post_init__(self) -> None:
        # Where each paragraph, or each line if sentences are `one_per_line`, starts, and where the last one ends.
        self.bounds = _pieces.bounds_of(self.breaks, 1 if self.one_per_line else 2)

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def spaced(self) -> Mask:
        """Which spans have a gap before them, as the first is taken to."""
        return self.starts != np.append(-1, self.ends[:-1])

    def spellings(self) -> tuple[Hashes, Ints, Ints]:
        """The codes, starts and ends, with one space for each gap inside a span."""
        if (self.ends - self.starts).sum() + np.count_nonzero(self.gaps) == len(self.codes):
            return self.codes, self.starts, self.ends
        gaps = self.gaps.astype(np.bool_)
        kept = ~(gaps & np.append(False, gaps[:-1]))
        positions = offsets_of(kept.astype(np.int32))
        return np.where(gaps, np.uint32(ord(" ")), self.codes)[kept], positions[self.starts], positions[self.ends]

    def merged(self, begins: Mask) -> "Spans":
        """With each span that `begins` nothing added to the one before it. The first span begins one."""
        firsts = begins.nonzero()[0]
        if len(firsts) == len(self):
            return self
        ends = self.ends[np.append(firsts[1:], len(self)) - 1]
        columns = self.starts[firsts], ends, self.kinds[firsts], self.breaks[firsts]
        return Spans(self.text, self.codes, self.gaps, *columns, self.one_per_line)


def cut_into_pieces(text: str, one_per_line: bool = False) -> Spans:
    codes = code_points(text)
    return Spans(text, codes, *_pieces.cut(codes, _kind, list(_addresses(text)), MAX_TOKEN_CHARACTERS), one_per_line)


def gaps_around(codes: Hashes, starts: Ints, ends: Ints) -> NDArray[np.uint8]:
    """1 for each character that is a gap, or that lies in none of the spans."""
    return _pieces.gaps_around(codes, starts, ends, _kind)


def plainly_spaced(text: str) -> str:
    """With one space in place of each gap."""
    return text if text.isprintable() and "  " not in text else _GAP.sub(" ", text)


def limited(begins: Mask, starts: Indices, ends: Indices, limit: int) -> Mask:
    """`begins`, with more beginnings wherever a run of spans would be longer than the limit. Changed in place."""
    if ends[-1] - starts[0] <= limit:
        return begins
    firsts = np.flatnonzero(begins)
    lasts = np.append(firsts, len(begins))[1:] - 1
    long = np.flatnonzero(ends[lasts] - starts[firsts] > limit)
    for first, last in zip(firsts[long].tolist(), lasts[long].tolist(), strict=True):
        while (first := max(int(np.searchsorted(ends, starts[first] + limit, "right")), first + 1)) <= last:
            begins[first] = True
    return begins


def _kind(code: int) -> int:
    return next((kind for kind, pattern in _KINDS.items() if regex.match(pattern, chr(code))), OTHER)


def _addresses(text: str) -> Iterator[int]:
    """The start and then the end of each."""
    end = 0
    for anchor in sorted([match.start() for pattern in _ANCHORS for match in pattern.finditer(text)]):
        if anchor >= end and (match := _address_pattern().match(text, anchor)):
            yield max(end, match.start(match.lastindex or 0))
            end = match.end()
            yield end


@cache
def _address_pattern() -> "regex.Pattern[str]":
    return regex.compile(_ADDRESS)

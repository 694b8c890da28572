"""Text as pieces, which no token boundary may cut: runs of letters or of digits, addresses, and single signs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
import regex
from numpy.typing import NDArray

from nversion.arrays import Hashes, Indices, Ints, Mask, offsets_of
from nversion.text.spelling_features import code_points

MAX_TOKEN_CHARACTERS = 2048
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
_ANCHOR = re.compile(r"://|www\.|@")
_INSIDE = rf"""[^{GAP_CHARACTERS}<>"()\[\]“”«»\u3001-\u303f\uff01-\uff20\p{{Extended_Pictographic}}]"""
_PATH = rf"(?:{_INSIDE}|\({_INSIDE}{{0,200}}\)|\[{_INSIDE}{{0,200}}\]){{1,2000}}(?<![.,;:!?'’*…])"
# Matched at an anchor. The group that takes part is what stands before it.
_ADDRESS = (
    rf"(?<=([A-Za-z]{{2,10}}))://{_PATH}|(?<![A-Za-z])()www\.{_PATH}"
    r"|(?<=([A-Za-z0-9][A-Za-z0-9_.+-]{0,63}))@(?:[A-Za-z0-9-]{1,63}\.){1,8}[A-Za-z]{2,24}"
)


@dataclass(frozen=True, eq=False)
class Spans:
    """Pieces or tokens of `text`, in order. `breaks` counts the line breaks before each, up to two.

    `codes` and `gaps` have an entry for each character.
    """

    text: str
    codes: Hashes
    gaps: Mask
    starts: Ints
    ends: Ints
    kinds: NDArray[np.uint8]
    breaks: NDArray[np.uint8]

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def spaced(self) -> Mask:
        """Which spans have a gap before them, as the first is taken to."""
        return self.starts != np.append(-1, self.ends[:-1])

    def bounds(self, one_per_line: bool = False) -> Ints:
        """Where each paragraph, or each line, starts, and where the last one ends."""
        later = np.flatnonzero(self.breaks[1:] >= (1 if one_per_line else 2)) + 1
        return np.concatenate([[0], later, [len(self)]]).astype(np.int32)

    def with_gaps(self) -> Mask:
        """Which spans have a gap inside."""
        if (self.ends - self.starts).sum() + np.count_nonzero(self.gaps) == len(self.codes):
            return np.zeros(len(self), np.bool_)
        gaps_before = offsets_of(self.gaps.astype(np.int32))
        return gaps_before[self.ends] > gaps_before[self.starts]

    def spellings(self) -> tuple[Hashes, Ints, Ints]:
        """The codes, starts and ends, with one space for each gap inside a span."""
        if not self.with_gaps().any():
            return self.codes, self.starts, self.ends
        kept = ~(self.gaps & np.append(False, self.gaps[:-1]))
        positions = offsets_of(kept.astype(np.int32))
        return np.where(self.gaps, np.uint32(ord(" ")), self.codes)[kept], positions[self.starts], positions[self.ends]

    def merged(self, begins: Mask) -> "Spans":
        """With each span that `begins` nothing added to the one before it."""
        firsts = np.flatnonzero(begins)
        ends = self.ends[np.append(firsts, len(self))[1:] - 1]
        return Spans(
            self.text, self.codes, self.gaps, self.starts[firsts], ends, self.kinds[firsts], self.breaks[firsts]
        )


def cut_into_pieces(text: str) -> Spans:
    codes = code_points(text)
    kinds = _kinds(codes)
    gaps, positions = kinds == GAP, np.arange(len(codes) + 1, dtype=np.int32)
    if (kinds >= FLAG).any():
        clusters = limited(_cluster_starts(kinds), positions[:-1], positions[1:], MAX_TOKEN_CHARACTERS)
        positions, kinds = positions[np.append(clusters, True)], kinds[clusters]
        kinds[kinds == FLAG] = PICTURE
        kinds[kinds > FLAG] = OTHER
    begins = kinds > DIGIT
    begins[1:] |= kinds[1:] != kinds[:-1]
    begins[:1] = True
    for first, end in np.searchsorted(positions, np.array(list(_addresses(text)), np.int32)).tolist():
        begins[first:end], kinds[first:end] = False, ADDRESS
        begins[first] = begins[end % len(begins)] = True
    firsts = np.flatnonzero(limited(begins, positions[:-1], positions[1:], MAX_TOKEN_CHARACTERS))
    edges, kinds = np.append(positions[firsts], positions[-1]), kinds[firsts]
    kept = np.flatnonzero(kinds != GAP)
    starts = edges[kept]
    return Spans(text, codes, gaps, starts, edges[kept + 1], kinds[kept], _line_breaks(codes, starts))


def plainly_spaced(text: str) -> str:
    """With one space in place of each gap."""
    return text if text.isprintable() and "  " not in text else _GAP.sub(" ", text)


def limited(begins: Mask, starts: Indices, ends: Indices, limit: int) -> Mask:
    """`begins`, with more beginnings wherever a run of spans would be longer than the limit. Changed in place."""
    firsts = np.flatnonzero(begins)
    lasts = np.append(firsts, len(begins))[1:] - 1
    long = np.flatnonzero(ends[lasts] - starts[firsts] > limit)
    for first, last in zip(firsts[long].tolist(), lasts[long].tolist(), strict=True):
        while (first := max(int(np.searchsorted(ends, starts[first] + limit, "right")), first + 1)) <= last:
            begins[first] = True
    return begins


def _kinds(codes: Hashes) -> NDArray[np.uint8]:
    kinds = _ascii_kinds().take(codes, mode="clip")
    others = np.flatnonzero(codes > 127)
    distinct, which = np.unique(codes[others], return_inverse=True)
    kinds[others] = np.array([_kind(code) for code in distinct.tolist()], np.uint8)[which]
    return kinds


@cache
def _ascii_kinds() -> NDArray[np.uint8]:
    return np.array([_kind(code) for code in range(128)], np.uint8)


@lru_cache(maxsize=1 << 14)
def _kind(code: int) -> int:
    return next((kind for kind, pattern in _KINDS.items() if regex.match(pattern, chr(code))), OTHER)


def _cluster_starts(kinds: NDArray[np.uint8]) -> Mask:
    """Which characters start something that a reader sees as one sign."""
    before = np.append(np.uint8(GAP), kinds[:-1])
    attached = (kinds >= MARK) & (before != GAP)
    attached |= (before == JOINER) & ((kinds == PICTURE) | (kinds == UNSPACED))
    flags = np.flatnonzero(kinds == FLAG)
    run_starts = np.maximum.accumulate(np.where(before[flags] != FLAG, flags, 0))
    attached[flags] = (flags - run_starts) % 2 == 1
    return ~attached


def _addresses(text: str) -> Iterator[tuple[int, int]]:
    end = 0
    for anchor in _ANCHOR.finditer(text):
        if anchor.start() >= end and (match := _address_pattern().match(text, anchor.start())):
            yield max(end, match.start(match.lastindex or 0)), match.end()
            end = match.end()


@cache
def _address_pattern() -> "regex.Pattern[str]":
    return regex.compile(_ADDRESS)


def _line_breaks(codes: Hashes, starts: Ints) -> NDArray[np.uint8]:
    is_break = codes == ord("\n")
    is_break[:-1] |= (codes[:-1] == ord("\r")) & ~is_break[1:]
    counts = np.bincount(np.searchsorted(starts, np.flatnonzero(is_break)), minlength=len(starts) + 1)
    return np.minimum(counts[:-1], 2).astype(np.uint8)

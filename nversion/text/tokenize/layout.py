"""What the line breaks of plain text mean, and which marks stand outside its sentences.

A block is a run of lines between blank ones. Each is judged alone, so a document may mix layouts.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import regex

from nversion.text.normalize.evidence import BULLETS
from nversion.text.normalize.normalizer import FOOTNOTE_MARK
from nversion.text.normalize.typography import Edit
from nversion.text.tokenize.pieces import UNSPACED_CHARACTERS
from nversion.text.tokenize.word_counts import WordCounts

Span = tuple[int, int]

# A bullet, a dash, a heading's sign or an item's number, with the space after it. The group that matches is its kind.
ITEM_MARK = re.compile(
    rf"([{BULLETS}]|#{{1,6}}(?= ))\s*|(--|[–—―])\s*|([-*+])(?:\s+|(?=[^\W\d_a-z]))"
    r"|(\(?(?:\d{1,3}(?:\.\d{1,2}){0,4}|[a-z]|[ivx]{2,4}|[IVX]{1,4})[.)]|\d{1,2}(?:\.\d{1,2}){1,4}|\[\d{1,3}\])\s+"
)
_BULLET, _DASH = 1, 2

_LONE_BREAK = re.compile(r"\n(?<!\n\n)[^\n]")
_BREAKS = re.compile(r"[\r\n]\s*")
_STOPS = frozenset(".!?…:。！？؟।։")
_CLOSERS = "\"'”“’»)」』）⁰¹²³⁴⁵⁶⁷⁸⁹"
_WORD_START = re.compile(r"[^\W\d_]{1,40}")
_BROKEN_WORD = re.compile(r"([^\W\d_]{0,40})(?<=\w)[-\xad]$")
_MAYBE_FOOTNOTE = re.compile(r"[.\[⁰¹²³⁴⁵⁶⁷⁸⁹†‡](?:(?<!\.)|(?=\d)(?<=[^\W\d_A-Z]{4}\.)\d{1,2}(?=\s[A-Z]))")
_FOOTNOTE = re.compile(FOOTNOTE_MARK)
_AFTER_FOOTNOTES = re.compile(rf"(?:\s?(?:{FOOTNOTE_MARK})){{0,9}}(?:\s*$|\s*\n\s*\n|\s+[^\sa-zß-ÿ,;])")

# No one wraps lines at more than this.
_WIDEST_WRAP = 200
# A line is full if the next word would take it past this share of the width. Letters differ in width.
_FULL = 0.8
_MANY_LINES = 8
_NARROW = 60
_LONGEST_LISTED_WORD = 40
# A hyphen before one of these stands for a part that is left out, as in "pre- and post-war".
_COORDINATORS = frozenset(("and", "or", "und", "oder", "en", "of", "og", "och", "eller", "ja", "és"))


@dataclass
class Layout:
    """The `edits` leave a blank line after each paragraph, no line break inside a word, and no footnote mark.

    `joins` are the edits that join two lines. `word_lists` has the words of each block that has one on each line.
    """

    edits: list[Edit] = field(default_factory=list)
    joins: list[Span] = field(default_factory=list)
    footnotes: list[Span] = field(default_factory=list)
    word_lists: list[list[Span]] = field(default_factory=list)


class _Line(NamedTuple):
    """`text` has no space around it, but `width` counts the indent."""

    text: str
    start: int
    width: int

    @property
    def end(self) -> int:
        return self.start + len(self.text)


def read_layout(text: str, name: str, counts: WordCounts, starts_in_line: bool = False) -> Layout:
    """`name` is that of a layout of running text. `starts_in_line` says that the text's first line is not whole."""
    layout = Layout()
    if name != "sentences" and ("\r" in text or _LONE_BREAK.search(text)):
        for lines in _blocks(text):
            if name == "auto" and _is_word_list(lines):
                layout.word_lists.append([(line.start, line.end) for line in lines])
                continue
            ends = [name == "paragraphs"] * (len(lines) - 1)
            if name == "auto":
                ends = _paragraph_ends(lines, counts, starts_in_line and lines[0].start == 0)
            for (line, following), is_end in zip(pairwise(lines), ends, strict=True):
                if is_end:
                    layout.edits.append((line.end, following.start, "\n\n"))
                elif (start := _start_of_join(line, following, counts)) is not None:
                    layout.joins.append((start, following.start))
    layout.footnotes = list(_footnotes(text))
    layout.edits += [(start, end, "") for start, end in layout.joins + layout.footnotes]
    layout.edits.sort()
    return layout


def _blocks(text: str) -> Iterator[list[_Line]]:
    """The blocks that have several lines."""
    lines: list[_Line] = []
    start = len(text) - len(text.lstrip())
    indent = 0
    for match in _BREAKS.finditer(text + "\n\n", start):
        space = match[0].replace("\r\n", "\n").replace("\r", "\n")
        is_blank = space.count("\n") > 1
        if lines or not is_blank:
            line = text[start : match.start()].rstrip().replace("\t", " ").replace("\xa0", " ")
            lines.append(_Line(line, start, len(line) + indent))
        start = match.end()
        indent = 0 if is_blank else len(space) - 1
        if is_blank and lines:
            yield lines
            lines = []


def _is_word_list(lines: Sequence[_Line]) -> bool:
    if len(lines) < 3 or any(" " in line.text or len(line.text) > _LONGEST_LISTED_WORD for line in lines):
        return False
    is_wrapped = len({len(line.text) for line in lines[:-1]}) == 1 and is_unspaced(lines[0].text[0])
    return not is_wrapped and any(line.text in _STOPS for line in lines) and not any(map(_has_inner_stop, lines))


def _has_inner_stop(line: _Line) -> bool:
    return len(line.text) > 1 and any(mark in line.text for mark in "。，、")


class _Wrapping(NamedTuple):
    """`filled` says of each line but the last whether it seems to end only because it was full.

    `trusts_case` says whether a line that starts with a small letter goes on from the one before.
    """

    width: int
    filled: list[bool]
    trusts_case: bool


def _wrapping(lines: Sequence[_Line], first_is_cut: bool) -> _Wrapping:
    widths = sorted(line.width for line in lines)
    width = widths[-1 - len(widths) // 20]
    # How long each line would be with the next word.
    reaches = [line.width + 1 + _first_word_length(following.text) for line, following in pairwise(lines)]
    if first_is_cut:
        reaches[0] = width + 1
    full = [reach > _FULL * width for reach in reaches]
    n_full = sum(full)
    n_open = sum(is_full and not _is_stopped(line.text) for is_full, line in zip(full, lines, strict=False))
    few = len(lines) < _MANY_LINES
    wrapped = width <= _WIDEST_WRAP and (few or (2 * n_open > n_full and 3 * n_full > len(full)))
    if wrapped and n_full >= _MANY_LINES and sum(reach > width for reach in reaches) >= 0.85 * n_full:
        # The lines were wrapped by counting characters, so one with room left was ended on purpose.
        return _Wrapping(width, [reach > width for reach in reaches], trusts_case=False)
    has_capitals = not all(line.text.islower() for line in lines)
    often_lower = 5 * sum(line.text[0].islower() for line in lines) > len(lines)
    trusts_case = few or (has_capitals and (wrapped or often_lower))
    return _Wrapping(width, [wrapped and is_full for is_full in full], trusts_case)


def _paragraph_ends(lines: Sequence[_Line], counts: WordCounts, first_is_cut: bool) -> list[bool]:
    """Whether each line but the last ends a paragraph, a heading or an item."""
    width, filled, trusts_case = _wrapping(lines, first_is_cut)
    is_small = len(lines) < _MANY_LINES and width < _NARROW
    marks = [ITEM_MARK.match(line.text) for line in lines]
    styles = [mark and _style(mark) for mark in marks]
    item_style = styles[0]
    ends = []
    for place, (line, following) in enumerate(pairwise(lines)):
        stopped = _is_stopped(line.text)
        mark = marks[place + 1]
        if mark:
            # After a full line, a dash or a number may have come first in its line by chance.
            has_sibling = styles[place + 1] in (item_style, *styles[place + 2 : place + 3])
            is_item = mark.lastindex == _BULLET or has_sibling or (stopped and (is_small or line.text[-1] != ":"))
            is_aside = mark.lastindex == _DASH and following.text[mark.end() :][:1].islower()
            is_end = not filled[place] or (is_item and not is_aside)
        elif line.text[-1] in "-\xad" and line.text[-2:-1].isalnum():
            is_end = False
        elif (line.text[0] == "#" and marks[place]) or _is_rule(line) or _is_rule(following):
            is_end = True
        elif following.text[0].islower() and trusts_case and (filled[place] or not stopped):
            is_end = False
        elif filled[place]:
            is_end = is_small and not stopped and _is_heading(line, following, counts)
        else:
            is_end = stopped or not (trusts_case and _is_unfinished(line, following, counts))
        ends.append(is_end)
        if is_end:
            item_style = styles[place + 1]
    return ends


def _style(mark: re.Match[str]) -> str:
    """What the marks of one list have in common."""
    text = mark[0].strip("( \t")
    return ("0" if text[0].isdigit() else "a" if text[0].isalpha() else "") + text[-1]


def _first_word_length(text: str) -> int:
    if is_unspaced(text[0]):
        return 1
    space = text.find(" ")
    if space < 0 and is_unspaced(text[-1]):
        return 1
    return len(text) if space < 0 else space


def _is_rule(line: _Line) -> bool:
    """Whether the line is drawn, as under a heading."""
    return len(line.text) > 2 and not line.text.strip("-=_*~ ")


def _is_stopped(text: str) -> bool:
    return text[-1] == "]" or text.rstrip(_CLOSERS)[-1:] in _STOPS


def _is_unfinished(line: _Line, following: _Line, counts: WordCounts) -> bool:
    last = line.text.rpartition(" ")[2]
    if last[-1] in ",，、":
        return not _starts_sentence(following, counts)
    return last.isalpha() and last != line.text and counts.needs_more(last)


def _is_heading(line: _Line, following: _Line, counts: WordCounts) -> bool:
    """For a line that is as long as its few neighbours, and so may be wrapped."""
    if following.text.isupper() or any(stop + " " in line.text for stop in ".!?"):
        return False
    words = [word for word in line.text.split() if len(word) > 3]
    is_title = len(words) > 2 and all(word[0].isupper() for word in words) and following.text[0].isupper()
    return (is_title or _starts_sentence(following, counts)) and not _is_unfinished(line, following, counts)


def _starts_sentence(line: _Line, counts: WordCounts) -> bool:
    word = _WORD_START.match(line.text)
    return word is not None and counts.starts_sentence(word[0])


def _start_of_join(line: _Line, following: _Line, counts: WordCounts) -> int | None:
    """Where the text starts that is to be left out before the following line, if the break is not a space."""
    last = line.text[-1]
    if last == "\xad":
        return line.end - 1
    if last == "-":
        first = _BROKEN_WORD.search(line.text, max(len(line.text) - 42, 0))
        if first is None or not following.text[0].isalnum():
            return None
        second = _WORD_START.match(following.text)
        if not first[1] or second is None:
            return line.end
        if second[0] in _COORDINATORS and not counts[first[1] + second[0]].piece and counts.needs_more(second[0]):
            return None
        return line.end if _keeps_hyphen(first[1], second[0], counts) else line.end - 1
    if line.text.isascii() and following.text.isascii():
        return None
    if is_unspaced(last) or is_unspaced(following.text[0]):
        return line.end
    # A number in such a script may be broken too.
    around = line.text.rpartition(" ")[2][-12:] + following.text.partition(" ")[0][:12]
    are_words = last.isalpha() and following.text[0].isalpha()
    return line.end if any(map(is_unspaced, around)) and not are_words else None


def _keeps_hyphen(first: str, second: str, counts: WordCounts) -> bool:
    """Whether the hyphen at the end of a line belongs to the word."""
    if len(first) == 1 or second[0].isupper() != first[-1].isupper():
        return True
    joined = counts[first + second].piece
    hyphenated = counts[f"{first}-{second}"].token
    if joined or hyphenated:
        return hyphenated > joined
    is_clitic = counts[second].piece > 2 * counts[second].token + 2
    are_words = min(len(first), len(second)) > 2 and len(first + second) > 6
    return (
        counts.hyphens_are_common
        and counts[second].piece > 1
        and (is_clitic or (are_words and counts[first].piece > 1))
    )


def is_unspaced(character: str) -> bool:
    return character >= "\u0e00" and _unspaced_pattern().match(character) is not None


@cache
def _unspaced_pattern() -> "regex.Pattern[str]":
    return regex.compile(f"[{UNSPACED_CHARACTERS}]")


def _footnotes(text: str) -> Iterator[Span]:
    """The marks that cling to a word or a sign, or that stand between two sentences."""
    end = -2
    for candidate in _MAYBE_FOOTNOTE.finditer(text):
        start = candidate.start()
        if candidate[0][0] == ".":
            yield start + 1, candidate.end()
        elif start >= end and (mark := _FOOTNOTE.match(text, start)) and _is_footnote(text, mark, start - end):
            end = mark.end()
            yield start, end


def _is_footnote(text: str, mark: re.Match[str], since_last: int) -> bool:
    before = text[max(mark.start() - 8, 0) : mark.start()]
    after = text[mark.end() : mark.end() + 1]
    if not before or not before[-1].isprintable():
        return False
    if before[-1] == " ":
        before = before[:-1]
        follows_sentence = since_last == 1 or before.rstrip(_CLOSERS)[-1:] in _STOPS
        return follows_sentence and _AFTER_FOOTNOTES.match(text, mark.end()) is not None
    if before[-1].isalnum() and not is_unspaced(before[-1]):
        # Not "m²", "x[1]" or "some[a]thing".
        return len(before) > 3 and before[-4:].isalpha() and not after.isalnum()
    return before[-1] not in "([=/"

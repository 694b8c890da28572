"""Full stops that end no sentence, although the treebank may never have had their abbreviation."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from nversion.text.tokenize.pieces import DIGIT, LETTER, STOP, Spans
from nversion.text.tokenize.word_counts import WordCounts

_LONGEST = 7
_LONGEST_UNKNOWN = 5
_DOTTED = re.compile(r"(?<![\w.])(?:[^\W\d_]{1,2}\.){1,4}[^\W\d_]{1,3}$")
_CONSONANTS = re.compile("[b-df-hj-np-tv-xzçčďğłňřśšşťźżžб-джзк-нп-тф-щβ-δζθκ-ξπ-τφ-ψ]+")
_ROMAN = re.compile("[IVX]{1,5}")
# What follows a stop in the same paragraph: perhaps a dash, a bracket or a quote, and then a word or a sign.
_NEXT = re.compile(r"[^\S\r\n]*+(?:\r\n?|\n)?[^\S\r\n]*+(?:(--|[-–—―]) ?|[(\[\"“«])?(\w+|\S)")


class InnerStop(NamedTuple):
    """No sentence starts after the stop that ends at `end`, up to the next word, which starts at `next_word`.

    If the stop belongs to an abbreviation, that begins at `start`. Otherwise `start` is `end`.
    """

    start: int
    end: int
    next_word: int


class _Lists(NamedTuple):
    leading: frozenset[str]
    numbered: frozenset[str]
    others: frozenset[str]


def inner_stops(pieces: Spans, typed: str, counts: WordCounts) -> Iterator[InnerStop]:
    """`typed` is the pieces' text before any capitals were guessed."""
    text = pieces.text
    words = (pieces.kinds[1:-1] == STOP).nonzero()[0]
    if not len(words):
        return
    words = words[(pieces.breaks[words + 1] | pieces.breaks[words + 2]) < 2]
    starts = pieces.starts
    columns = pieces.kinds[words], starts[words], pieces.ends[words], pieces.ends[words + 1], starts[words + 2]
    for kind, start, end, stop_end, next_start in zip(*(column.tolist() for column in columns), strict=True):
        if text[next_start].isupper() and kind == LETTER and text[start - 1] != "." and _is_plain(text[start:end]):
            continue
        following = _NEXT.match(text, stop_end)
        if following is None:
            continue
        next_word = following[2]
        next_start = following.start(2)
        if following[1] and next_word.islower():
            # A dash that brings in the speaker: "Vens? -- perguntou ele."
            yield InnerStop(stop_end, stop_end, next_start)
        elif end - start > _LONGEST or text[end:stop_end] != "." or (next_start == stop_end and next_word.isalnum()):
            continue
        elif kind == LETTER:
            first = _start_of_abbreviation(text, start, end)
            is_guessed = not typed.startswith(next_word, next_start)
            if first is not None and _goes_on(text, first, end, next_word, is_guessed, counts):
                yield InnerStop(first, stop_end, next_start)
        elif kind == DIGIT and end - start <= 2 and _is_ordinal(text, start, end, next_word):
            yield InnerStop(stop_end, stop_end, next_start)


@lru_cache(maxsize=1 << 13)
def _is_plain(word: str) -> bool:
    """A quick test for the many words that are certainly no abbreviation if a capital follows."""
    key = word.lower()
    return len(key) > 3 and not _CONSONANTS.fullmatch(key) and not any(key in entries for entries in _lists())


def _is_ordinal(text: str, start: int, end: int, following: str) -> bool:
    """As in "am 3. und 4. Mai", or before an item of a list that runs on in one line."""
    before = text[max(start - 2, 0) : start]
    if not before[-1:].isspace():
        return False
    return following.islower() or before[0] in ".!?;" or (before[0] == ":" and text[start:end] == "1")


def _start_of_abbreviation(text: str, start: int, end: int) -> int | None:
    """Where a word that ends with `text[start:end]` starts, unless those letters only end something else."""
    before = text[start - 1 : start]
    if before == "." and (dotted := _DOTTED.search(text, max(start - 12, 0), end)):
        return dotted.start()
    return None if before and (before in "./'’-_@" or before.isdigit()) else start


def _goes_on(text: str, start: int, end: int, following: str, is_guessed: bool, counts: WordCounts) -> bool:
    """Whether `text[start:end]` is an abbreviation inside a sentence. The following word's case may be a guess."""
    word = text[start:end]
    key = word.lower()
    lists = _lists()
    if key in lists.numbered and following[0].isdigit():
        return True
    if not following[0].isalnum() and following not in ",;:":
        return False
    if key in lists.leading and not (word.isupper() and len(word) > 1):
        is_title = (word.istitle() or is_guessed) and following.istitle() and not counts.starts_sentence(following)
        return is_title or not counts.is_ordinary(word)

    previous = text[max(start - 20, 0) : start].rsplit(None, 1)[-1:] if len(word) <= 3 else []
    is_initial = len(word) == 1 and word.isupper() and not counts.needs_more(word)
    if "." in word or is_initial or any(f"{each}_{key}".lower() in lists.others for each in previous):
        is_abbreviation = True
    elif key in lists.others or (_CONSONANTS.fullmatch(key) and not word.isupper()):
        is_abbreviation = not counts.is_ordinary(word) or (word.istitle() and not counts[word].as_spelled)
    elif following[0].isupper() or (following[0].islower() and not counts.capitals_open):
        return False
    elif _ROMAN.fullmatch(word):
        is_abbreviation = following.islower()
    elif key in lists.numbered:
        is_abbreviation = counts[word].token < 20
    else:
        is_abbreviation = len(word) <= _LONGEST_UNKNOWN and not word.isupper() and not counts[word].token
    if not is_abbreviation or not counts.starts_sentence(following):
        return is_abbreviation
    # A surname may be an ordinary word too, and a guessed capital shows nothing.
    is_in_name = is_initial and any(each.istitle() for each in previous)
    return (is_in_name or is_guessed) and not counts.often_starts_sentence(following)


@cache
def _lists() -> _Lists:
    lists = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return _Lists(**{name: frozenset(entries.split()) for name, entries in lists.items()})

"""Full stops that end no sentence, although the treebank may never have had their abbreviation."""

import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from nversion.text.tokenize.pieces import DIGIT, LETTER, STOP, Spans
from nversion.text.tokenize.word_counts import WordCounts

_LONGEST = 7
_LONGEST_UNKNOWN = 5
_DOTTED = re.compile(r"(?<![\w.])(?:[^\W\d_]{1,2}\.){1,4}[^\W\d_]{1,3}$")
_CONSONANTS = re.compile("[b-df-hj-np-tv-xzçčďğłňřśšşťźżžб-джзк-нп-тф-щβ-δζθκ-ξπ-τφ-ψ]+")
_ORDINAL = re.compile(r"\d{1,2}|[IVX]{1,5}")
# What follows a stop in the same paragraph: perhaps a dash, a bracket or a quote, and then a word or a sign.
_NEXT = re.compile(r"[^\S\r\n]*(?:\r\n?|\n)?[^\S\r\n]*(?:(--|[-–—―])\s?|[(\"“«])?(\w+|\S)")


class InnerStop(NamedTuple):
    """No sentence starts after the stop that ends at `end`, up to the next word, which starts at `next_word`.

    If the stop belongs to an abbreviation, that begins at `start`. Otherwise `start` is `end`.
    """

    start: int
    end: int
    next_word: int


def inner_stops(pieces: Spans, counts: WordCounts) -> Iterator[InnerStop]:
    text = pieces.text
    before_stops = (pieces.kinds[1:-1] == STOP).nonzero()[0]
    if not len(before_stops):
        return
    columns = pieces.starts[before_stops], pieces.ends[before_stops], pieces.ends[before_stops + 1]
    for kind, start, word_end, end in zip(
        *(column.tolist() for column in (pieces.kinds[before_stops], *columns)), strict=True
    ):
        following = _NEXT.match(text, end)
        if following is None:
            continue
        if following[1] and following[2].islower():
            # A dash that brings in the speaker: "Vens? -- perguntou ele."
            yield InnerStop(end, end, following.start(2))
        elif (
            word_end - start > _LONGEST
            or text[word_end:end] != "."
            or (following.start(2) == end and following[2].isalnum())
        ):
            continue
        elif kind == LETTER:
            first = _start_of_abbreviation(text, start, word_end, following[2], counts)
            if first is not None:
                yield InnerStop(first, end, following.start(2))
        elif kind == DIGIT and following[2].islower() and word_end - start <= 2 and text[start - 1 : start] in " \n":
            yield InnerStop(end, end, following.start(2))


def _start_of_abbreviation(text: str, start: int, end: int, following: str, counts: WordCounts) -> int | None:
    """Where the abbreviation starts that ends with `text[start:end]`, if there is one and its sentence goes on."""
    before = text[start - 1 : start]
    if before == "." and (dotted := _DOTTED.search(text, max(start - 12, 0), end)):
        start = dotted.start()
    elif (before and before in "./'’-_@") or before.isdigit():
        return None
    word = text[start:end]
    key = word.lower()
    leading, numbered, others = _lists()
    if key in numbered and following[0].isdigit():
        return start
    if not following[0].isalnum() and following not in ",;:":
        return None
    if key in leading and not (word.isupper() and len(word) > 1):
        is_title = word.istitle() and following.istitle() and not counts.starts_sentence(following)
        return start if is_title or not counts.is_ordinary(word) else None
    if f"{text[max(start - 4, 0) : start].rstrip().rpartition(' ')[2]}_{key}".lower() in others:
        is_abbreviation = True
    elif "." in word or (len(word) == 1 and word.isupper()):
        is_abbreviation = len(word) > 1 or counts[word].token < 50 or not following.istitle() or word != "I"
    elif key in others or (_CONSONANTS.fullmatch(key) and not word.isupper()):
        is_abbreviation = not counts.is_ordinary(word) or (word.istitle() and not counts[word].as_spelled)
    elif following.istitle() or following.isupper():
        return None
    elif _ORDINAL.fullmatch(word):
        is_abbreviation = following.islower()
    else:
        is_abbreviation = len(word) <= _LONGEST_UNKNOWN and not word.isupper() and not counts[word].token
    return start if is_abbreviation and not counts.starts_sentence(following) else None


@cache
def _lists() -> tuple[frozenset[str], ...]:
    lists = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return tuple(frozenset(lists[name].split()) for name in ("leading", "numbered", "others"))

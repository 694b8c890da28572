"""Folding: each way of typing a mark or a letter is read as the one that the treebank knows."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from nversion.corpus.spelling import APOSTROPHES, COMPATIBLE, DASHES, HYPHENS, INVISIBLE

# Opening and closing quotes. Among those that a treebank has equally often, the first is taken for its own.
DOUBLE_PAIRS = (('"', '"'), ("“", "”"), ("«", "»"), ("„", "“"), ("„", "”"), ("``", "''"), ("「", "」"), ("”", "”"))
SINGLE_PAIRS = (("'", "'"), ("‘", "’"), ("‚", "‘"), ("`", "'"), ("‹", "›"), ("『", "』"), ("’", "’"))
DOUBLE_QUOTES = ('"', "“", "”", "„", "‟", "«", "»", "``", "''", "「", "」", "＂", "〝", "〞", "″", "‘‘", "’’", "´´")
SINGLE_QUOTES = (*APOSTROPHES, "‚", "‹", "›", "『", "』")
LIGATURES = {"æ": "ae", "Æ": "Ae", "œ": "oe", "Œ": "Oe"}
JOINERS = "\u200c\u200d"

_OPENING = ("“", "„", "‟", "«", "``", "「", "〝", "‘‘", "‘", "‚", "‛", "‹", "『")
_CLOSING = ("”", "»", "''", "」", "〞", "’’", "´´", "’", "›", "』")
# After one of these opening quotes, the mark that usually opens closes.
_REVERSED = {"„": "“", "‚": "‘"}
_BEFORE_OPENING = ("(", "[", ":", "：")
_AFTER_CLOSING = frozenset(".,;:!?)]，。；：！？")
_PICTURE = re.compile(r"[\u2190-\u2bff\ufe0f\U0001f000-\U0001faff]")
_INVISIBLE = re.compile(f"[{INVISIBLE}]")
_COMPATIBLE = re.compile(f"[{COMPATIBLE}]")
_NEXT_LINE = re.compile(r" *(?:\r\n?|\n)[ \t]*\w")
_FIRST_WIDE_LETTER = "\u3000"
_LONGEST_INVISIBLE = 16

Edit = tuple[int, int, str]


@dataclass(frozen=True, eq=False)
class Typography:
    """The treebank's own apostrophe and quotes, and in `marks` its own spelling of other punctuation.

    `kept` has the variants that are never folded, since the treebank tells them apart. `stand_ins` has, for each
    mark that the treebank lacks in any spelling, the punctuation that it is tagged and parsed as.
    """

    apostrophe: str = "'"
    single_quotes: tuple[str, str] = ("'", "'")
    double_quotes: tuple[str, str] = ('"', '"')
    marks: dict[str, str] = field(default_factory=dict)
    kept: tuple[str, ...] = ()
    stand_ins: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        own = (self.apostrophe, *self.single_quotes, *self.double_quotes)
        for mark in (*own, *self.marks, *self.marks.values(), *self.stand_ins.values()):
            if not (0 < len(mark) <= 3 and mark.isprintable() and " " not in mark):
                raise ValueError("a typography has a mark that is none")

    def edits(self, text: str) -> Iterator[Edit]:
        """The start, the end and the new spelling of all that is to be folded in running text, in order."""
        open_quote = -1
        for match in self._foreign.finditer(text):
            start, end = match.span()
            mark = match[0]
            before = text[start - 1 : start] or " "
            after = text[end : end + 1] or " "
            if mark == "\xad" and before.isalpha() and _NEXT_LINE.match(text, end):
                # The layout joins the two parts of the word.
                continue
            if self._is_quote(mark, before, after):
                opens = _opens_in_text(mark, before, after)
                if opens is None:
                    opens = open_quote < 0 or text.find("\n", open_quote, start) >= 0
                open_quote = start if opens else -1
                new = self._quote(mark, opens)
            else:
                new = self._folded(mark, before, after)
            if new != mark:
                yield start, end, new

    def may_change(self, word: str) -> bool:
        return word in self.marks or "\xa0" in word or self._foreign.search(word) is not None

    def fold_word(self, word: str) -> str:
        """A word that is already cut out. Whether a lone straight quote opens or closes is left to `fold_quotes`."""
        if word in self.marks:
            return self.marks[word]
        word = word.replace("\xa0", " ")
        if word not in DOUBLE_QUOTES and word not in SINGLE_QUOTES:
            # At the edge of a word, as in "'s", the mark is an apostrophe too.
            word = self._foreign_apostrophe.sub(self.apostrophe, word) if any(map(str.isalpha, word)) else word
        parts = []
        done = 0
        for start, end, new in self.edits(word):
            parts += [word[done:start], new]
            done = end
        folded = "".join([*parts, word[done:]]).strip() or word
        if not folded.isascii():
            folded = unicodedata.normalize("NFC", folded)
        return self.marks.get(folded, folded)

    def needs_context(self, word: str) -> bool:
        """Whether the word is a quote whose reading depends on its sentence."""
        pair = self.double_quotes if word in DOUBLE_QUOTES else self.single_quotes
        is_quote = word in DOUBLE_QUOTES or word in SINGLE_QUOTES
        return is_quote and pair[0] != pair[1] and word not in pair and word not in self.kept

    def fold_quotes(self, words: Sequence[str]) -> Iterator[tuple[int, str]]:
        """The place and the reading of each quote in a sentence that has one that `needs_context`."""
        for quotes in (DOUBLE_QUOTES, SINGLE_QUOTES):
            places = [place for place, word in enumerate(words) if word in quotes]
            if not any(self.needs_context(words[place]) for place in places):
                continue
            open_quote = ""
            for place in places:
                is_possessive = quotes is SINGLE_QUOTES and places == [place] and words[place] == "'" and place > 0
                opens = not is_possessive and _opens_among_words(words, place, open_quote)
                open_quote = words[place] if opens else ""
                yield place, self._quote(words[place], opens)

    def _is_quote(self, mark: str, before: str, after: str) -> bool:
        if mark in SINGLE_QUOTES:
            return not (mark in APOSTROPHES and before.isalnum() and after.isalpha())
        return mark in DOUBLE_QUOTES

    def _quote(self, mark: str, opens: bool) -> str:
        if mark in self.kept or mark == self.apostrophe:
            return mark
        opening, closing = self.double_quotes if mark in DOUBLE_QUOTES else self.single_quotes
        return opening if opens else closing

    def _folded(self, mark: str, before: str, after: str) -> str:
        if _INVISIBLE.match(mark):
            return self._without_invisible(mark, before)
        if mark in APOSTROPHES:
            return self.apostrophe
        if mark in HYPHENS or (mark == "–" and before.isalnum() and after.isalnum() and mark in self.marks):
            return "-"
        if mark.isascii() and len(mark) == 1:
            return self.marks[mark] if max(before, after) > _FIRST_WIDE_LETTER else mark
        if mark in self.marks:
            return self.marks[mark]
        if mark in LIGATURES:
            return LIGATURES[mark].upper() if mark.isupper() and not after.islower() else LIGATURES[mark]
        plain = unicodedata.normalize("NFKC", mark)
        return mark if " " in plain else plain

    def _without_invisible(self, run: str, before: str) -> str:
        if len(run) > _LONGEST_INVISIBLE:
            return " "
        if before.isspace():
            return ""
        if _PICTURE.match(before) and run[0] in JOINERS:
            return run[0]
        return "".join(character for character in run if character in self.kept)

    @cached_property
    def _foreign_apostrophe(self) -> re.Pattern[str]:
        marks = "".join(mark for mark in APOSTROPHES if mark not in self.kept)
        return re.compile(f"(?<![{marks}])[{marks}](?![{marks}])" if marks else "(?!)")

    @cached_property
    def _foreign(self) -> re.Pattern[str]:
        """Finds all that may need folding. It starts with one set of characters, which is quick to search for."""
        own = {*self.kept, *self.double_quotes, *({*self.single_quotes} & {self.apostrophe})}
        marks = {*DOUBLE_QUOTES, *SINGLE_QUOTES, *HYPHENS[1:], *LIGATURES, *self.marks} - own - {"-"}
        firsts = re.escape("".join(sorted({mark[0] for mark in marks})))
        single = re.escape("".join(sorted(mark for mark in marks if len(mark) == 1)))
        kept = re.escape("".join(mark for mark in self.kept if _COMPATIBLE.fullmatch(mark)))
        # Each goes on from the first character. A mark of several characters counts only if it is the whole run.
        longer = [
            f"(?<={re.escape(mark[0])})(?<!{re.escape(mark[0])}.){re.escape(mark[1:])}(?!{re.escape(mark[0])})"
            for mark in sorted(marks)
            if len(mark) > 1
        ]
        rests = [
            f"(?<=[{INVISIBLE}])[{INVISIBLE}]*",
            *longer,
            rf"(?<=[{single}{COMPATIBLE}])(?<![{kept}\0])[\uff9e\uff9f]?",
        ]
        if self.double_quotes[0] == "``":
            # Neither half of such a quote is a mark of its own.
            rests[-1] = f"(?<!``|'')(?!(?<=`)`|(?<=')'){rests[-1]}"
        return re.compile(f"[{firsts}{INVISIBLE}{COMPATIBLE}](?:{'|'.join(rests)})")


def is_dash(mark: str) -> bool:
    """Whether it is longer than a hyphen, and so never part of a word."""
    return mark in DASHES[1:] or mark == "--"


def _opens_in_text(mark: str, before: str, after: str) -> bool | None:
    """By the spaces around a quote, or else by its shape. None if neither tells."""
    free_before = before.isspace() or before in _BEFORE_OPENING
    free_after = after.isspace() or after in _AFTER_CLOSING
    if free_before != free_after:
        return free_before
    if mark in _OPENING or mark in _CLOSING:
        return mark in _OPENING
    return None


def _opens_among_words(words: Sequence[str], place: int, open_quote: str) -> bool:
    """`open_quote` is the quote that an earlier word of the sentence left open, if any."""
    mark = words[place]
    if mark in _OPENING or mark in _CLOSING:
        return mark in _OPENING and _REVERSED.get(open_quote) != mark
    if place == 0 or words[place - 1] in _BEFORE_OPENING:
        return True
    if place == len(words) - 1 or words[place + 1] in _AFTER_CLOSING or is_dash(words[place + 1]):
        return False
    return not open_quote and words[place - 1] not in (".", "!", "?")

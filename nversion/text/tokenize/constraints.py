"""What rules and the user's lists decide about a text, whatever the tokenizer's classifiers would say."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.spelling import composed
from nversion.text.normalize.evidence import ITEM
from nversion.text.normalize.normalizer import ITEM_NUMBER
from nversion.text.normalize.typography import Typography
from nversion.text.token_lists import TokenLists
from nversion.text.tokenize.abbreviations import inner_stops
from nversion.text.tokenize.layout import ITEM_MARK, Span, is_unspaced
from nversion.text.tokenize.pieces import Spans
from nversion.text.tokenize.rewriting import Rewriting
from nversion.text.tokenize.word_counts import WordCounts

_GENERIC_DOMAINS = "com|org|net|edu|gov|mil|int|info|biz|io|ai|app|dev|xyz|online|site|blog|wiki|tech|news|cloud|museum"
_COUNTRY_DOMAINS = (
    "ar|at|au|be|bg|br|by|ca|cat|ch|cl|cn|co|cz|de|dk|ee|es|eu|eus|fi|fm|fr|gr|hk|hr|hu|id|ie|il|in|ir|is|it|jp|kr|lt|lv|"
    "ly|me|mx|nl|no|nz|pl|pt|ro|rs|ru|se|sg|si|sk|th|tr|tv|tw|ua|uk|us|vn|za"
)
_DOMAIN_END = re.compile(
    rf"\.(?=[a-zA-Z]{{2}})({_GENERIC_DOMAINS}|{_COUNTRY_DOMAINS}|{_GENERIC_DOMAINS.upper()}|{_COUNTRY_DOMAINS.upper()})(?![A-Za-zÀ-ɏ0-9@]|\.[a-z]{{2}})"
    r"((?::\d{2,5})?/(?:[!#-&*-;=?-Z_a-z~]{0,500}[A-Za-z0-9/=_#])?)?"
)
_DOMAIN_START = re.compile(r"(?<![A-Za-zÀ-ɏ0-9@-])[A-Za-z0-9][A-Za-z0-9-]*(?:\.[A-Za-z0-9-]+)*$")
_LONGEST_DOMAIN = 80
_WORD = re.compile(r"\S+")


@dataclass
class Constraints:
    """Places in a text. No token starts inside an `uncut` span, and one starts at each of the `cuts`.

    A token that starts in an `unsplit` span is one word. No sentence starts in a span that `goes_on`, or at its end.
    """

    uncut: list[Span] = field(default_factory=list)
    cuts: list[int] = field(default_factory=list)
    unsplit: list[Span] = field(default_factory=list)
    goes_on: list[Span] = field(default_factory=list)

    def add_token(self, start: int, end: int) -> None:
        self.uncut.append((start, end))
        self.cuts += [start, end]
        self.unsplit.append((start, end))

    def add_rules(self, pieces: Spans, typed: str, counts: WordCounts, typography: Typography) -> None:
        """`typed` is the pieces' text before any capitals were guessed."""
        text = pieces.text
        for start, end, next_word in inner_stops(pieces, typed, counts):
            if counts.abbreviations_keep_stops:
                self.uncut.append((start, end))
            is_middle_initial = end - start == 2 and text[max(start - 2, 0) : start].rstrip(" ").isalpha()
            self.goes_on.append((start if is_middle_initial else min(start + 1, end), next_word))
        for start in pieces.starts[pieces.bounds[:-1]].tolist():
            if (mark := ITEM_MARK.match(text, start)) and "\n" not in mark[0]:
                self.goes_on.append((start + 1, mark.end()))
                number = mark[0].rstrip()
                # A treebank without lists has no way of its own to cut their numbers.
                if ITEM in typography.stand_ins and ITEM_NUMBER.fullmatch(number):
                    self.add_token(start, start + len(number))
        for start, end in _domains(typed, counts):
            self.uncut.append((start, end))
            self.unsplit.append((start, end))

    def add_lists(self, text: str, lists: TokenLists, typography: Typography) -> None:
        abbreviations, tokens = _patterns(lists, typography)
        for match in _whole_words(abbreviations, text):
            for word in _WORD.finditer(text, *match.span()):
                self.add_token(*word.span())
            following = _WORD.search(text, match.end())
            self.goes_on.append((match.start() + 1, following.start() if following else match.end()))
        for match in _whole_words(tokens, text):
            self.add_token(*match.span())

    def force_tokens(self, starts: Ints, begins: Mask) -> None:
        """Change which of the pieces with these starts begin a token."""
        if self.cuts:
            begins[_within(starts, [(cut, cut + 1) for cut in self.cuts])] = True
        if self.uncut:
            begins[_within(starts, [(start + 1, end) for start, end in self.uncut])] = False

    def force_sentences(self, starts: Ints, opens: Mask) -> None:
        """Change which of the tokens with these starts open a sentence."""
        if self.goes_on:
            opens[_within(starts, [(start, end + 1) for start, end in self.goes_on])] = False

    def may_split(self, starts: Ints) -> Mask:
        return ~_within(starts, self.unsplit)


def _within(places: Ints, spans: Sequence[Span]) -> Mask:
    """Which of the rising places lie in one of the spans."""
    found = np.zeros(len(places), np.bool_)
    for first, end in places.searchsorted(np.array(spans, np.int32)).tolist():
        found[first:end] = True
    return found


def _domains(text: str, counts: WordCounts) -> Iterator[Span]:
    """Names such as "example.org", with any path."""
    for ending in _DOMAIN_END.finditer(text):
        name = _DOMAIN_START.search(text, max(ending.start() - _LONGEST_DOMAIN, 0), ending.start())
        if name is None or (len(name[0]) < 2 < len(ending[1]) and ending[1] != "com"):
            continue
        # "done.it" is two words with the space forgotten.
        are_words = counts.is_ordinary(name[0]) and counts[ending[1]].token > 20 and not ending[2]
        if (ending[1].lower() in ("com", "org", "net") and not counts.needs_more(ending[1])) or not are_words:
            yield name.start(), ending.end()


def _whole_words(pattern: re.Pattern[str] | None, text: str) -> Iterator[re.Match[str]]:
    """The matches that cut no word in two."""
    position = 0
    while pattern and (match := pattern.search(text, position)):
        position = match.start() + 1
        if not _is_in_word(text, match.start()) and not _is_in_word(text, match.end()):
            position = match.end()
            yield match


def _is_in_word(text: str, place: int) -> bool:
    around = text[max(place - 1, 0) : place + 1]
    return len(around) == 2 and around.isalnum() and not any(map(is_unspaced, around))


@lru_cache(maxsize=8)
def _patterns(lists: TokenLists, typography: Typography) -> tuple[re.Pattern[str] | None, re.Pattern[str] | None]:
    abbreviations = (entry.strip().removesuffix(".") + "." for entry in lists.abbreviations)
    return _any_of(abbreviations, typography), _any_of(lists.tokens, typography)


def _any_of(entries: Iterable[str], typography: Typography) -> re.Pattern[str] | None:
    """Finds each entry as it is written, with a capital, or in capitals. The longest wins."""
    spellings = set()
    for entry in entries:
        folded = Rewriting(composed(entry), typography.edits(composed(entry))).text.strip()
        spellings |= {folded, folded[:1].upper() + folded[1:], folded.upper()}
    longest_first = sorted(filter(None, spellings), key=lambda spelling: (-len(spelling), spelling))
    space = r"(?:[^\S\r\n]+|[^\S\r\n]*(?:\r\n?|\n)[^\S\r\n]*)"
    choices = (space.join(map(re.escape, spelling.split())) for spelling in longest_first)
    return re.compile("|".join(choices)) if longest_first else None

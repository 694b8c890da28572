"""What a tokenizer's lexicons say of a single word, for the rules on abbreviations, hyphens and line breaks."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nversion.arrays import Ints
from nversion.text.lexicon import Lexicon
from nversion.text.spelling_features import SPELLING, KeyPlan, Rows, spans_of

_KEYS = KeyPlan(
    SPELLING,
    cased=(0, "form", "case"),
    in_this_case=(3, "cased"),
    capital=(2, "form"),
    closes=(4, "form"),
)
_MOST_REMEMBERED = 20_000
_FUNCTION_WORD_SHARE = 0.0007
_COMMON_ABBREVIATIONS = ("dr", "mr", "sr", "prof", "etc", "vs", "vb", "jr", "nr", "tzv", "např", "bzw", "ecc", "млн")


class Seen(NamedTuple):
    """How often training had a word: as a `token` and as a `piece` in any case, and as a token `as_spelled`.

    `capital` counts the times that it had a capital inside a sentence, and `closing` those that it ended one.
    """

    token: int
    piece: int
    as_spelled: int
    capital: int
    closing: int


class WordCounts:
    """`capitals_open` says whether the treebank's sentences start with a capital as a rule."""

    def __init__(self, habits: Lexicon, grams: Lexicon, capitals_open: bool) -> None:
        self.capitals_open = capitals_open
        self._habits = habits
        self._grams = grams
        self._remembered: dict[str, Seen] = {}

    def __getitem__(self, word: str) -> Seen:
        seen = self._remembered.get(word)
        if seen is None:
            if len(self._remembered) > _MOST_REMEMBERED:
                self._remembered = {}
            rows = Rows.of_spans(*spans_of([word]))
            _, as_spelled, capital, closes = self._habits.find(_KEYS.keys(rows).ravel()).tolist()
            totals = self._habits.totals
            piece = self._grams.totals[self._grams.find(rows["form"])[0]]
            counts = totals[closes], piece, totals[as_spelled], self._yes[capital], self._yes[closes]
            seen = self._remembered[word] = Seen(*map(int, counts))
        return seen

    def tokens(self, words: Sequence[str]) -> list[int]:
        """How often each word was a token."""
        keys = _KEYS.keys(Rows.of_spans(*spans_of(words)))
        return self._habits.totals[self._habits.find(keys[-1])].tolist()

    def is_ordinary(self, word: str) -> bool:
        """Whether it is a word of the language without a full stop, rather than a name or an abbreviation."""
        return self[word.lower()].as_spelled > max(self[word + "."].token, 1)

    def starts_sentence(self, word: str) -> bool:
        """Whether the word has a capital that it would hardly have inside a sentence."""
        return word[:1].isupper() and self[word.lower()].as_spelled > 2 * self[word].capital

    def often_starts_sentence(self, word: str) -> bool:
        """Whether a good part of all its uses are at the start of a sentence, with this capital."""
        seen = self[word]
        return 15 * (seen.as_spelled - seen.capital) > seen.token > 10

    def needs_more(self, word: str) -> bool:
        """Whether it is a common word, such as an article, that does not end sentences."""
        seen = self[word]
        return seen.token > _FUNCTION_WORD_SHARE * self._n_pieces and 50 * seen.closing < seen.token

    @cached_property
    def abbreviations_keep_stops(self) -> bool:
        """Some treebanks make an abbreviation's full stop a token of its own."""
        with_stop = sum(self.tokens([word + "." for word in _COMMON_ABBREVIATIONS]))
        return 2 * with_stop > sum(self.tokens(_COMMON_ABBREVIATIONS))

    @cached_property
    def hyphens_are_common(self) -> bool:
        """Whether two known words around a hyphen are likelier a compound than the halves of an unknown word."""
        return 20 * self["-"].piece > int(np.count_nonzero(self._grams.totals == 1))

    @cached_property
    def _yes(self) -> Ints:
        return self._habits.sums(self._habits.counts * (self._habits.values > 0)).astype(np.int32)

    @cached_property
    def _n_pieces(self) -> int:
        return int(self._grams.counts.sum())

"""Pairing the words of two tokenizations of one text, as the CoNLL 2018 shared task did (Zeman and others, 2018).

Without its white space, the text is the same in both files, and each token is a span of it. Plain words pair up when
their spans are equal. The words of a multiword token have no spans of their own, so wherever such tokens occur, words
pair up by the longest common subsequence of their forms.
"""

import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nversion.arrays import Ints, Mask, offsets_of
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.errors import NVersionError, at_line, quoted
from nversion.scoring.document import Document

MAX_STRETCH_WORDS = 2_000


@dataclass(frozen=True, eq=False)
class Tokenization:
    """Word `i` belongs to the token `text[starts[i]:ends[i]]`, which is a `multiword` token or the word itself."""

    document: Document
    text: str
    starts: Ints
    ends: Ints
    multiword: Mask

    @staticmethod
    def of(document: Document) -> "Tokenization":
        pieces = document.batch.form.map(_bare).strings()
        multiword, firsts = np.zeros(len(pieces), np.bool_), np.arange(len(pieces))
        for first, (size, form) in document.multiwords.items():
            if not multiword[first]:
                pieces[first : first + size] = [_bare(form), *[""] * (size - 1)]
                multiword[first : first + size], firsts[first : first + size] = True, first
        offsets = offsets_of([len(piece) for piece in pieces])
        return Tokenization(document, "".join(pieces), offsets[firsts], offsets[1:], multiword)

    @cached_property
    def forms(self) -> list[str]:
        """What words are compared by. As in the official scorer, those of a multiword token keep their spaces."""
        forms = self.document.batch.form.map(lambda form: composed(form.lower()))
        spellings = zip(forms.strings(), forms.map(_unspaced).strings(), self.multiword.tolist(), strict=True)
        return [spaced if multiword else unspaced for spaced, unspaced, multiword in spellings]

    def token_bounds(self) -> Ints:
        """Where each token starts in the text, and where the last one ends."""
        return np.append(self.starts[np.diff(self.starts, prepend=-1) > 0], self.ends[-1])

    def sentence_bounds(self) -> Ints:
        return np.append(self.starts[self.document.batch.offsets[:-1]], self.ends[-1])


def tokenizations(gold: Document, system: Document) -> tuple[Tokenization, Tokenization]:
    """Those of both files, which are refused at the first place where their texts differ."""
    wanted, given = Tokenization.of(gold), Tokenization.of(system)
    if wanted.text == given.text:
        return wanted, given
    # A file that lost its range lines, as in a format without them, still has the same words.
    bare = Tokenization.of(replace(gold, multiwords={})), Tokenization.of(replace(system, multiwords={}))
    if bare[0].text == bare[1].text:
        return bare
    raise _difference(*max((wanted, given), bare, key=lambda pair: _first_different_word(*pair)[0]))


def partners(gold: Tokenization, system: Tokenization) -> Ints:
    """For each gold word, the index of the same word in the system's file, or -1."""
    if np.array_equal(gold.ends, system.ends) and gold.forms == system.forms:
        return np.arange(len(gold.ends), dtype=np.int32)
    result = np.full(len(gold.ends), -1, np.int32)
    wanted, given = _Cursor(gold), _Cursor(system)
    while not (wanted.done or given.done):
        if wanted.multiword or given.multiword:
            left, right = _stretch(wanted, given)
            if max(len(left), len(right)) > MAX_STRETCH_WORDS:
                cause = f"multiword tokens overlap for more than the limit of {MAX_STRETCH_WORDS:,} words from here"
                raise at_line(gold.document.source, int(gold.document.lines[left.start]), cause)
            for i, j in _common_subsequence([gold.forms[i] for i in left], [system.forms[j] for j in right]):
                result[left[i]] = right[j]
        elif (wanted.start, wanted.end) == (given.start, given.end):
            result[wanted.word] = given.word
            wanted.advance()
            given.advance()
        else:
            _earlier(wanted, given).advance()
    return result


class _Cursor:
    """The next word to be paired in one file. Past the last word it rests on a token beyond the text."""

    start: int
    end: int
    multiword: bool

    def __init__(self, side: Tokenization) -> None:
        self._rest = zip(side.starts.tolist(), side.ends.tolist(), side.multiword.tolist(), strict=True)
        self._beyond = (len(side.text), len(side.text) + 1, False)
        self.word = -1
        self.advance()

    def advance(self) -> None:
        self.word += 1
        self.start, self.end, self.multiword = next(self._rest, self._beyond)
        self.done = self.start == self._beyond[0]

    def is_within(self, end: int) -> bool:
        """A multiword token belongs to a stretch that it overlaps, a plain word to one that holds all of it."""
        return self.start < end if self.multiword else self.end <= end


def _earlier(gold: _Cursor, system: _Cursor) -> _Cursor:
    return gold if gold.start <= system.start else system


def _stretch(gold: _Cursor, system: _Cursor) -> tuple[range, range]:
    """Pass the multiword token at hand and all that overlap it in turn. Returns the words passed in each file."""
    opener, other = (gold, system) if gold.multiword else (system, gold)
    if not other.multiword and other.start < opener.start:
        other.advance()
    end, gold_first, system_first = opener.end, gold.word, system.word
    while gold.is_within(end) or system.is_within(end):
        cursor = _earlier(gold, system)
        if cursor.multiword:
            end = max(end, cursor.end)
        cursor.advance()
    return range(gold_first, gold.word), range(system_first, system.word)


def _common_subsequence(left: list[str], right: list[str]) -> list[tuple[int, int]]:
    """Index pairs of a longest one. Among equals, words of `left` are dropped first."""
    if left == right:
        return [(i, i) for i in range(len(left))]
    codes = Column.of([*left, *right]).codes
    equal = codes[: len(left), None] == codes[len(left) :]
    longest = np.zeros((len(left) + 1, len(right) + 1), np.int16)
    for i in reversed(range(len(left))):
        best = np.where(equal[i], longest[i + 1, 1:] + 1, longest[i + 1, :-1])
        longest[i, :-1] = np.maximum.accumulate(best[::-1])[::-1]
    pairs, i, j = [], 0, 0
    while i < len(left) and j < len(right):
        if equal[i, j]:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif longest[i + 1, j] == longest[i, j]:
            i += 1
        else:
            j += 1
    return pairs


def _unspaced(form: str) -> str:
    """No token is left empty."""
    return "".join(form.split()) or form


def _bare(form: str) -> str:
    """A token's share of the text: decomposed, so that it does not matter where tokens are cut."""
    return unicodedata.normalize("NFD", _unspaced(form))


def _first_different_word(gold: Tokenization, system: Tokenization) -> list[int]:
    differing = (i for i, (wanted, given) in enumerate(zip(gold.text, system.text, strict=False)) if wanted != given)
    at = next(differing, min(len(gold.text), len(system.text)))
    return [int(np.searchsorted(side.ends, at, "right")) for side in (gold, system)]


def _difference(gold: Tokenization, system: Tokenization) -> NVersionError:
    remedy = "the files must have the same text"
    places = list(zip((gold.document, system.document), _first_different_word(gold, system), strict=True))
    for (short, end), (long, word) in (places, places[::-1]):
        if end == short.batch.n_words:
            return at_line(long.source, int(long.lines[word]), f"{short.source} ends before this word; {remedy}")
    (gold_line, expected), (line, found) = (
        (int(side.lines[word]), quoted(side.multiwords.get(word, (1, side.batch.form[word]))[1]))
        for side, word in places
    )
    cause = f"found {found} where {gold.document.source}, line {gold_line} has {expected}; {remedy}"
    return at_line(system.document.source, line, cause)

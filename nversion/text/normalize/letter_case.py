"""Truecasing: a sentence in all capitals or all lower case is read with the capitals that the treebank would have."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise, product

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Indices, Ints, Mask, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed, in_lower_case, in_upper_case, is_dotless
from nversion.text.lexicon import NEVER, Lexicon, held_out_parts
from nversion.text.spelling_features import (
    HAS_LOWER,
    HAS_UNCASED,
    HAS_UPPER,
    SPELLING,
    Rows,
    mixed,
    spans_of,
    string_flags,
)
from nversion.text.tagger import with_strings
from nversion.text.windows import BinaryClassifier, Instances, listed

# The values of the attribute `case`.
_LOWER, _CAPITAL, _UPPER = range(3)

_ATTRIBUTES = (*SPELLING, "capital", "place")
_TEMPLATES = listed(
    """capital, form, capital-1 capital place-1, capital capital+1, capital-1 capital capital+1, capital form-1,
    capital form+1, form-1 form, form form+1, capital suffix1, capital suffix2, capital suffix3, suffix4, prefix3,
    capital length, capital shape, capital form-2 form-1, capital form+1 form+2, capital form-1 form+1,
    capital-2 form-1 capital, capital form+1 capital+2, capital suffix2-1, capital suffix2+1, capital place,
    capital shape-1 shape+1"""
)
# The shares of a word that usually has a capital inside a sentence start here.
_USUALLY = 10
_MOST_WORDS = 300_000
_MOST_DOUBTFUL_LETTERS = 4
_VOWELS = re.compile("[aeiouy\u00e0-\uffff]")
_TURKISH_VOWEL = re.compile("[aeouöüiâ]")
_ADDRESS = re.compile(r"@|://|\w\w\.\w\w")
_PART = re.compile(r"(?<![^-./&])\w")


@dataclass(frozen=True, eq=False)
class Truecaser:
    """`habits` counts each word in each case, and how often it had a capital inside a sentence.

    `capitals` says whether a word has one; without it, a word has one if it usually did. `spellings` has the words
    whose usual spelling no rule gives, such as "iPhone". `dotless` says whether the small letter of I has no dot.
    """

    habits: Lexicon
    capitals: BinaryClassifier | None
    starts_with_capital: bool
    dotless: bool
    spellings: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.capitals is not None:
            self.capitals.check(_ATTRIBUTES)
        if not all(spelling and spelling.isprintable() for spelling in self.spellings.values()):
            raise ValueError("a truecaser has a spelling that is no word")

    @staticmethod
    def learn(batch: Batch, seed: int) -> "Truecaser":
        batch = batch.select(np.arange(0, batch.n_sentences, batch.n_words // _MOST_WORDS + 1))
        dotless = is_dotless(batch.form.values)
        case = Rows.of_values(batch.form)["case"][batch.form.codes]
        capital = (case == _CAPITAL) | (case == _UPPER)
        rows = _rows(batch.form.map(lambda form: in_lower_case(form, dotless)), batch.offsets)
        first = _first_words(rows, batch.offsets)
        starts_with_capital = bool(2 * capital[first].sum() > len(first))

        telling = sentence_cases(batch)[batch.sentence_of] != HAS_UPPER
        inside = telling.copy()
        inside[first] = False
        keys = np.stack([_case_key(rows["form"], case), _capital_key(rows["form"])])
        values = np.stack([capital, capital])
        counted = np.stack([telling, inside])
        for held in held_out_parts(batch.sentence_of):
            others = Lexicon.learn(keys[counted & ~held], values[counted & ~held])
            rows["capital"][held] = others.shares[others.find(keys[1, held])]
        # Where sentences start with a capital, one that has none was typed carelessly, and says nothing of its names.
        if starts_with_capital:
            inside &= sentence_cases(batch)[batch.sentence_of] != HAS_LOWER
        instances = Instances.about(rows, batch.offsets, inside & _is_doubtful(rows))
        capitals = BinaryClassifier.learn(_TEMPLATES, instances, capital, seed)
        spellings = _irregular_spellings(batch.form.take(inside).counts(), dotless)
        habits = Lexicon.learn(keys[counted], values[counted])
        return Truecaser(habits, capitals, starts_with_capital, dotless, spellings)

    @staticmethod
    def of_tokenizer(habits: Lexicon, lemmas: Sequence[str]) -> "Truecaser":
        """For a model that stored none. Its tokenizer's habits have the same keys, and count what opened sentences."""
        forms = Rows.of_spans(*spans_of(lemmas))["form"]
        openings = habits.sums(habits.counts * habits.values)
        lower, capital = (openings[habits.find(_case_key(forms, case, 3))].sum() for case in (_LOWER, _CAPITAL))
        return Truecaser(habits, None, bool(capital > lower), is_dotless(lemmas))

    def lacks_case(self, cases: NDArray[np.uint8]) -> Mask:
        """Which texts with these flags need truecasing. Lower case does not, if the treebank is mostly written so."""
        return (cases == HAS_UPPER) | (cases == HAS_LOWER) if self.starts_with_capital else cases == HAS_UPPER

    def truecase(self, batch: Batch) -> Column:
        """The forms, with the sentences that have only one case in their likely case."""
        sentences = self.lacks_case(sentence_cases(batch)).nonzero()[0]
        if not len(sentences):
            return batch.form
        words = batch.words_of(sentences)
        bounds = offsets_of(batch.lengths[sentences])
        typed = batch.form.take(words).strings()
        forms = [form for start, end in pairwise(bounds.tolist()) for form in self.lower(typed[start:end])]
        rows = _rows(Column.of(forms), bounds)
        rows["capital"] = self.habits.shares[self.habits.find(_capital_key(rows["form"]))]
        chosen = self._choose_capitals(rows, bounds)
        for word, acronym in zip(chosen.tolist(), self._are_acronyms(rows["form"][chosen]).tolist(), strict=True):
            forms[word] = self._capitalized(forms[word], acronym)
        if self.spellings:
            forms = list(map(self._irregular, forms))
        if self.starts_with_capital:
            # On an unknown word, a capital would pass for that of a name.
            first = _first_words(rows, bounds)
            for word in first[self.count(rows["form"][first], _CAPITAL) > 0].tolist():
                forms[word] = in_upper_case(forms[word][0], self.dotless) + forms[word][1:]
        changed = [word for word, (old, new) in enumerate(zip(typed, forms, strict=True)) if old != new]
        return with_strings(batch.form, words[changed], [forms[word] for word in changed]) if changed else batch.form

    def lower(self, words: Sequence[str]) -> list[str]:
        """The words of a sentence in lower case."""
        if not self.dotless:
            return [word.lower() if word.isascii() else in_lower_case(word, False) for word in words]
        # Software that knows no Turkish drops the dot of a capital i, and lowers İ to an i with a second dot.
        careful = any("İ" in word for word in words)
        return [
            in_lower_case(word, True).replace("i\u0307", "i") if careful or "I" not in word else self._guess_dots(word)
            for word in words
        ]

    def usually_capital(self, forms: Hashes) -> Mask:
        return self.habits.shares[self.habits.find(_capital_key(forms))] >= _USUALLY

    def count(self, forms: Hashes, case: int) -> Ints:
        return self.habits.totals[self.habits.find(_case_key(forms, case))]

    def _guess_dots(self, word: str) -> str:
        parts = [in_lower_case(part, True) for part in word.split("I")]
        harmonious = _in_harmony(parts)
        if len(parts) > _MOST_DOUBTFUL_LETTERS + 1:
            return harmonious
        choices = product("ıi", repeat=len(parts) - 1)
        spellings = [harmonious, *("".join(map(str.__add__, parts, (*letters, ""))) for letters in choices)]
        forms = Rows.of_spans(*spans_of(spellings))["form"]
        return spellings[int((self.count(forms, _LOWER) + self.count(forms, _CAPITAL)).argmax())]

    def _choose_capitals(self, rows: Rows, bounds: Ints) -> Indices:
        if self.capitals is not None:
            return self.capitals.chosen(Instances.about(rows, bounds, _is_doubtful(rows)))
        usual = rows["capital"] >= _USUALLY
        beside_name = np.append(usual[1:], False) | np.append(False, usual[:-1])
        beside_name[bounds[:-1]] = beside_name[bounds[1:] - 1] = False
        return np.flatnonzero((usual | (beside_name & (rows["capital"] == 0))) & (rows["case"] == _LOWER))

    def _are_acronyms(self, forms: Hashes) -> Ints:
        """1 if the word was usually in capitals, -1 if it usually had just one, and 0 if neither."""
        return np.sign(self.count(forms, _UPPER) - self.count(forms, _CAPITAL))

    def _capitalized(self, form: str, acronym: int) -> str:
        if _ADDRESS.search(form):
            return form
        if acronym > 0 or (acronym == 0 and not _VOWELS.search(form)):
            return in_upper_case(form, self.dotless)
        return _with_capitals(form, self.dotless)

    def _irregular(self, form: str) -> str:
        """An irregular spelling is used if it agrees with the choice between a capital and none."""
        spelling = self.spellings.get(form.casefold(), form)
        return spelling if spelling[0].islower() == form[0].islower() else form


def sentence_cases(batch: Batch) -> NDArray[np.uint8]:
    """Which kinds of letters each sentence has."""
    flags = batch.form.per_value(string_flags) & (HAS_LOWER | HAS_UPPER | HAS_UNCASED)
    return np.bitwise_or.reduceat(flags[batch.form.codes], batch.offsets[:-1])


def _rows(lowered: Column, bounds: Ints) -> Rows:
    rows = Rows.of_values(lowered, _ATTRIBUTES).take(lowered.codes)
    rows["place"][bounds[1:] - 1] = 1
    rows["place"][bounds[:-1]] += 2
    return rows


def _first_words(rows: Rows, bounds: Ints) -> Indices:
    """The first word of each sentence after any punctuation, unless that is a number."""
    words = np.append(np.flatnonzero(rows["case"] <= 3), len(rows))
    first = words[words.searchsorted(bounds[:-1])]
    first = first[first < bounds[1:]]
    return first[rows["case"][first] == _LOWER]


def _is_doubtful(rows: Rows) -> Mask:
    return (rows["capital"] != NEVER) & (rows["case"] == _LOWER)


def _case_key(forms: Hashes, case: Indices | int, seed: int = 0) -> Hashes:
    return mixed(seed, mixed(0, forms, np.full(len(forms), case, np.uint32)))


def _capital_key(forms: Hashes) -> Hashes:
    return mixed(2, forms)


def _with_capitals(form: str, dotless: bool) -> str:
    """As in "Jean-Paul" and "U.S."."""
    return _PART.sub(lambda letter: in_upper_case(letter[0], dotless), form)


def _irregular_spellings(counts: dict[str, int], dotless: bool) -> dict[str, str]:
    usual: dict[str, str] = {}
    for form, _ in Counter(counts).most_common():
        usual.setdefault(composed(form).casefold(), composed(form))
    return {
        key: form
        for key, form in usual.items()
        if form.isprintable()
        and not (dotless and ("I" in form or "İ" in form))
        and form not in (key, in_upper_case(key, dotless), _with_capitals(key, dotless))
    }


def _in_harmony(parts: Sequence[str]) -> str:
    """The parts with an i between them, dotted or not to agree with the vowel before it, or else with the first."""
    vowels = _TURKISH_VOWEL.findall("".join(parts))[:1] or ["i"]
    word = parts[0]
    for before, part in pairwise(parts):
        vowels = _TURKISH_VOWEL.findall(before) or vowels
        word += ("ı" if vowels[-1] in "aouâ" else "i") + part
    return word

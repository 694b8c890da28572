"""Lemmas from forms and tags, by the edit that the same word, or words with the same ending, had in training."""

import difflib
import re
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Hashes, Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed, is_dotless
from nversion.corpus.tagset import MORPHOLOGY, distinct
from nversion.learning._strings import hash_exact
from nversion.text.lexicon import Lexicon
from nversion.text.spelling_features import SPELLING, KeyPlan, Rows
from nversion.text.tag import _edits
from nversion.text.tagger import blanks

CASINGS = ("lower", "keep", "capital", "upper")

_ATTRIBUTES = (*SPELLING, *MORPHOLOGY)
# After three hashes of the tags come the ways of looking a word up, the most telling first.
_KEYS = KeyPlan(
    _ATTRIBUTES,
    tag=(0, *MORPHOLOGY),
    cased_tag=(0, "tag", "case"),
    cased_upos=(0, "upos", "case"),
    exact_with_tag=(0, "exact", "tag"),
    form_with_tag=(1, "form", "tag"),
    exact_with_upos=(2, "exact", "upos"),
    form_with_upos=(3, "form", "upos"),
    **{f"suffix{length}_with_tag": (9 - length, f"suffix{length}", "cased_tag") for length in (5, 4, 3, 2, 1)},
    suffix4_with_upos=(9, "suffix4", "cased_upos"),
    suffix2_with_upos=(10, "suffix2", "cased_upos"),
    any_with_tag=(11, "case", "tag"),
    any_with_upos=(12, "case", "upos"),
)
# How many of the ways use the whole word with its tag, and the whole word at all.
_WITH_TAG, _WHOLE_WORD, _N_WAYS = 2, 4, 13
# So few words are not worth sorting to find the distinct ones.
_FEW_WORDS = 100
_TYPO = "Typo=Yes"
# No inflection adds one of these, or so many letters.
_FOREIGN_PART = re.compile(r"[\d@_/:]|[^\W\d]\.[^\W\d]{2}")
_LONGEST_ADDITION = 12


@dataclass(frozen=True, eq=False)
class Lemmatizer:
    """`choices` has the usual edit of each key, and `known` the lemmas of the treebank, one to a line.

    An edit is, with tabs between them: a casing, what to cut from the front and put there, and the same for the back.
    """

    edits: tuple[str, ...]
    choices: Lexicon
    known: str

    def __post_init__(self) -> None:
        self.choices.check_values(len(self._parsed))

    @cached_property
    def _parsed(self) -> list[tuple[int, str, str, str, str]]:
        split = (edit.split("\t") for edit in self.edits)
        return [(CASINGS.index(casing), a, b, c, d) for casing, a, b, c, d in split]

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset(self.known.split("\n"))

    @cached_property
    def _dotless(self) -> bool:
        return is_dotless(list(self._known))

    @cached_property
    def _reaches(self) -> NDArray[np.uint8]:
        """For each edit, whether it may serve any word, only its own word, or none.

        An edit that one word had, once, is the value of at most one key for each way, each time with a count of 1.
        """
        values = self.choices.values
        n_keys = np.bincount(values, minlength=len(self.edits))
        repeated = np.bincount(values, self.choices.counts > 1, len(self.edits)) > 0
        reaches = np.where(repeated | (n_keys > _N_WAYS), _edits.ANY_WORD, _edits.OWN_WORD).astype(np.uint8)
        for number, (_, front, new_front, back, new_back) in enumerate(self._parsed):
            if not (new_front or new_back) or back[-1:].isdigit():
                reaches[number] = _edits.ANY_WORD
            elif not (front or back) and _is_foreign(new_front + new_back):
                reaches[number] = _edits.NO_WORD
            elif _is_foreign(new_front + new_back):
                reaches[number] = _edits.OWN_WORD
        return reaches

    def usual_cuts(self) -> list[str]:
        """What the edits in use cut from the end of a form. They show how the treebank spells what no lemma has."""
        return [self._parsed[edit][3] for edit in np.unique(self.choices.values).tolist()]

    def lemmas(self, batch: Batch, words: Mask | None = None) -> Column:
        """The lemma of each of the given words (None: all), from its form and whatever tags it has."""
        chosen = np.arange(batch.n_words) if words is None else words.nonzero()[0]
        numbers: Indices | slice = slice(None)
        if len(chosen) > _FEW_WORDS:
            firsts, numbers = distinct(*(batch.column(name).codes[chosen] for name in ("form", *MORPHOLOGY)))
            chosen = chosen[firsts]
        keys = _keys(batch, chosen).T
        choices = np.full(keys.shape, -1, np.int32)
        choices[:, 0] = self.choices.likeliest[self.choices.find(keys[:, 0])]
        unseen = (choices[:, 0] < 0).nonzero()[0]
        choices[unseen] = self.choices.likeliest[self.choices.find(keys[unseen].ravel())].reshape(-1, _N_WAYS)
        forms = list(batch.form.values), batch.form.codes[chosen]
        edits = self._parsed, self._reaches
        codes, lemmas = _edits.lemmas(*forms, choices, _WHOLE_WORD, *edits, self._known, self._dotless)
        return Column(codes[numbers], lemmas)


def train_lemmatizer(batch: Batch) -> Lemmatizer:
    words = np.flatnonzero(~blanks(batch.lemma) & ~blanks(batch.form) & ~_split_words(batch))
    firsts, codes = distinct(*(batch.column(name).codes[words] for name in ("form", "lemma", *MORPHOLOGY)))
    types = words[firsts]
    forms = batch.form.take(types).strings()
    lemmas = batch.lemma.map(composed).take(types).strings()
    known = sorted(set(lemmas))
    edits = Column.of(map(partial(_edit, dotless=is_dotless(known)), forms, lemmas))
    keys = _keys(batch, types)

    # A misspelt word teaches only its own lemma. An ending's edit must be that of several lemmas, or add nothing.
    misspelt = batch.feats.take(types).where(lambda feats: _TYPO in feats)
    pairs = distinct(edits.codes, Column.of(lemmas).codes)[0]
    n_lemmas = np.bincount(edits.codes[pairs[~misspelt[pairs]]], minlength=len(edits.values))
    regular = ~misspelt & ((n_lemmas[edits.codes] > 1) | ~edits.where(_adds_letters))
    # A known word gets its commonest lemma. An unknown one is more like a rare word, so each word counts once.
    examples = (
        (keys[:_WITH_TAG], codes),
        (keys[_WITH_TAG:_WHOLE_WORD], codes[~misspelt[codes]]),
        (keys[_WHOLE_WORD:], np.flatnonzero(regular)),
    )
    all_keys = np.concatenate([rows[:, chosen].ravel() for rows, chosen in examples])
    values = np.concatenate([np.tile(edits.codes[chosen], len(rows)) for rows, chosen in examples])
    return Lemmatizer(tuple(edits.values), Lexicon.learn(all_keys, values, most=1), "\n".join(known))


def _split_words(batch: Batch) -> Mask:
    """The first part of a word that was typed with a space in it has the whole word's lemma, and the rest none."""
    lacks_lemma = blanks(batch.lemma) & ~blanks(batch.form)
    split = ~lacks_lemma & np.append(lacks_lemma[1:] & (batch.ids[1:] > 1), False)
    for word in np.flatnonzero(split).tolist():
        split[word] = len(batch.lemma[word]) > len(batch.form[word])
    return split


def _is_foreign(addition: str) -> bool:
    return len(addition) > _LONGEST_ADDITION or _FOREIGN_PART.search(addition) is not None


def _adds_letters(edit: str) -> bool:
    _, _, new_front, _, new_back = edit.split("\t")
    return bool(new_front or new_back)


def _keys(batch: Batch, words: Indices) -> Hashes:
    """A row of keys for each way of looking the words up."""
    rows = Rows.of_values(batch.form, _ATTRIBUTES).take(batch.form.codes[words])
    for name in MORPHOLOGY:
        column = batch.column(name)
        rows[name] = column.per_value(hash_exact)[column.codes[words]]
    return _KEYS.keys(rows)[-_N_WAYS:]


def _edit(form: str, lemma: str, dotless: bool) -> str:
    """The edit that keeps the most of the form."""
    forms = [_edits.cased(form, casing, dotless) for casing in range(len(CASINGS))]
    sizes = [_shared(cased, lemma) for cased in forms]
    casing = sizes.index(size := max(sizes))
    form, front, start = forms[casing], 0, 0
    if size < 3 <= len(lemma):
        match = difflib.SequenceMatcher(None, form[:100], lemma[:100], autojunk=False).find_longest_match()
        if match.size >= 3:
            front, start, size = match
    return "\t".join((CASINGS[casing], form[:front], lemma[:start], form[front + size :], lemma[start + size :]))


def _shared(first: str, second: str) -> int:
    """The length of the common beginning."""
    size = 0
    while size < len(first) and first[size] == second[size : size + 1]:
        size += 1
    return size

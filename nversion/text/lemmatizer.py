"""Lemmas from forms and tags, by the edit that the same word, or words with the same ending, had in training."""

import difflib
import os.path
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nversion.arrays import Hashes, Indices, Mask, check_array
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed, folded
from nversion.learning._strings import hash_exact
from nversion.text.lexicon import Lexicon
from nversion.text.spans import Rows, mixed
from nversion.text.tagger import blanks
from nversion.text.tagset import MORPHOLOGY, distinct

_CASINGS: dict[str, Callable[[str], str]] = {
    "lower": folded,
    "keep": composed,
    "capital": lambda form: composed(form)[:1].upper() + folded(form)[1:],
    "upper": lambda form: composed(form.upper()),
}
# How many of the keys that `_keys` makes stand for the whole word.
_WHOLE_WORD = 4

# A casing, then what to cut from the front and put there, and the same for the back.
_Edit = tuple[str, str, str, str, str]


@dataclass(frozen=True, eq=False)
class Lemmatizer:
    """`edits` have their five parts joined by tabs. `choices` has the usual edit of each key, `known` the lemmas."""

    edits: tuple[str, ...]
    choices: Lexicon
    known: Hashes

    def __post_init__(self) -> None:
        self.choices.check_values(len(self.edits))
        check_array(self.known, np.uint32, None)
        if any(len(edit) != 5 or edit[0] not in _CASINGS for edit in self._edits):
            raise ValueError("a lemmatizer has a malformed edit")

    @cached_property
    def _edits(self) -> list[list[str]]:
        return [edit.split("\t") for edit in self.edits]

    @cached_property
    def _known(self) -> frozenset[int]:
        return frozenset(self.known.tolist())

    def lemmas(self, batch: Batch, words: Mask | None = None) -> Column:
        """The lemma of each of the given words (None: all), from its form and whatever tags it has."""
        chosen = np.arange(batch.n_words) if words is None else np.flatnonzero(words)
        firsts, codes = distinct(*(batch.column(name).codes[chosen] for name in ("form", *MORPHOLOGY)))
        keys, forms = _keys(batch, chosen[firsts]), batch.form.take(chosen[firsts]).strings()
        edits = self.choices.likeliest[self.choices.find(keys.ravel())].reshape(keys.shape)
        seen = edits[(edits[:_WHOLE_WORD] >= 0).argmax(axis=0), np.arange(len(forms))].tolist()
        table = self._edits
        lemmas = [_apply(form, *table[edit]) if edit >= 0 else "" for form, edit in zip(forms, seen, strict=True)]
        unseen = [word for word, lemma in enumerate(lemmas) if not lemma]
        for word, guesses in zip(unseen, edits[_WHOLE_WORD:, unseen].T.tolist(), strict=True):
            lemmas[word] = self._guess(forms[word], guesses)
        column = Column.of(lemmas)
        return Column(column.codes[codes], column.values)

    def _guess(self, form: str, edits: list[int]) -> str:
        """The first result that is a known lemma, or else the first."""
        found = [lemma for edit in dict.fromkeys(edits) if edit >= 0 and (lemma := _apply(form, *self._edits[edit]))]
        if len(found) > 1:
            for lemma, key in zip(found, hash_exact(found).tolist(), strict=True):
                if key in self._known:
                    return lemma
        return found[0] if found else composed(form)


def train_lemmatizer(batch: Batch) -> Lemmatizer:
    words = np.flatnonzero(~blanks(batch.lemma))
    firsts, codes = distinct(*(batch.column(name).codes[words] for name in ("form", "lemma", *MORPHOLOGY)))
    forms, lemmas = (column.take(words[firsts]).strings() for column in (batch.form, batch.lemma))
    edits = Column.of("\t".join(_edit(form, composed(lemma))) for form, lemma in zip(forms, lemmas, strict=True))
    keys = _keys(batch, words[firsts])
    # A known word gets its commonest lemma. An unknown one is more like a rare word, so each word counts once.
    whole, endings = keys[:_WHOLE_WORD, codes], keys[_WHOLE_WORD:]
    values = np.concatenate([np.tile(edits.codes[codes], len(whole)), np.tile(edits.codes, len(endings))])
    choices = Lexicon.learn(np.concatenate([whole.ravel(), endings.ravel()]), values, most=1)
    return Lemmatizer(tuple(edits.values), choices, np.unique(hash_exact(lemmas)))


def _keys(batch: Batch, words: Indices) -> Hashes:
    """A row of keys for each way of looking the words up, the most telling first."""
    rows = Rows.of_strings(batch.form.take(words).strings())
    upos, xpos, feats = (batch.column(n).per_value(hash_exact)[batch.column(n).codes[words]] for n in MORPHOLOGY)
    tag, case = mixed(0, upos, xpos, feats), rows["case"]
    cased_tag, cased_upos = mixed(0, tag, case), mixed(0, upos, case)
    pairs = [(rows["exact"], tag), (rows["form"], tag), (rows["exact"], upos), (rows["form"], upos)]
    pairs += [(rows[f"suffix{length}"], cased_tag) for length in (5, 4, 3, 2, 1)]
    pairs += [*((rows[f"suffix{length}"], cased_upos) for length in (4, 2)), (case, tag), (case, upos)]
    return np.stack([mixed(level, *pair) for level, pair in enumerate(pairs)])


def _edit(form: str, lemma: str) -> _Edit:
    """The edit that keeps the most of the form."""
    cased = {name: casing(form) for name, casing in _CASINGS.items()}
    casing = max(cased, key=lambda name: len(os.path.commonprefix([cased[name], lemma])))
    form, front, start = cased[casing], 0, 0
    size = len(os.path.commonprefix([form, lemma]))
    if size < 3 <= len(lemma):
        match = difflib.SequenceMatcher(None, form[:100], lemma[:100], autojunk=False).find_longest_match()
        if match.size >= 3:
            front, start, size = match
    return casing, form[:front], lemma[:start], form[front + size :], lemma[start + size :]


def _apply(form: str, casing: str, front: str, new_front: str, back: str, new_back: str) -> str:
    """The lemma, which is empty if the edit does not fit."""
    form = _CASINGS[casing](form)
    if not (front or new_front or back or new_back):
        return form
    if not (form.startswith(front) and form.endswith(back) and len(front) + len(back) <= len(form)):
        return ""
    return composed(" ".join((new_front + form[len(front) : len(form) - len(back)] + new_back).split()))

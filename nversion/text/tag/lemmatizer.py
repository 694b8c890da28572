"""Lemmas from forms and tags, by the edit that the same word, or words with the same ending, had in training."""

import difflib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nversion.arrays import Hashes, Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.corpus.tagset import MORPHOLOGY, distinct
from nversion.learning._strings import hash_exact
from nversion.text.lexicon import Lexicon
from nversion.text.spelling_features import Rows, mixed
from nversion.text.tag import _edits
from nversion.text.tagger import blanks

CASINGS = ("lower", "keep", "capital", "upper")

# How many of the keys that `_keys` makes stand for the whole word.
_WHOLE_WORD = 4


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

    def lemmas(self, batch: Batch, words: Mask | None = None) -> Column:
        """The lemma of each of the given words (None: all), from its form and whatever tags it has."""
        chosen = np.arange(batch.n_words) if words is None else np.flatnonzero(words)
        firsts, numbers = distinct(*(batch.column(name).codes[chosen] for name in ("form", *MORPHOLOGY)))
        keys = _keys(batch, chosen[firsts])
        choices = np.full(keys.shape[::-1], -1, np.int32)
        choices[:, 0] = self.choices.likeliest[self.choices.find(keys[0])]
        unseen = np.flatnonzero(choices[:, 0] < 0)
        choices[unseen] = self.choices.likeliest[self.choices.find(keys.T[unseen].ravel())].reshape(-1, len(keys))
        forms = list(batch.form.values), batch.form.codes[chosen[firsts]]
        codes, lemmas = _edits.lemmas(*forms, choices, _WHOLE_WORD, self._parsed, self._known)
        return Column(codes[numbers], lemmas)


def train_lemmatizer(batch: Batch) -> Lemmatizer:
    words = np.flatnonzero(~blanks(batch.lemma))
    firsts, codes = distinct(*(batch.column(name).codes[words] for name in ("form", "lemma", *MORPHOLOGY)))
    forms, lemmas = batch.form.take(words[firsts]).strings(), batch.lemma.map(composed).take(words[firsts]).strings()
    edits = Column.of(map(_edit, forms, lemmas))
    keys = _keys(batch, words[firsts])
    # A known word gets its commonest lemma. An unknown one is more like a rare word, so each word counts once.
    whole, endings = keys[:_WHOLE_WORD, codes], keys[_WHOLE_WORD:]
    values = np.concatenate([np.tile(edits.codes[codes], len(whole)), np.tile(edits.codes, len(endings))])
    choices = Lexicon.learn(np.concatenate([whole.ravel(), endings.ravel()]), values, most=1)
    return Lemmatizer(tuple(edits.values), choices, "\n".join(sorted(set(lemmas))))


def _keys(batch: Batch, words: Indices) -> Hashes:
    """A row of keys for each way of looking the words up, the most telling first."""
    rows = Rows.of_values(batch.form).take(batch.form.codes[words])
    upos, xpos, feats = (batch.column(n).per_value(hash_exact)[batch.column(n).codes[words]] for n in MORPHOLOGY)
    tag, case = mixed(0, upos, xpos, feats), rows["case"]
    cased_tag, cased_upos = mixed(0, tag, case), mixed(0, upos, case)
    pairs = [(rows["exact"], tag), (rows["form"], tag), (rows["exact"], upos), (rows["form"], upos)]
    pairs += [(rows[f"suffix{length}"], cased_tag) for length in (5, 4, 3, 2, 1)]
    pairs += [*((rows[f"suffix{length}"], cased_upos) for length in (4, 2)), (case, tag), (case, upos)]
    return np.stack([mixed(level, *pair) for level, pair in enumerate(pairs)])


def _edit(form: str, lemma: str) -> str:
    """The edit that keeps the most of the form."""
    forms = [_edits.cased(form, casing) for casing in range(len(CASINGS))]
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

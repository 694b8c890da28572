"""What features can ask of a word. Stored models depend on these definitions: add to them, never change them."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from nversion.arrays import Hashes
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.learning._strings import hash_exact, hash_folded

# The keys of FEATS that each attribute reads, in UD's spelling and in the short one of the CoNLL-X treebanks.
_MORPHOLOGY = {
    "case": ("case", "cas"),
    "gender": ("gender", "gen"),
    "number": ("number", "num"),
    "person": ("person", "per"),
    "verbform": ("verbform", "mood", "mod"),
    "possessor": ("number[psor]", "person[psor]", "poss", "prontype"),
}
_FROM_FORM = ("form", "suffix", "shape")

WORD_ATTRIBUTES = (*_FROM_FORM, "lemma", "upos", "xpos", "feats", *_MORPHOLOGY)
# Table 1 of Attardi and Dell'Orletta: PDEP, PHDIST, PHPOS, PHLEMMA, PHDEP and PHHLEMMA, and the head's position.
GUIDE_ATTRIBUTES = (
    "guide_deprel",
    "guide_side",
    "guide_head_upos",
    "guide_head_lemma",
    "guide_head_deprel",
    "guide_grandparent_lemma",
    "guide_head",
)
ATTRIBUTES = WORD_ATTRIBUTES + GUIDE_ATTRIBUTES

# What every attribute of the dummy root, and of a word that is not there, reads as.
ROOT_VALUE, ABSENT_VALUE = 0x51ED270B, 0x7F4A7C15


def attribute_rows(batch: Batch, guide: Trees | None = None) -> Hashes:
    """A row for each word, with its `WORD_ATTRIBUTES` and, if there is a guide, its `GUIDE_ATTRIBUTES`."""
    rows = np.empty((batch.n_words, len(WORD_ATTRIBUTES if guide is None else ATTRIBUTES)), np.uint32)
    rows[:, :3] = batch.form.per_value(hash_folded).take(batch.form.codes, axis=0)
    rows[:, 3] = batch.lemma.per_value(hash_folded)[:, 0].take(batch.lemma.codes)
    rows[:, 4] = batch.upos.per_value(hash_exact).take(batch.upos.codes)
    rows[:, 5] = batch.xpos.per_value(hash_exact).take(batch.xpos.codes)
    rows[:, 6 : len(WORD_ATTRIBUTES)] = batch.feats.per_value(_hash_feats).take(batch.feats.codes, axis=0)
    if guide is not None:
        heads = batch.head_indices(guide.heads)

        def of_head(values: Hashes) -> Hashes:
            return np.where(heads >= 0, values[heads], np.uint32(ROOT_VALUE))

        deprel, head_lemma = label_hashes(guide), of_head(rows[:, 3])
        side = np.where(guide.heads == 0, 0, np.where(guide.heads < batch.ids, 1, 2))
        columns = deprel, side, of_head(rows[:, 4]), head_lemma, of_head(deprel), of_head(head_lemma), guide.heads
        for index, column in enumerate(columns, len(WORD_ATTRIBUTES)):
            rows[:, index] = column
    return rows


def label_hashes(trees: Trees) -> Hashes:
    """For each word a hash of its label's name, which unlike the code means the same in any treebank."""
    return name_hashes(trees.names)[trees.labels]


@lru_cache(maxsize=64)
def name_hashes(names: tuple[str, ...]) -> Hashes:
    """A hash of each label, and last that of an unknown one. The array is shared, so it is not to be changed."""
    return np.append(hash_exact(names), np.uint32(ABSENT_VALUE))


def varied_attributes(batch: Batch) -> set[str]:
    """The word attributes that tell some of these words apart. A template with any other only repeats a shorter one."""
    rows = attribute_rows(batch)
    return {name for name, varies in zip(WORD_ATTRIBUTES, (rows != rows[:1]).any(axis=0), strict=True) if varies}


def _hash_feats(values: Sequence[str]) -> Hashes:
    parts = [part for feats in values for part in _feats_parts(feats)]
    return hash_exact(parts).reshape(len(values), len(_MORPHOLOGY) + 1)


@lru_cache(maxsize=1 << 14)
def _feats_parts(feats: str) -> tuple[str, ...]:
    pairs = {key.lower(): value for key, _, value in (item.partition("=") for item in feats.split("|"))}
    return feats, *("|".join(pairs.get(key, "") for key in keys) for keys in _MORPHOLOGY.values())

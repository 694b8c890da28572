"""What features can ask of a pair of words without a tree. Stored models depend on these definitions."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Ints, check_array
from nversion.corpus._trees import first_faults
from nversion.corpus.batch import Batch
from nversion.corpus.spelling import is_punctuation
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.learning._strings import hash_exact
from nversion.learning.attributes import (
    ABSENT_VALUE,
    ATTRIBUTES,
    GUIDE_ATTRIBUTES,
    ROOT_VALUE,
    WORD_ATTRIBUTES,
    attribute_rows,
    varied_attributes,
)
from nversion.parsers._nodes import Nodes

_INFLECTIONS = ("case", "gender", "number", "person")
_INFLECTION_COLUMNS = [WORD_ATTRIBUTES.index(name) for name in _INFLECTIONS]
_UNINFLECTED = attribute_rows(Batch.of([[("",)]]))[0, _INFLECTION_COLUMNS]
_ROOT_AND_ABSENT = np.array([[ROOT_VALUE], [ABSENT_VALUE]], np.uint32).repeat(len(ATTRIBUTES), axis=1)

PAIR_ATOMS = (
    "side",
    "distance",
    "same_tag_between",
    "own_tag_between",
    "punctuation_between",
    *(f"same_{name}" for name in _INFLECTIONS),
    "guide_arc",
)


def nodes_of(batch: Batch, guide: Trees | None = None) -> Nodes:
    if guide is not None:
        check_heads(batch, guide.heads)
    words = attribute_rows(batch, guide)
    rows = np.concatenate([words, _ROOT_AND_ABSENT[:, : words.shape[1]]])
    inflections = words.take(_INFLECTION_COLUMNS, axis=1)
    inflections *= inflections != _UNINFLECTED
    tags = batch.upos.per_value(_tag_numbers)
    return Nodes(
        np.ascontiguousarray(batch.offsets),
        rows,
        inflections,
        tags[batch.upos.codes],
        len(tags),
        batch.form.per_value(_punctuation)[batch.form.codes],
        np.full(batch.n_words, UNKNOWN, np.int32) if guide is None else np.ascontiguousarray(guide.heads),
    )


def check_heads(batch: Batch, heads: Ints) -> None:
    check_array(heads, np.int32, batch.n_words)
    if (heads > batch.lengths[batch.sentence_of]).any():
        raise ValueError("a head is outside its sentence")


def check_arcs(batch: Batch, heads: Ints) -> None:
    """Refuse heads that no tree could hold. Some may be unknown."""
    check_heads(batch, heads)
    if (first_faults(np.ascontiguousarray(heads), batch.offsets) >= 0).any():
        raise ValueError("the given heads have a cycle")


def check_pairs(batch: Batch, words: Indices, heads: Indices) -> None:
    if np.shape(words) != np.shape(heads) or ((words < 0) | (words >= batch.n_words)).any():
        raise ValueError("each pair needs a word of the batch and a head")
    if ((heads < 0) | (heads > batch.lengths[batch.sentence_of[words]])).any():
        raise ValueError("the head of a pair is outside its sentence")


def needs_guide(templates: Iterable[str]) -> bool:
    atoms = (atom for template in templates for atom in template.split())
    return any(atom.rpartition(".")[2] in (*GUIDE_ATTRIBUTES, "guide_arc") for atom in atoms)


def fitted(templates: Iterable[str], batch: Batch, guided: bool = False) -> tuple[str, ...]:
    """The templates without the atoms that are the same all through `batch`, and without the repeats that leaves.

    Templates that read a guide are dropped unless there is one.
    """
    constant = set(WORD_ATTRIBUTES) - varied_attributes(batch)
    constant |= {f"same_{name}" for name in constant}
    distinct: dict[frozenset[str], str] = {}
    for template in templates:
        atoms = [atom for atom in template.split() if atom.rpartition(".")[2] not in constant]
        if atoms and (guided or not needs_guide(atoms)):
            distinct.setdefault(frozenset(atoms), " ".join(atoms))
    return tuple(distinct.values())


def _tag_numbers(tags: Sequence[str]) -> Ints:
    """From 0, and the same for a tag whether its accents are composed or not."""
    return np.unique(hash_exact(tags), return_inverse=True)[1].astype(np.int32)


def _punctuation(forms: Sequence[str]) -> NDArray[np.uint8]:
    return np.array([not form.isalnum() and is_punctuation(form) for form in forms], np.uint8)

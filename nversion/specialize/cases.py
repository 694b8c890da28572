"""The cases of a word (Ballesteros and others, table 1): its label, its head's tag and the side that the head is on."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.treebank import Treebank

_ROOT = "root"
_SIDES = (_ROOT, "left", "right")


@dataclass(frozen=True)
class Case:
    label: str
    head_tag: str
    side: str

    def __str__(self) -> str:
        return (
            f"{self.label}, the root"
            if self.side == _ROOT
            else f"{self.label}, under {self.head_tag} on the {self.side}"
        )


def cases_of(treebank: Treebank, words: Mask, most: int, least_count: int = 1) -> tuple[list[Case], Ints]:
    """The commonest cases of these words, and for each word of the treebank the index of its case there, or -1."""
    batch, trees = treebank.batch, treebank.trees
    known = np.flatnonzero(words & (trees.heads >= 0) & (trees.labels >= 0))
    heads = batch.head_indices(trees.heads)[known]
    sides = np.where(heads < 0, 0, np.where(heads < known, 1, 2))
    rows = np.stack([trees.labels[known], batch.upos.codes[heads] * (heads >= 0), sides], axis=1)
    distinct, inverse, counts = np.unique(rows, axis=0, return_inverse=True, return_counts=True)
    chosen = [i for i in np.argsort(-counts, kind="stable")[:most].tolist() if counts[i] >= least_count]
    places, case_of = np.full(len(distinct), -1), np.full(batch.n_words, -1, np.int32)
    places[chosen] = range(len(chosen))
    case_of[known] = places[inverse.ravel()]
    cases = [
        Case(trees.names[label], batch.upos.values[tag] if side else "", _SIDES[side])
        for label, tag, side in distinct[chosen].tolist()
    ]
    return cases, case_of

"""Annotated sentences held in memory, for training and scoring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK
from nversion.corpus.trees import UNKNOWN, Trees


@dataclass(frozen=True, eq=False)
class Treebank:
    batch: Batch
    trees: Trees

    @staticmethod
    def join(parts: Sequence["Treebank"]) -> "Treebank":
        return Treebank(Batch.join([part.batch for part in parts]), Trees.join([part.trees for part in parts]))

    def select(self, sentences: Indices | Mask) -> "Treebank":
        return Treebank(self.batch.select(sentences), self.trees.take(self.batch.words_of(sentences)))


def with_open_labels(treebank: Treebank) -> Trees:
    """Decide where `_` is a label and where it leaves the label open.

    It is a label if the treebank has no other, or if it stands beside others in a sentence that has all its heads.
    """
    batch, trees = treebank.batch, treebank.trees
    if BLANK not in trees.names:
        return trees
    blank, headless = trees.labels == trees.names.index(BLANK), trees.heads < 0
    mixed = batch.sentences_with(blank) & batch.sentences_with(~blank & (trees.heads > 0))
    complete = ~batch.sentences_with(headless)
    # With no complete sentence to judge by, a blank that outnumbers all labels together is taken for a label.
    is_label = (mixed & complete).any() if complete.any() else blank[~headless].sum() * 2 > (~headless).sum()
    is_open = blank & headless if is_label or blank.all() else blank
    return replace(trees, labels=np.where(is_open, np.int32(UNKNOWN), trees.labels))

"""Annotated sentences held in memory, for training and scoring."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK
from nversion.corpus.decoding import Source, name_of
from nversion.corpus.passage import Passage
from nversion.corpus.reader import STRICT, Reading, read
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.errors import NVersionError


@dataclass(frozen=True, eq=False)
class Treebank:
    batch: Batch
    trees: Trees

    @staticmethod
    def join(parts: Sequence["Treebank"]) -> "Treebank":
        return Treebank(Batch.join([part.batch for part in parts]), Trees.join([part.trees for part in parts]))

    @staticmethod
    def of(passages: Iterable[Passage], reading: Reading = STRICT, partial: bool = False) -> "Treebank":
        """The sound sentences of the passages, with label names in sorted order. `partial` admits unknown arcs."""
        parts = []
        for passage in passages:
            trees, faults = passage.arcs(partial)
            for fault in faults.values():
                reading.refuse(fault)
            part = Treebank(passage.batch, trees)
            parts.append(part.select(np.delete(np.arange(part.batch.n_sentences), list(faults))) if faults else part)
        whole = Treebank.join(parts)
        trees = with_open_labels(whole) if partial else whole.trees
        used = np.unique(trees.labels[trees.labels >= 0]).tolist()
        return Treebank(whole.batch, trees.renamed(tuple(sorted(trees.names[label] for label in used))))

    def select(self, sentences: Indices | Mask) -> "Treebank":
        return Treebank(self.batch.select(sentences), self.trees.take(self.batch.words_of(sentences)))


def read_treebank(sources: Sequence[Source], reading: Reading = STRICT, partial: bool = False) -> Treebank:
    """The files as one treebank, which must have at least one arc."""
    treebank = Treebank.of((passage for source in sources for passage in read(source, reading)), reading, partial)
    if not (treebank.trees.heads >= 0).any():
        raise NVersionError(f"{', '.join(map(name_of, sources))}: no sentence has a HEAD filled in")
    return treebank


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

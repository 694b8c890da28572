"""Words with the columns that came with them, whether from a file or from a program."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus import _trees
from nversion.corpus.batch import COLUMNS, Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.errors import NVersionError, quoted

# What is wrong with some sentences, by their indices.
Faults = dict[int, NVersionError]

_NOT_A_NUMBER = -2


class AnnotatedWords(ABC):
    """Sentence `s` is the words from `offsets[s]` up to `offsets[s + 1]`."""

    offsets: Ints

    @abstractmethod
    def column(self, name: str) -> Column:
        """Any of CoNLL-U's columns, by its name in lower case; all blank if the source lacks it."""

    @abstractmethod
    def fault(self, word: int, cause: str) -> NVersionError:
        """An error that says where this word stands in the source."""

    def annotations(self, name: str) -> Column:
        """DEPS or MISC, as far as it should be written back."""
        return self.column(name)

    def may_hold(self, text: str) -> bool:
        """False if a quick look shows that no cell holds this text."""
        return True

    @cached_property
    def batch(self) -> Batch:
        return Batch(self.offsets, *map(self.column, COLUMNS))

    def arcs(self, partial: bool = False) -> tuple[Trees, Faults]:
        """The HEAD and DEPREL columns, and what is wrong with them. Only if `partial` may HEAD be `_`.

        A partly annotated source may also have `unannotated` sentences, whose heads are then unknown.
        """
        column = self.column("head")
        labels = self.column("deprel")
        heads = _read_heads(column)
        if partial:
            heads[_all_loose(heads, labels, self.batch)[self.batch.sentence_of]] = UNKNOWN
        faults = {}
        for word in _trees.first_faults(heads, self.offsets).tolist():
            if word >= 0:
                sentence = int(self.batch.sentence_of[word])
                length = self.batch.lengths[sentence]
                cause = "closes a cycle, so the sentence is not a tree"
                if heads[word] > length:
                    cause = f"is out of range: the sentence has {length} words"
                faults[sentence] = self.fault(word, f"HEAD {heads[word]} {cause}")
        unread = np.flatnonzero(heads < (UNKNOWN if partial else 0))
        if len(unread):
            sentences, firsts = np.unique(self.batch.sentence_of[unread], return_index=True)
            for sentence, word in zip(sentences.tolist(), unread[firsts].tolist(), strict=True):
                faults[sentence] = self.fault(word, f"HEAD {quoted(column[word])} is not a word's ID or 0")
        return Trees(heads, labels.codes, tuple(labels.values)), dict(sorted(faults.items()))

    def unannotated(self) -> Mask:
        """Which sentences have HEAD 0 and no label for every word, as some tools save those that have no tree."""
        return _all_loose(_read_heads(self.column("head")), self.column("deprel"), self.batch)

    def trees(self, partial: bool = False) -> Trees:
        """The HEAD and DEPREL columns, refused at the first sentence where they make no tree or forest."""
        trees, faults = self.arcs(partial)
        if faults:
            raise faults[min(faults)]
        return trees


def _all_loose(heads: Ints, labels: Column, batch: Batch) -> Mask:
    """A sentence of one word has no other tree, so it does not count."""
    is_annotated = (heads != 0) | labels.where(BLANK.__ne__)
    return ~batch.sentences_with(is_annotated) & (batch.lengths > 1)


def _read_heads(column: Column) -> Ints:
    return np.array([_head(value) for value in column.values], np.int32)[column.codes]


def _head(cell: str) -> int:
    if cell == BLANK:
        return UNKNOWN
    return int(cell) if cell.isascii() and cell.isdigit() and len(cell) < 10 else _NOT_A_NUMBER

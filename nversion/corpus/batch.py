"""Sentences as a version sees them. A batch has no heads or labels, so none can leak into parsing or routing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nversion.arrays import Indices, Ints, Mask, offsets_of
from nversion.corpus.column import Column

COLUMNS = ("form", "lemma", "upos", "xpos", "feats")
MAX_WORDS = 10_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Sentence `s` is the words from `offsets[s]` up to `offsets[s + 1]`. No sentence is empty.

    Where a column was respelled for the parsers, `typed` has it as it is to be written.
    """

    offsets: Ints
    form: Column
    lemma: Column
    upos: Column
    xpos: Column
    feats: Column
    typed: Mapping[str, Column] = field(default_factory=dict, kw_only=True)

    @staticmethod
    def of(sentences: Iterable[Sequence[Sequence[str]]]) -> "Batch":
        """From sentences of words, each word being its form, then as many of the other `COLUMNS` as it has."""
        listed = list(sentences)
        words = [word for sentence in listed for word in sentence]
        columns = (Column.of(word[i] if i < len(word) else "_" for word in words) for i in range(len(COLUMNS)))
        return Batch(offsets_of([len(sentence) for sentence in listed]), *columns)

    @staticmethod
    def join(batches: Sequence["Batch"]) -> "Batch":
        lengths = np.concatenate([np.zeros(0, np.int32), *(batch.lengths for batch in batches)])
        columns = {name: Column.join([batch.column(name) for batch in batches]) for name in COLUMNS}
        respelled = [name for name in COLUMNS if any(name in batch.typed for batch in batches)]
        typed = {name: Column.join([batch.written(name) for batch in batches]) for name in respelled}
        return Batch(offsets_of(lengths), **columns, typed=typed)

    @cached_property
    def n_words(self) -> int:
        return int(self.offsets[-1])

    @property
    def n_sentences(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def lengths(self) -> Ints:
        return self.offsets[1:] - self.offsets[:-1]

    @cached_property
    def sentence_of(self) -> Ints:
        """For each word, the index of its sentence."""
        return np.arange(self.n_sentences, dtype=np.int32).repeat(self.lengths)

    @cached_property
    def ids(self) -> Ints:
        """For each word, its position in its sentence, from 1."""
        return np.arange(1, self.n_words + 1, dtype=np.int32) - self.offsets[:-1].repeat(self.lengths)

    def column(self, name: str) -> Column:
        return getattr(self, name)

    def written(self, name: str) -> Column:
        """The column as it is to be written."""
        return self.typed[name] if name in self.typed else self.column(name)

    def words_of(self, sentences: Indices | Mask) -> Ints:
        """The indices of all words of the given sentences, in that order."""
        lengths = self.lengths[sentences]
        shifts = self.offsets[:-1][sentences] - offsets_of(lengths)[:-1]
        return np.arange(lengths.sum(), dtype=np.int32) + np.repeat(shifts, lengths)

    def sentences_with(self, words: Indices | Mask) -> Mask:
        """Which sentences hold at least one of the given words."""
        found = np.zeros(self.n_sentences, np.bool_)
        found[self.sentence_of[words]] = True
        return found

    def head_indices(self, heads: Ints) -> Ints:
        """For each word, the index in this batch of its head; -1 for a root or an unknown head."""
        return np.where(heads > 0, np.arange(self.n_words, dtype=np.int32) - self.ids + heads, np.int32(-1))

    def select(self, sentences: Indices | Mask) -> "Batch":
        return self.gather(self.words_of(sentences), offsets_of(self.lengths[sentences]))

    def compact(self) -> "Batch":
        """For a small part of a large batch, whose unused strings would slow every step that looks at each."""
        columns = {name: self.column(name).compact() for name in COLUMNS}
        return Batch(self.offsets, **columns, typed={name: column.compact() for name, column in self.typed.items()})

    def gather(self, words: Indices, offsets: Ints) -> "Batch":
        """The given words, grouped into sentences anew."""
        columns = {name: self.column(name).take(words) for name in COLUMNS}
        return Batch(offsets, **columns, typed={name: column.take(words) for name, column in self.typed.items()})

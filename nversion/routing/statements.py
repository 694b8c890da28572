"""From the matches of `set` rules to what they state of each word. Where they clash, the earlier rule wins."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.trees import Trees
from nversion.routing.assignments import READ_COLUMNS, SET_COLUMNS
from nversion.routing.matching import Matcher
from nversion.routing.rules import Rule
from nversion.text.tagger import TAG_COLUMNS, with_strings

# Later than any rule.
UNSTATED = np.iinfo(np.int32).max

# For each column, the value of each word that has one. A head is a word of the batch, or -1 for the root.
_Cells = dict[str, dict[int, str | int]]


class Match(NamedTuple):
    """The index of a rule, and the word that meets each step of its condition."""

    rule: int
    words: list[int]


def find_matches(matcher: Matcher, rules: Sequence[Rule], among: Iterable[int]) -> list[Match]:
    live = (index for index in among if matcher.may_match(rules[index].trigger))
    return [Match(index, words) for index in live for words in matcher.named_words(rules[index]).tolist()]


@dataclass(eq=False)
class Statements:
    """`cells` has what is stated, and `owners` the index of the rule that stated each of them first.

    A match counts whole or not at all. `clashes` is how many contradicted an earlier one, or would have left no tree.
    """

    batch: Batch
    cells: _Cells = field(default_factory=lambda: {column: {} for column in SET_COLUMNS})
    owners: dict[str, dict[int, int]] = field(default_factory=lambda: {column: {} for column in SET_COLUMNS})
    clashes: int = 0
    _roots: dict[int, int] = field(default_factory=dict)

    @staticmethod
    def of(batch: Batch, rules: Sequence[Rule], matches: Iterable[Match], single_root: bool) -> "Statements":
        statements = Statements(batch)
        for index, words in sorted(matches):
            stated = []
            for step, column, value in rules[index].assignments:
                if not isinstance(value, str):
                    value = -1 if value is None else words[value]
                stated.append((column, words[step], value))
            statements.add(index, stated, single_root)
        return statements

    def __bool__(self) -> bool:
        return any(self.cells.values())

    @property
    def has_arcs(self) -> bool:
        return bool(self.cells["head"] or self.cells["deprel"])

    def add(self, rule: int, stated: Sequence[tuple[str, int, str | int]], single_root: bool) -> None:
        """Take all of these columns, words and values, or none."""
        added = []
        for column, word, value in stated:
            if word in self.cells.setdefault(column, {}):
                fits = self.cells[column][word] == value
            else:
                fits = column != "head" or self._leaves_tree(word, int(value), single_root)
                if fits:
                    self.cells[column][word] = value
                    added.append((column, word))
            if not fits:
                for column, word in added:
                    del self.cells[column][word]
                self.clashes += 1
                return
        for column, word in added:
            self.owners.setdefault(column, {})[word] = rule
            if column == "head" and self.cells[column][word] == -1:
                self._roots[int(self.batch.sentence_of[word])] = word

    def _leaves_tree(self, word: int, head: int, single_root: bool) -> bool:
        if head < 0:
            return not single_root or int(self.batch.sentence_of[word]) not in self._roots
        heads = self.cells["head"]
        while head in heads:
            head = int(heads[head])
        return head != word

    @cached_property
    def arcs(self) -> Trees:
        """The stated heads and labels. The others are unknown."""
        labels = Column.of(map(str, self.cells["deprel"].values()))
        arcs = Trees.unknown(self.batch.n_words, tuple(labels.values))
        arcs.labels[list(self.cells["deprel"])] = labels.codes
        heads = np.array(list(self.cells["head"].values()), np.intp)
        arcs.heads[list(self.cells["head"])] = np.where(heads < 0, 0, self.batch.ids[heads])
        return arcs

    @property
    def tags(self) -> dict[str, dict[int, str | int]]:
        return {column: self.cells[column] for column in TAG_COLUMNS if self.cells[column]}

    def as_read(self, batch: Batch) -> Batch:
        """The batch as parsers and specialists are to read it, by `read_as`."""
        return self.with_columns(batch, READ_COLUMNS)

    def with_columns(self, batch: Batch, names: Mapping[str, str]) -> Batch:
        """The batch with some stated cells in it. `names` has the column of the batch that each of ours goes into."""
        columns: dict[str, Any] = {}
        for column, cells in self.cells.items():
            if cells and column in names:
                name = names[column]
                columns[name] = with_strings(batch.column(name), np.array(list(cells)), list(map(str, cells.values())))
        return replace(batch, **columns) if columns else batch

    def sentences_with_tags(self) -> Mask:
        return self.batch.sentences_with(np.array([word for cells in self.tags.values() for word in cells], np.intp))

    def rule_of(self, *columns: str) -> Ints:
        """For each word, the earliest rule that stated one of these columns, by default any, or `UNSTATED`."""
        rules = np.full(self.batch.n_words, UNSTATED, np.int32)
        for column in columns or self.owners:
            words = list(self.owners[column])
            rules[words] = np.minimum(rules[words], list(self.owners[column].values()))
        return rules

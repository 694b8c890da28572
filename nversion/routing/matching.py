"""Which words a rule picks. Each test is made once for each distinct string, and spread to the words as an array."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed, matching_key
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, quoted
from nversion.routing._forest import Forest
from nversion.routing._query import Query
from nversion.routing.conditions import LABEL_COLUMNS, Condition, Test, main_type
from nversion.routing.context import ParseContext
from nversion.routing.rules import Rule

if TYPE_CHECKING:
    from regex import Pattern

MAX_REGEX_SECONDS = 1.0

_EXTPOS = re.compile(r"(?:^|\|)ExtPos=([^|]*)")


class _Lookup(NamedTuple):
    """A column, the number of each key that its values are compared by, and that number for each value."""

    column: Column
    numbers: dict[str, int]
    number_of_value: Ints


class Matcher:
    """Rules see the context's base tree, and `misc` if it is given. A matcher serves one thread."""

    def __init__(self, context: ParseContext, misc: Column | None = None) -> None:
        self.context = context
        self.batch = context.batch
        self._misc = misc
        self._lookups: dict[tuple[str, bool], list[_Lookup]] = {}
        self._masks: dict[Test, Mask] = {}
        self._eligible_words: dict[object, Mask] = {}

    @cached_property
    def words(self) -> Ints:
        return np.arange(self.batch.n_words, dtype=np.int32)

    @cached_property
    def heads(self) -> Ints:
        return self.batch.head_indices(self.context.base.heads)

    @cached_property
    def deprels(self) -> Column:
        return self.context.base.label_column()

    @cached_property
    def arcs(self) -> Trees:
        """The copy of the base tree that the forest holds, and changes if it is told to."""
        return Trees(self.context.base.heads.copy(), self.deprels.codes, tuple(self.deprels.values))

    @cached_property
    def forest(self) -> Forest:
        return Forest(np.ascontiguousarray(self.batch.offsets), self.arcs.heads, self.arcs.labels)

    def targets(self, rule: Rule) -> Ints:
        """For each word, the word whose arc the rule would route; -1 for the head of a root."""
        return self.heads if rule.target == "head" else self.words

    def may_match(self, condition: Condition) -> bool:
        """False if the batch lacks a string that the condition needs. This is all that most rules cost."""
        for test in condition.required_literals:
            for lookup in self._lookups_for(test):
                if not lookup.numbers.keys().isdisjoint(test.literals):
                    break
            else:
                return False
        return True

    def triggers(self, rule: Rule) -> Mask:
        """The words that the rule matches, whether or not an earlier rule does too."""
        if not self.may_match(rule.trigger):
            return np.zeros(self.batch.n_words, np.bool_)
        eligible = self._eligible(rule)
        return eligible & self.query(rule).matches() if np.count_nonzero(eligible) else eligible.copy()

    def named_words(self, rule: Rule) -> Ints:
        """A row for each match, with the word that meets each step of the rule's condition."""
        if not self.may_match(rule.trigger):
            return np.empty((0, len(rule.trigger.steps)), np.int32)
        query = self.query(rule)
        return query.witnesses(self.words[self._eligible(rule) & query.matches()])

    def query(self, rule: Rule) -> Query:
        steps = rule.trigger.steps
        try:
            word_masks = [self._passing_all(step.word_tests) for step in steps]
            label_masks = [self._passing_all(step.label_tests) for step in steps]
        except NVersionError as error:
            raise NVersionError(f"rule {rule.name!r}: {error}") from None
        return Query(self.forest, steps, word_masks, label_masks)

    def _eligible(self, rule: Rule) -> Mask:
        """The words that pass the rule's tests of the parses. Many rules have the same tests."""
        key = rule.disagree, rule.confidence, rule.budget, rule.familiar and rule.use, rule.target
        if key not in self._eligible_words:
            self._eligible_words[key] = self._judged(rule)
        return self._eligible_words[key]

    def _judged(self, rule: Rule) -> Mask:
        context = self.context
        found = np.ones(self.batch.n_words, np.bool_)
        wanted = []
        if rule.disagree is not None:
            wanted.append(context.disagreement == rule.disagree)
        if rule.confidence is not None and context.confidence is not None:
            wanted.append((rule.confidence[0] < context.confidence) & (context.confidence < rule.confidence[1]))
        if rule.budget is not None and context.uncertainty_rank is not None:
            wanted.append(context.uncertainty_rank < rule.budget)
        if rule.familiar and rule.use in context.familiar:
            wanted.append(context.familiar[rule.use])
        for mask in wanted:
            found &= mask.take(self.heads) if rule.target == "head" else mask
        return found & (self.heads >= 0) if rule.target == "head" else found

    def _passing_all(self, tests: Iterable[Test]) -> Mask | None:
        """Which words pass, or for tests of labels, which labels. None if there is no test."""
        passing = None
        for test in tests:
            if test not in self._masks:
                self._masks[test] = self._passing(test)
            passing = self._masks[test] if passing is None else passing & self._masks[test]
        return passing

    def _passing(self, test: Test) -> Mask:
        masks = [_passing_values(test, lookup).take(lookup.column.codes) for lookup in self._lookups_for(test)]
        return masks[0] if len(masks) == 1 else masks[0] | masks[1]

    def _lookups_for(self, test: Test) -> list[_Lookup]:
        key = test.column, test.ignore_case
        if key not in self._lookups:
            self._lookups[key] = [_lookup(column, test.ignore_case) for column in self._columns(test.column)]
        return self._lookups[key]

    def _columns(self, name: str) -> list[Column]:
        """The strings that a test looks at. A respelled word passes as it is read or as it was typed."""
        batch = self.batch
        if name in LABEL_COLUMNS:
            labels = [label if name == "deprel" else main_type(label) for label in self.deprels.values]
            return [Column(np.arange(len(labels), dtype=np.int32), labels)]
        if name == "misc":
            return [Column.blank(batch.n_words) if self._misc is None else self._misc]
        if name == "extpos":
            return [_external_tags(batch.written("upos"), batch.written("feats"))]
        if name in ("form", "lemma") and name in batch.typed:
            return [batch.column(name), batch.written(name)]
        return [batch.written(name)]


def _lookup(column: Column, ignore_case: bool) -> _Lookup:
    return _Lookup(column, *column.per_value(_number_matching_keys if ignore_case else _number_composed))


def _number_matching_keys(values: Sequence[str]) -> tuple[dict[str, int], Ints]:
    return _number(list(map(matching_key, values)))


def _number_composed(values: Sequence[str]) -> tuple[dict[str, int], Ints]:
    return _number(list(map(composed, values)))


def _number(keys: list[str]) -> tuple[dict[str, int], Ints]:
    numbers = dict(zip(dict.fromkeys(keys), count()))
    return numbers, np.fromiter(map(numbers.__getitem__, keys), np.int32, len(keys))


def _external_tags(upos: Column, feats: Column) -> Column:
    """Each word's ExtPos if it has that feature, and otherwise its UPOS."""
    external = feats.map(lambda value: found[1] if "ExtPos" in value and (found := _EXTPOS.search(value)) else "")
    codes = np.where(external.where(bool), external.codes + len(upos.values), upos.codes)
    return Column(codes, [*upos.values, *external.values])


def _passing_values(test: Test, lookup: _Lookup) -> Mask:
    """Which of the column's distinct values pass."""
    passing = np.zeros(len(lookup.numbers), np.bool_)
    for literal in test.literals:
        if test.column in ("feats", "misc"):
            wanted = set(literal.split("|"))
            some = max(wanted, key=len)
            passing |= [some in key and wanted.issubset(key.split("|")) for key in lookup.numbers]
        elif literal in lookup.numbers:
            passing[lookup.numbers[literal]] = True
    passing = passing.take(lookup.number_of_value)
    for pattern in test.patterns:
        passing |= _matching(pattern, lookup.column.values)
    return passing


def _matching(pattern: "Pattern[str]", values: Sequence[str]) -> Mask:
    passing = np.zeros(len(values), np.bool_)
    for code, value in enumerate(values):
        try:
            passing[code] = pattern.fullmatch(composed(value), timeout=MAX_REGEX_SECONDS) is not None
        except TimeoutError:
            cause = f"took more than {MAX_REGEX_SECONDS:g} second on {quoted(value)}; make it simpler"
            raise NVersionError(f"the regex {quoted(pattern.pattern)} {cause}") from None
    return passing

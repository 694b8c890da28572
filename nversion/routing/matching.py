"""Which words a rule picks. Each test is made once for each distinct string, and spread to the words as an array."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed, folded
from nversion.errors import NVersionError, quoted
from nversion.learning._strings import hash_exact, hash_folded
from nversion.routing.context import ParseContext
from nversion.routing.rules import MAX_REGEX_SECONDS, Condition, Relation, Rule, Test

if TYPE_CHECKING:
    from regex import Pattern


class Matcher:
    def __init__(self, context: ParseContext) -> None:
        self.context, self.batch = context, context.batch
        self.words = np.arange(context.batch.n_words, dtype=np.int32)

    @cached_property
    def heads(self) -> Ints:
        return self.batch.head_indices(self.context.base.heads)

    @cached_property
    def _deprels(self) -> Column:
        return self.context.base.label_column()

    def targets(self, rule: Rule) -> Ints:
        """For each word, the word whose arc the rule would route; -1 for the head of a root."""
        return self.heads if rule.target == "head" else self.words

    def triggers(self, rule: Rule) -> Mask:
        """The words that the rule matches, whether or not an earlier rule does too."""
        try:
            found = self.meets(rule.trigger)
        except NVersionError as error:
            raise NVersionError(f"rule {rule.name!r}: {error}") from None
        wanted, context = np.ones(self.batch.n_words, np.bool_), self.context
        if rule.disagree is not None:
            wanted &= context.disagreement == rule.disagree
        if rule.confidence is not None and context.confidence is not None:
            wanted &= (rule.confidence[0] < context.confidence) & (context.confidence < rule.confidence[1])
        if rule.budget is not None and context.uncertainty_rank is not None:
            wanted &= context.uncertainty_rank < rule.budget
        return found & (self._of_head(wanted) if rule.target == "head" else wanted)

    def meets(self, condition: Condition) -> Mask:
        found = np.ones(self.batch.n_words, np.bool_)
        for test in condition.tests:
            column = self._deprels if test.column == "deprel" else self.batch.column(test.column)
            found &= _passing(test, column).take(column.codes)
        for relation in condition.relations:
            found &= self._related(relation)
        for exception in condition.unless:
            found &= ~self.meets(exception)
        return found

    def _of_head(self, values: Mask) -> Mask:
        return (self.heads >= 0) & values.take(self.heads)

    def _related(self, relation: Relation) -> Mask:
        others, words, heads, side = self.meets(relation.condition), self.words, self.heads, relation.side
        if relation.kind in ("left", "right"):
            before = np.concatenate([[0], np.cumsum(others)])
            if relation.kind == "left":
                return before[words] > before[words - np.minimum(self.batch.ids - 1, relation.within)]
            following = self.batch.lengths[self.batch.sentence_of] - self.batch.ids
            return before[words + 1 + np.minimum(following, relation.within)] > before[words + 1]
        if relation.kind == "head":
            return self._of_head(others) & _on_side(heads < words, heads > words, side)
        # Each word's first and last dependent that meets the condition.
        dependents = words[others & (heads >= 0)]
        first, last = np.full(len(words), len(words)), np.full(len(words), -1)
        np.minimum.at(first, heads[dependents], dependents)
        np.maximum.at(last, heads[dependents], dependents)
        if relation.kind == "child":
            return _on_side(first < words, last > words, side)
        return (heads >= 0) & _on_side(first[heads] < words, last[heads] > words, side)


def _on_side(left: Mask, right: Mask, side: str | None) -> Mask:
    return left if side == "left" else right if side == "right" else left | right


def _passing(test: Test, column: Column) -> Mask:
    """Which of the column's distinct values pass."""
    values = column.values
    passing = np.zeros(len(values), np.bool_)
    if test.column == "feats":
        wanted = [set(literal.split("|")) for literal in test.literals]
        passing[:] = [any(items <= set(composed(value).split("|")) for items in wanted) for value in values]
    elif test.literals:
        # The parsers have hashed every value already, which leaves a few to compare.
        literals = list(test.literals)
        if test.ignore_case:
            hashes, sought = column.per_value(hash_folded)[:, 0], hash_folded(literals)[:, 0]
        else:
            hashes, sought = column.per_value(hash_exact), hash_exact(literals)
        # np.isin would import numpy.ma, which slows the start.
        sought = np.sort(sought)
        nearest = sought[0] if len(sought) == 1 else sought.take(np.searchsorted(sought, hashes), mode="clip")
        for code in np.flatnonzero(hashes == nearest).tolist():
            passing[code] = (folded if test.ignore_case else composed)(values[code]) in test.literals
    for pattern in test.patterns:
        passing |= _matching(pattern, values)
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

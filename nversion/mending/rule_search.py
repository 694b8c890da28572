"""Choosing, among the candidate rules, those that the corrections support and that the guard does not speak against."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.config import Table
from nversion.corpus.spelling import composed
from nversion.errors import NVersionError
from nversion.mending.expressions import count_expression_sentences, expression_rules
from nversion.mending.guard import GuardSet
from nversion.mending.mistakes import ErrorGroup, Mistakes, find_mistakes
from nversion.mending.narrowing import narrowed
from nversion.mending.substitute_words import find_substitute_words, readings_of
from nversion.mending.word_rules import arc_rules, tag_rules
from nversion.model.trained import TrainedModel
from nversion.routing.assignments import SET_COLUMNS
from nversion.routing.context import ParseContext
from nversion.routing.matching import Matcher
from nversion.routing.rules import Rule, free_name, parse_rule
from nversion.routing.statements import Statements, find_matches
from nversion.scoring.metrics import count
from nversion.specialize.discovery import safe_name

# Of each kind, so many of the largest groups are looked at, and so many become rules.
_MOST_CANDIDATES, _MOST_RULES = 300, 60
# Among more corrected sentences, an error that stands alone is no sign of what the user is after.
_MOST_SENTENCES_FOR_LONE_ERRORS = 20
# What recurs in so few sentences may be chance.
_MOST_USES_BY_CHANCE = 2
# Errors in arcs that the model was sure of point to a convention of the user's. This is their surprise, in nats.
_CONVENTION = 7.0
# A shorter form may be a function word, whose tag depends on its context.
_CONTENT_WORD_LETTERS = 6
# The share of a guard without gold trees that one rule may change, unless it names two words.
_TOLERATED_CHANGE = 0.001
# A trigger stands in so many sentences or more, and has an error in this share of them.
_LEAST_USES, _OFTEN_WRONG = 3, 0.4


class Support(NamedTuple):
    """The words whose errors a rule states the answer to, those that it gets wrong, and all that it speaks of."""

    fixes: Mask
    contradicts: Mask
    stated: Mask


@dataclass(frozen=True, eq=False)
class FoundRule:
    """`errors` are those of the `model` that it was added to. A rule `is_lone` if it comes from one sentence."""

    rule: Rule
    candidate: ErrorGroup
    support: Support
    model: TrainedModel
    errors: Mistakes
    is_lone: bool


@dataclass(frozen=True, eq=False)
class HardWords:
    """Words that are often wrong even after the rules: tables of conditions, and the words that meet one."""

    name: str
    conditions: tuple[Table, ...]
    words: Mask


@dataclass(eq=False)
class RuleSearch:
    """`model` gains the rules that are `found`, each kind from the errors that the kinds before it have left.

    If it is `cautious`, the guard may refuse any rule, however well the corrections support it.
    """

    model: TrainedModel
    errors: Mistakes
    guard: GuardSet | None
    cautious: bool = False
    found: list[FoundRule] = field(default_factory=list)
    # The well supported rules that the guard refused, with the arcs that each would cost it.
    refused: dict[str, int] = field(default_factory=dict)
    # The candidates for recurring errors that failed for their counterexamples, by name.
    _outvoted: dict[str, Support] = field(default_factory=dict)

    def mend_expressions(self) -> None:
        """Errors that are wider than any expression go first.

        A wrong word may have the same neighbour in a few sentences by chance, as in "although the".
        """
        errors = self.errors
        expressions = expression_rules(errors)
        in_expression = count_expression_sentences(errors, expressions)

        def is_wider(group: ErrorGroup, most_by_chance: float) -> bool:
            with_same_neighbour = in_expression[group.examples].max()
            also_elsewhere = with_same_neighbour < errors.n_sentences(group.examples)
            return bool(also_elsewhere and 0 < with_same_neighbour <= most_by_chance)

        self._take(group for group in tag_rules(errors) if is_wider(group, math.inf))
        arc_groups = arc_rules(self.errors, self.model.scheme.names)
        self._take(group for group in arc_groups if is_wider(group, _MOST_USES_BY_CHANCE))
        self._take(expressions if self.errors is errors else expression_rules(self.errors))

    def mend_tags(self) -> None:
        self._take(tag_rules(self.errors))

    def mend_arcs(self) -> None:
        self._take(arc_rules(self.errors, self.model.scheme.names))

    def mend_lone_errors(self) -> None:
        """Only in sentences that no other rule speaks of. In those, the other errors are not what the user is after."""
        corrections = self.errors.corrections
        if corrections.n_sentences > _MOST_SENTENCES_FOR_LONE_ERRORS:
            return
        helped = np.zeros(corrections.n_sentences, np.bool_)
        for each in self.found:
            helped[corrections.source_of[each.support.stated]] = True

        def unhelped(groups: Iterable[ErrorGroup]) -> list[ErrorGroup]:
            return [group for group in groups if not helped[corrections.source_of[group.examples]].all()]

        self._take(unhelped(tag_rules(self.errors)), lone=True)
        self._take(unhelped(arc_rules(self.errors, self.model.scheme.names)), lone=True)

    def find_outvoted(self) -> dict[str, Support]:
        """The rules that counterexamples stopped, the widest first, unless others have mended most of their errors."""
        outvoted = {}
        left = self.errors.wrong.copy()
        widest_first = sorted(self._outvoted.items(), key=lambda each: -self.errors.n_sentences(each[1].stated))
        for name, support in widest_first:
            if 2 * count(support.fixes & left) > count(support.fixes):
                outvoted[name] = support
                left &= ~support.fixes
        return outvoted

    def find_hard_words(self) -> list[HardWords]:
        """The recurring errors that the rules have left, the worst first."""
        errors = self.errors
        matcher = Matcher(ParseContext(errors.batch, errors.parsed.base))
        candidates = [*expression_rules(errors), *arc_rules(errors, self.model.scheme.names)]
        candidates = [each for each in candidates if each.triggers and errors.n_sentences(each.examples) >= _LEAST_USES]
        candidates.sort(key=lambda each: -len(each.examples))
        found = []
        for candidate in candidates[:_MOST_CANDIDATES]:
            rules = (parse_rule({"name": "trigger"} | table) for table in candidate.triggers)
            words = np.any([matcher.triggers(rule) for rule in rules], axis=0)
            n_wrong = errors.n_sentences(words & errors.wrong_arcs)
            if n_wrong > 1 and n_wrong >= _OFTEN_WRONG * errors.n_sentences(words):
                found.append(HardWords(candidate.name, candidate.triggers, words))
        found.sort(key=lambda trigger: -count(trigger.words & errors.wrong_arcs))
        taken: list[HardWords] = []
        claimed = np.zeros(errors.batch.n_words, np.bool_)
        for trigger in found:
            if 2 * count(trigger.words & claimed) < count(trigger.words) and len(taken) < _MOST_RULES:
                taken.append(trigger)
                claimed |= trigger.words
        return taken

    def _take(self, candidates: Iterable[ErrorGroup], lone: bool = False) -> None:
        """Best first, each for errors that no earlier one has mended."""
        errors = self.errors
        matcher = Matcher(ParseContext(errors.batch, errors.parsed.base))
        sized = [(errors.n_sentences(each.examples), each) for each in candidates]
        sized = sorted((pair for pair in sized if lone or pair[0] > 1), key=lambda pair: -pair[0])
        judged = []
        for _, candidate in sized[:_MOST_CANDIDATES]:
            if (rule := rule_for(candidate, candidate.examples)) is not None:
                judged.append(self._sparing_counterexamples(candidate, rule, matcher))
        judged.sort(key=lambda each: (-_net_gain(each[2]), _width(each[1])))

        taken: list[FoundRule] = []
        claimed = np.zeros(errors.batch.n_words, np.bool_)
        for candidate, rule, support in judged:
            overlaps = 2 * count(support.stated & claimed) >= count(support.stated)
            support = support._replace(fixes=support.fixes & ~claimed)
            if overlaps or len(taken) == _MOST_RULES:
                continue
            if not self._is_supported(rule, support, lone):
                recurs = errors.n_sentences(support.fixes) > _MOST_USES_BY_CHANCE
                if recurs and support.contradicts.any() and _n_anchors(rule) >= 2:
                    self._outvoted.setdefault(safe_name(candidate.name), support)
                continue
            name = free_name(safe_name(candidate.name), [*self.model.taken_names, *(each.rule.name for each in taken)])
            candidate, rule, gain = self._best_reading(candidate, name, support)
            if gain > 0 and not self._harms(rule, support):
                is_lone = errors.n_sentences(support.fixes) == 1
                taken.append(FoundRule(rule, candidate, support, self.model, errors, is_lone))
                claimed |= support.stated
        if taken:
            self.found += taken
            self.model = with_rules_first(self.model, [each.rule for each in self.found])
            self.errors = find_mistakes(self.model, errors.corrections)

    def _sparing_counterexamples(
        self, candidate: ErrorGroup, rule: Rule, matcher: Matcher
    ) -> tuple[ErrorGroup, Rule, Support]:
        """The candidate, narrowed if that helps. For a rule that names few words, conditions would fit by chance."""
        errors = self.errors
        support = find_support(rule, errors, matcher)
        moves_words = errors.wrong_heads[support.fixes].any()
        is_anchored = _n_anchors(rule) >= (2 if moves_words else 1)
        if support.contradicts.any() and is_anchored and errors.n_sentences(support.fixes) > _MOST_USES_BY_CHANCE:
            narrower = narrowed(candidate, errors, matcher.triggers(rule), support.stated, support.contradicts)
            if narrower is not None and (narrow_rule := rule_for(narrower, narrower.examples)) is not None:
                return narrower, narrow_rule, find_support(narrow_rule, errors, matcher)
        return candidate, rule, support

    def _is_supported(self, rule: Rule, support: Support, lone: bool) -> bool:
        """The fewer words a rule names, the more it takes to believe it."""
        for_it, against = (self.errors.n_sentences(words) for words in (support.fixes, support.contradicts))
        if not for_it:
            return False
        if _n_anchors(rule) >= 2 or _sets_only(rule, "lemma"):
            agreeing = self.errors.n_sentences(support.stated) - against
            return agreeing > against and (lone or for_it > 1 or agreeing > 2)
        if 4 * against > for_it:
            return False
        form = rule.table["word"].get("form") or rule.table["word"].get("lemma") or ""
        if form and (for_it > 2 or (for_it > 1 and len(form) >= _CONTENT_WORD_LETTERS)):
            return True
        return self._is_convention(rule, support)

    def _is_convention(self, rule: Rule, support: Support) -> bool:
        errors = self.errors
        n_sentences = errors.n_sentences(support.fixes)
        labels = {value for _, column, value in rule.assignments if column == "deprel"}
        if labels - set(self.model.scheme.names):
            return n_sentences + _n_anchors(rule) > 1
        only_relabels = bool(labels) and not errors.wrong_heads[support.fixes].any()
        if only_relabels and n_sentences == errors.corrections.n_sentences > 3:
            return True
        of_sentences = np.zeros(errors.corrections.n_sentences)
        fixes = support.fixes & errors.wrong_arcs
        np.maximum.at(of_sentences, errors.corrections.source_of[fixes], errors.surprise[fixes])
        # Among many errors, a few are alike by chance.
        chance = 0 if _n_anchors(rule) else math.log(count(errors.corrections.in_any_view(errors.wrong))) / 2
        return n_sentences > 2 and of_sentences.sum() >= _CONVENTION + chance

    @cached_property
    def _substitutes(self) -> dict[str, list[Table]]:
        return find_substitute_words([self.errors.parsed, *([] if self.guard is None else [self.guard.before])])

    def _best_reading(self, candidate: ErrorGroup, name: str, support: Support) -> tuple[ErrorGroup, Rule, int]:
        """The candidate with the substitute word that gains most, or with none if all do worse; its rule and gain."""
        tried = []
        for reading in readings_of(candidate, self._substitutes, self.errors.batch):
            if (rule := rule_for(reading, reading.examples, name)) is not None:
                tried.append((reading, rule, self._gain(rule, support)))
        return max(tried, key=lambda each: each[2])

    def _gain(self, rule: Rule, support: Support) -> int:
        """How many fewer tags, or else arcs, are wrong in the rule's sentences once they are parsed around it."""
        corrections = self.errors.corrections
        sources = np.unique(corrections.source_of[support.stated])
        after = find_mistakes(self.model, corrections.select(sources), [rule])
        words = np.isin(corrections.source_of, sources)
        of_tags = count(self.errors.wrong_tags[words]) - count(after.wrong_tags)
        of_arcs = count(self.errors.wrong_arcs[words]) - count(after.wrong_arcs)
        return max(of_tags, of_tags + of_arcs)

    def _harms(self, rule: Rule, support: Support) -> bool:
        """A convention of labels, or of an expression, is an order even where the guard follows the old one."""
        moves_word = not rule.trigger.columns <= {"form"} and bool(support.fixes[self.errors.wrong_heads].any())
        if self.guard is None or (self._is_convention(rule, support) and not moves_word and not self.cautious):
            return False
        touched = self.guard.touched_by(rule)
        if touched is None:
            return False
        harm = touched.harm_by(touched.model, [rule])
        is_weak = self.cautious or self.errors.n_sentences(support.fixes) < 3
        if harm.known_loss > (0 if is_weak else 1):
            if not is_weak:
                self.refused[rule.name] = harm.known_loss
            return True
        unchecked = count(harm.changed & ~harm.has_gold)
        return (is_weak or _n_anchors(rule) < 2) and unchecked > _TOLERATED_CHANGE * self.guard.batch.n_words


def rule_for(candidate: ErrorGroup, examples: Indices, name: str = "candidate") -> Rule | None:
    """None also if the user's strings cannot stand in a rule, as a label with a space cannot."""
    table: Table | None = candidate.generalize(examples) if len(examples) else None
    try:
        return None if table is None else parse_rule({"name": name} | table)
    except NVersionError:
        return None


def with_rules_first(model: TrainedModel, rules: Sequence[Rule]) -> TrainedModel:
    """The model with these rules before its others. One that it has already moves to the front."""
    names = {rule.name for rule in rules}
    return model.with_rules([*rules, *(rule for rule in model.patterns.rules if rule.name not in names)])


def find_support(rule: Rule, errors: Mistakes, matcher: Matcher) -> Support:
    """Compare what the rule states with what the corrections want, without parsing."""
    batch, corrections = errors.batch, errors.corrections
    statements = Statements.of(batch, [rule], find_matches(matcher, [rule], [0]), single_root=True)
    found_heads = batch.head_indices(errors.parsed.trees.heads)
    found_labels = errors.parsed.trees.label_column()
    support = Support(*np.zeros((3, batch.n_words), np.bool_))
    for column in SET_COLUMNS:
        for word, value in statements.cells[column].items():
            wanted: str | int | None
            found: str | int
            if column == "head":
                wanted = int(errors.gold_heads[word]) if corrections.gold.heads[word] >= 0 else None
                found = int(found_heads[word])
            elif column == "deprel":
                wanted = errors.gold_labels[word]
                found = found_labels[word]
            else:
                wanted = composed(corrections.cells[column][word]) or None
                found = composed(batch.written(column)[word])
            support.stated[word] = True
            support.fixes[word] |= value == wanted != found
            support.contradicts[word] |= wanted not in (None, value)
    return support._replace(fixes=support.fixes & ~support.contradicts)


def _net_gain(support: Support) -> int:
    return count(support.fixes) - count(support.contradicts)


def _n_anchors(rule: Rule) -> int:
    """How many words the rule names by form or lemma."""
    return sum(test.column in ("form", "lemma") for test in rule.trigger.all_tests)


def _width(rule: Rule) -> int:
    """Among rules that mend as much, the least comes first: for arcs the narrowest, and for tags the word alone."""
    sets_arcs = any(assignment.column in ("head", "deprel") for assignment in rule.assignments)
    return -_n_anchors(rule) if sets_arcs else _n_anchors(rule)


def _sets_only(rule: Rule, column: str) -> bool:
    return all(assignment.column == column for assignment in rule.assignments)

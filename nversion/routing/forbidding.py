"""Ending the matches of `forbid` rules, each by the change of one arc that costs the least score.

Work goes in rounds. A round scores other heads and labels for the words of all matches at once, and then takes the
matches one by one, in the order of the rules. The first round tries the likeliest heads, and only changes that make no
new match. Later ones look further, and let a rule have its way at the cost of later rules.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from operator import gt
from typing import NamedTuple

import numpy as np

from nversion.arrays import Floats, Ints, Mask
from nversion.corpus.column import Column
from nversion.corpus.trees import Trees
from nversion.routing._query import Query, count_matches
from nversion.routing.alternatives import LAST_RESORT, Alternatives, ChangeScorer, SecondOpinion
from nversion.routing.context import ParseContext
from nversion.routing.matching import Matcher
from nversion.routing.reparsing import Reparser
from nversion.routing.rules import Rule
from nversion.routing.statements import UNSTATED, Statements

MAX_ROUNDS = 6
# The most changes that are tried for a match, and for one of its words, in each of the ways to accept one.
MAX_TRIES, MAX_TRIES_OF_WORD = 200, 50
# Scoring an arc takes time in the length of its sentence. A round takes this many words, divided by that length.
MAX_WORK = 100_000

# How far above the words beside a phrase, and how far to each side of a word, its heads are sought.
_NEAR, _FAR = (2, 0), (50, 10)


class Owners(NamedTuple):
    """For each word, the index of the rule that stated its head, and its label, or `UNSTATED`."""

    heads: Ints
    labels: Ints

    @staticmethod
    def of(statements: Statements) -> "Owners":
        return Owners(statements.rule_of("head"), statements.rule_of("deprel"))


@dataclass(frozen=True, eq=False)
class Enforced:
    """`rule_of` has the rule that changed each word, and `unmet` one that still matches at it, or `UNSTATED`.

    `clashes` counts the statements that were undone, and the matches that an earlier statement kept from ending.
    """

    trees: Trees
    rule_of: Ints
    unmet: Ints
    clashes: int


def enforce(
    context: ParseContext,
    trees: Trees,
    misc: Column | None,
    rules: Mapping[int, Rule],
    owners: Owners,
    reparser: Reparser,
    second_opinion: SecondOpinion | None = None,
) -> Enforced:
    """`trees` are those to be changed, and `rules` are by their indices, in order."""
    batch = context.batch
    names = tuple(dict.fromkeys(reparser.scheme.names + trees.names))
    matcher = Matcher(ParseContext(batch, trees.renamed(names)), misc)
    editor = _Editor(matcher, rules, owners, ChangeScorer(context, reparser, second_opinion))
    active = np.ones(batch.n_sentences, np.bool_)
    matches = editor.all_matches()
    for turn in range(MAX_ROUNDS):
        waiting = [match for match in matches if active[batch.sentence_of[match.word]]]
        if not waiting:
            break
        changed = editor.run_round(waiting, is_first=turn == 0)
        if turn > 0:
            active &= changed
        matches = editor.all_matches()

    unmet = np.full(batch.n_words, UNSTATED, np.int32)
    blocked = 0
    for match in reversed(matches):
        unmet[match.word] = rule = editor.indices[match.query]
        involved = list(editor.queries[match.query].involved(match.word))
        blocked += bool((np.minimum(owners.heads[involved], owners.labels[involved]) < rule).any())
    return Enforced(replace(editor.tree, margins=trees.margins), editor.rule_of, unmet, editor.undone + blocked)


class _Match(NamedTuple):
    """The place of a rule among the editor's queries, and the word that it matches at."""

    query: int
    word: int


class _Arc(NamedTuple):
    word: int
    head: int
    label: int


class _Editor:
    """Changes the arcs of the matcher's forest."""

    def __init__(
        self,
        matcher: Matcher,
        rules: Mapping[int, Rule],
        owners: Owners,
        scorer: ChangeScorer,
    ) -> None:
        self.batch = matcher.batch
        self.forest = matcher.forest
        self.tree = matcher.arcs
        self.indices = [index for index, rule in rules.items() if matcher.may_match(rule.trigger)]
        self.queries = [matcher.query(rules[index]) for index in self.indices]
        self.owners = owners
        self._has_statements = self.batch.sentences_with(np.minimum(*owners) != UNSTATED)
        self.scheme = scorer.reparser.scheme
        self.scorer = scorer
        self.rule_of = np.full(self.batch.n_words, UNSTATED, np.int32)
        self.undone = 0
        # The words whose scores are out of date, because they have changed in this round.
        self._changed: set[int] = set()
        self._old_roots: list[int] = []

    def all_matches(self) -> list[_Match]:
        found = (query.matches().nonzero()[0].tolist() for query in self.queries)
        return [_Match(at, word) for at, words in enumerate(found) for word in words]

    def run_round(self, matches: list[_Match], is_first: bool) -> Mask:
        """Returns which sentences have changed."""
        involved = self._involved(matches, is_first)
        options = self._options(set().union(*involved.values()), is_first)
        arcs_of: dict[int, list[int]] = {}
        for arc, word in enumerate(options.words.tolist()):
            arcs_of.setdefault(word, []).append(arc)
        self._changed = set()
        self._old_roots = []
        for match, words in involved.items():
            while self.queries[match.query].matches_at(match.word):
                arcs = [arc for word in sorted(words - self._changed) for arc in arcs_of[word]]
                if not arcs or not self._end(match, options.take(arcs), is_first):
                    break
        self._label_old_roots()
        return self.batch.sentences_with(np.array(list(self._changed), np.intp))

    def _involved(self, matches: list[_Match], is_first: bool) -> dict[_Match, set[int]]:
        """The words that could end each match, as far as the work allowed for its sentence goes."""
        room = np.maximum(MAX_WORK // self.batch.lengths, 2).tolist()
        involved = {}
        for match in matches:
            sentence = self.batch.sentence_of[match.word]
            if room[sentence] > 0:
                words = self.queries[match.query].involved(match.word)
                for root in [word for word in words if self.tree.heads[word] == 0 and not is_first]:
                    words |= self._dependents(root)
                involved[match] = set(sorted(words, key=lambda word: abs(word - match.word))[: room[sentence]])
                room[sentence] -= len(words)
        return involved

    def _dependents(self, word: int) -> set[int]:
        sentence = self.batch.sentence_of[word]
        start, end = self.batch.offsets[sentence : sentence + 2]
        return set((start + np.flatnonzero(self.tree.heads[start:end] == self.batch.ids[word])).tolist())

    def _options(self, involved: set[int], is_first: bool) -> Alternatives:
        """The first round moves no root."""
        words, heads = self.forest.heads_near(np.array(sorted(involved), np.int32), *(_NEAR if is_first else _FAR))
        offered = (heads > 0) | (self.tree.heads[words] == 0) | (not is_first)
        return self.scorer.alternatives(self.tree, words[offered], heads[offered])

    def _end(self, match: _Match, options: Alternatives, is_first: bool) -> bool:
        """Make the cheapest change that ends the match, or failing that one that takes a word out of it."""
        query = self.queries[match.query]
        costs = self._with_statements(options, self.indices[match.query])
        before = count_matches(self.queries, match.word)
        # Whether a change must end the match, and how many of the first rules must gain no match by it.
        ways = [(True, len(before)), (True, match.query + 1), (False, len(before))]
        for ending, n_guarded in ways[:1] if is_first else ways:
            untried = options._replace(costs=costs.copy())
            for arc, label in _cheapest(query, match.word, untried, self.tree.labels, ending):
                if is_first and costs[arc, label] > LAST_RESORT / 2:
                    break
                old_arcs = self._attach(int(options.words[arc]), int(options.heads[arc]), label)
                if old_arcs and self._is_better(match, old_arcs, before[:n_guarded], ending):
                    self._accept(match, old_arcs)
                    return True
                for old_arc in old_arcs:
                    self.forest.attach(*old_arc)
        return False

    def _with_statements(self, options: Alternatives, rule: int) -> Floats:
        """The costs, where what an earlier rule stated cannot change, and what a later one stated hardly."""
        if not self._has_statements[self.batch.sentence_of[options.words[0]]]:
            return options.costs
        words = options.words
        head_owners = self.owners.heads[words]
        label_owners = self.owners.labels[words]
        for arc in np.flatnonzero((options.heads == 0) & (self.tree.heads[words] != 0)):
            root = self._root_above(words[arc])
            head_owners[arc] = min(head_owners[arc], self.owners.heads[root], self.owners.labels[root])

        def price(owners: Ints) -> Floats:
            return np.select([owners < rule, owners < UNSTATED], [np.inf, LAST_RESORT], 0).astype(np.float32)

        moves = options.heads != self.tree.heads[words]
        relabels = np.arange(options.costs.shape[1]) != self.tree.labels[words, None]
        head_prices = np.where(moves, price(head_owners), np.float32(0))
        return options.costs + head_prices[:, None] + np.where(relabels, price(label_owners)[:, None], np.float32(0))

    def _root_above(self, word: int) -> int:
        while self.tree.heads[word] > 0:
            word += int(self.tree.heads[word] - self.batch.ids[word])
        return word

    def _attach(self, word: int, head: int, label: int) -> list[_Arc]:
        """Returns the arcs that were replaced, in the order in which to put them back. There are none for a cycle.

        A new root takes the old one as a dependent, whose label is chosen when the round is over.
        """
        old = _Arc(word, int(self.tree.heads[word]), int(self.tree.labels[word]))
        root = self._root_above(word) if head == 0 and self.scheme.single_root else word
        if not self.forest.attach(word, head, label):
            return []
        if root == word:
            return [old]
        old_root = _Arc(root, 0, int(self.tree.labels[root]))
        self.forest.attach(root, self.batch.ids[word], old.label)
        return [old_root, old]

    def _is_better(self, match: _Match, old_arcs: list[_Arc], before: list[int], must_end: bool) -> bool:
        query = self.queries[match.query]
        old_root = old_arcs[0].word if len(old_arcs) > 1 else -1
        after = count_matches(self.queries[: len(before)], match.word, old_root)
        if any(map(gt, after, before)):
            return False
        if not query.matches_at(match.word):
            return after[match.query] < before[match.query]
        return not must_end and old_arcs[-1].word not in query.involved(match.word)

    def _accept(self, match: _Match, old_arcs: list[_Arc]) -> None:
        for word, head, label in old_arcs:
            self._changed.add(word)
            self.rule_of[word] = self.indices[match.query]
            moved = head != self.tree.heads[word] and self.owners.heads[word] != UNSTATED
            relabelled = label != self.tree.labels[word] and self.owners.labels[word] != UNSTATED
            self.undone += bool(moved or relabelled)
        self._old_roots += [arc.word for arc in old_arcs[:-1]]

    def _label_old_roots(self) -> None:
        words = np.array(sorted({word for word in self._old_roots if self.tree.heads[word] > 0}), np.int32)
        if len(words):
            heads = self.tree.heads[words]
            scores = np.where(self.scheme.allowed[1], self.scorer.score_arcs(self.tree, words, heads).labels, -np.inf)
            for word, head, label in zip(words, heads, scores.argmax(axis=1), strict=True):
                self.forest.attach(word, head, label)


def _cheapest(query: Query, word: int, options: Alternatives, labels: Ints, ending: bool) -> Iterator[tuple[int, int]]:
    """The arcs and labels that end the match at the word, or that do not, cheapest first. The costs are used up.

    A word that has had its tries is only offered other heads, with the one of `labels` that it has.
    """
    tries: dict[int, int] = {}
    for _ in range(MAX_TRIES):
        change = query.cheapest_change(word, *options, ending)
        if change is None:
            return
        yield change
        options.costs[change] = np.inf
        moved = options.words[change[0]]
        tries[moved] = tries.get(moved, 0) + 1
        if tries[moved] == MAX_TRIES_OF_WORD:
            other_labels = np.arange(options.costs.shape[1]) != labels[moved]
            options.costs[np.ix_(options.words == moved, other_labels)] = np.inf

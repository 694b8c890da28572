"""The arbiter: a specialist that ranks candidate heads, then labels, knowing what every version said."""

import tomllib
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nversion.arrays import Floats, Hashes, Indices, Ints, Mask, check_array
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.learning.ranking import fit_ranker
from nversion.learning.weights import Weights
from nversion.parsers.decoders import spanning_trees
from nversion.routing.context import ParseContext
from nversion.specialize._candidates import candidates
from nversion.specialize._evidence import blank_repeats
from nversion.specialize.specialist import SpecialistTask
from nversion.specialize.vote_features import VoteFeatures

# An arbiter also learns from the other arcs of its sub-corpus whose confidence is below this.
_INSTRUCTIVE = 0.95
# The first label template, whose hash picks the shortlist.
_KIND_OF_ARC = "d.upos h.upos side"
# The margin of a choice that had no rival.
_SURE = 1000.0
_SHORTLIST_BITS = 12
_SHORTLIST_LENGTH = 5


@cache
def default_templates() -> dict[str, list[str]]:
    return tomllib.loads(Path(__file__).with_name("templates.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True, eq=False)
class Shortlist:
    """For each kind of arc, its commonest labels. A kind is a hash, whose highest bits index `labels`; -1 is none."""

    labels: Ints

    def __post_init__(self) -> None:
        check_array(self.labels, np.int32, 1 << _SHORTLIST_BITS, None)

    @staticmethod
    def learn(kinds: Hashes, labels: Ints, n_labels: int) -> "Shortlist":
        counts = np.zeros((1 << _SHORTLIST_BITS, n_labels), np.int32)
        np.add.at(counts, (kinds >> (32 - _SHORTLIST_BITS), labels), 1)
        best = np.argsort(-counts, axis=1, kind="stable")[:, :_SHORTLIST_LENGTH]
        return Shortlist(np.where(np.take_along_axis(counts, best, axis=1) > 1, best, -1).astype(np.int32))

    def of(self, kinds: Hashes, proposed: list[Ints]) -> Ints:
        """A row for each arc: the labels that were proposed for it, then those of its kind, with -1 for a repeat."""
        usual = self.labels.take(kinds >> (32 - _SHORTLIST_BITS), axis=0)
        options = np.ascontiguousarray(np.concatenate([np.array(proposed, np.int32).T, usual], axis=1))
        blank_repeats(options, len(proposed))
        return options


@dataclass(frozen=True, eq=False)
class Arbiter:
    scheme: Scheme
    vote_features: VoteFeatures
    head_templates: tuple[str, ...]
    label_templates: tuple[str, ...]
    heads: Weights
    labels: Weights
    shortlist: Shortlist

    def __post_init__(self) -> None:
        n_labels = len(self.scheme.names)
        if (self.heads.n_classes, self.labels.n_classes) != (1, n_labels):
            raise ValueError("the arbiter's weights do not fit its labels")
        if ((self.shortlist.labels < -1) | (self.shortlist.labels >= n_labels)).any():
            raise ValueError("the arbiter's shortlist does not fit its labels")
        for templates in (self.head_templates, self.label_templates):
            self.vote_features.features(templates)

    @property
    def consults(self) -> Collection[str]:
        return self.vote_features.margin_bins

    @staticmethod
    def train(task: SpecialistTask, features: Sequence[str]) -> "Arbiter":
        context = task.examples.context
        gold = task.examples.gold
        vote_features = VoteFeatures.learn(context)
        words = task.words
        if context.confidence is not None:
            words = words | (context.confidence < _INSTRUCTIVE)
        head_templates = vote_features.templates(features, context.batch)
        label_templates = vote_features.templates([_KIND_OF_ARC, *default_templates()["label"]], context.batch)

        arcs = _candidate_arcs(context, vote_features, np.flatnonzero(words & (gold.heads >= 0)))
        head_weights = _train_heads(task, vote_features, head_templates, arcs)

        # Labels are learned on the gold arcs that were among the candidates.
        reachable = arcs.words[arcs.heads == gold.heads[arcs.words]]
        labelled = reachable[gold.labels[reachable] >= 0]
        shortlist, label_weights = _train_labels(task, vote_features, label_templates, labelled)
        return Arbiter(
            task.scheme, vote_features, head_templates, label_templates, head_weights, label_weights, shortlist
        )

    def answer(self, context: ParseContext, words: Mask) -> Trees:
        """The best tree in which only these words have moved, with new labels for them."""
        base, kept = context.base, context.kept
        margins = np.zeros((len(base), 2), np.float32)
        heads, margins[:, 0] = self._attach(context, words if kept is None else words & (kept.heads < 0))
        labels = base.labels.copy()
        labelled = (words if kept is None else words & (kept.labels < 0)).nonzero()[0]
        labels[labelled], margins[labelled, 1] = self._label(context, heads, labelled)
        return Trees(heads, labels, base.names, np.minimum(margins, _SURE))

    def _attach(self, context: ParseContext, words: Mask) -> tuple[Ints, Floats]:
        """A head for each word of the batch, and its lead over the word's next best."""
        base = context.base
        arcs = _candidate_arcs(context, self.vote_features, words.nonzero()[0])
        hashes = self.vote_features.hashes(self.head_templates, context, base, *arcs)
        scores = self.heads.scorer().score_rows(hashes)[:, 0]

        # The other words have one candidate each, their head in the base tree.
        unmoved = (~words).nonzero()[0]
        all_words = np.concatenate([arcs.words, unmoved])
        all_heads = np.concatenate([arcs.heads, base.heads[unmoved]])
        all_scores = np.concatenate([scores, np.zeros(len(unmoved))])
        order = all_words.argsort(kind="stable")
        chosen = spanning_trees(
            context.batch.offsets, all_words[order], all_heads[order], all_scores[order], self.scheme.single_root
        )

        is_chosen = arcs.heads == chosen[arcs.words]
        chosen_score = np.zeros(len(base), np.float32)
        chosen_score[arcs.words[is_chosen]] = scores[is_chosen]
        rival_score = np.full(len(base), -_SURE, np.float32)
        np.maximum.at(rival_score, arcs.words[~is_chosen], scores[~is_chosen])
        return chosen, (chosen_score - rival_score) * words

    def _label(self, context: ParseContext, heads: Ints, words: Indices) -> tuple[Ints, Floats]:
        """A label for each of `words`, and its lead over the next best."""
        tree = Trees(heads, context.base.labels, context.base.names)
        hashes = self.vote_features.hashes(self.label_templates, context, tree, words, heads[words])
        # Both have a row for each word, and a column for each label that it may get.
        options = _label_options(self.shortlist, context, self.vote_features, words, hashes)
        rows = np.arange(len(words))
        scores = self.labels.scorer().score_rows(hashes)[rows[:, None], options]
        below_root = (heads[words] > 0).astype(np.intp)
        scores[(options < 0) | ~self.scheme.allowed[below_root[:, None], options]] = -_SURE

        best = scores.argmax(axis=1)
        best_score = scores[rows, best]
        scores[rows, best] = -_SURE
        commonest = self.scheme.counts.argmax(axis=1).astype(np.int32)[below_root]
        return np.where(best_score > -_SURE, options[rows, best], commonest), best_score - scores.max(axis=1)


class _CandidateArcs(NamedTuple):
    """One entry for each arc, in the order of the words. `origins` says how each head came to be a candidate."""

    words: Ints
    heads: Ints
    origins: Ints


def _candidate_arcs(context: ParseContext, vote_features: VoteFeatures, words: Indices) -> _CandidateArcs:
    proposals = np.array([context.base.heads, *(context.parses[name].heads for name in vote_features.margin_bins)])
    rows = candidates(proposals, context.batch.offsets, words.astype(np.int32))
    return _CandidateArcs(*np.ascontiguousarray(rows.T))


def _label_options(
    shortlist: Shortlist, context: ParseContext, vote_features: VoteFeatures, words: Indices, hashes: Hashes
) -> Ints:
    trees = context.base, *(context.parses[name] for name in vote_features.margin_bins)
    return shortlist.of(hashes[:, 0], [each.labels.take(words) for each in trees])


def _train_heads(
    task: SpecialistTask, vote_features: VoteFeatures, templates: tuple[str, ...], arcs: _CandidateArcs
) -> Weights:
    """Learn to rank each word's gold arc above its other candidates."""
    context = task.examples.context
    gold = task.examples.gold
    is_gold = arcs.heads == gold.heads[arcs.words]
    gold_arc_of_word = np.full(len(gold), -1)
    gold_arc_of_word[arcs.words[is_gold]] = np.flatnonzero(is_gold)
    worse_arcs = np.flatnonzero(~is_gold & (gold_arc_of_word[arcs.words] >= 0))
    better_arcs = gold_arc_of_word[arcs.words[worse_arcs]]
    the_one_class = np.zeros_like(worse_arcs)
    hashes = vote_features.hashes(templates, context, context.base, *arcs)
    better, worse = (better_arcs, the_one_class), (worse_arcs, the_one_class)
    return fit_ranker(hashes, better, worse, 1, task.seed, vote_features.are_votes(templates))


def _train_labels(
    task: SpecialistTask, vote_features: VoteFeatures, templates: tuple[str, ...], words: Indices
) -> tuple[Shortlist, Weights]:
    """Learn to rank each word's gold label above its other options."""
    context = task.examples.context
    gold = task.examples.gold.take(words)
    n_labels = len(task.scheme.names)
    hashes = vote_features.hashes(templates, context, context.base, words, gold.heads)
    shortlist = Shortlist.learn(hashes[:, 0], gold.labels, n_labels)
    options = _label_options(shortlist, context, vote_features, words, hashes)
    is_gold = options == gold.labels[:, None]
    is_rival = (options >= 0) & ~is_gold & is_gold.any(axis=1, keepdims=True)
    rows, columns = np.nonzero(is_rival)
    better, worse = (rows, gold.labels[rows]), (rows, options[rows, columns])
    return shortlist, fit_ranker(hashes, better, worse, n_labels, task.seed, vote_features.are_votes(templates))

"""The arbiter: a specialist that ranks candidate heads, then labels, knowing what every version said."""

import tomllib
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from nversion.arrays import Floats, Hashes, Indices, Ints, Mask, check_array
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.learning.ranking import fit_ranker
from nversion.learning.weights import Weights
from nversion.parsers.decoders import spanning_trees
from nversion.routing.context import ParseContext
from nversion.specialize._candidates import candidates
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
        columns = [*proposed, *self.labels.take(kinds >> (32 - _SHORTLIST_BITS), axis=0).T]
        for i in range(1, len(columns)):
            repeats = np.any([columns[i] == other for other in columns[: min(i, len(proposed))]], axis=0)
            columns[i] = np.where(repeats, -1, columns[i])
        return np.stack(columns, axis=1)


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
        examples, words, scheme, seed = task.examples, task.words, task.scheme, task.seed
        context, gold, vote_features = examples.context, examples.gold, VoteFeatures.learn(examples.context)
        if context.confidence is not None:
            words = words | (context.confidence < _INSTRUCTIVE)
        head_templates = vote_features.templates(features, context.batch)
        label_templates = vote_features.templates([_KIND_OF_ARC, *default_templates()["label"]], context.batch)

        listed, heads, origins = _candidates(context, vote_features, np.flatnonzero(words & (gold.heads >= 0)))
        right, row_of = heads == gold.heads[listed], np.full(len(gold), -1)
        row_of[listed[right]] = np.flatnonzero(right)
        worse = np.flatnonzero(~right & (row_of[listed] >= 0))
        hashes, only = (
            vote_features.hashes(head_templates, context, context.base, listed, heads, origins),
            np.zeros_like(worse),
        )
        pairs = (row_of[listed[worse]], only), (worse, only)
        head_weights = fit_ranker(hashes, *pairs, 1, seed, vote_features.are_votes(head_templates))

        known = np.flatnonzero((row_of >= 0) & (gold.labels >= 0))
        hashes, labels = (
            vote_features.hashes(label_templates, context, context.base, known, gold.heads[known]),
            gold.labels[known],
        )
        shortlist = Shortlist.learn(hashes[:, 0], labels, len(scheme.names))
        options = _options(shortlist, context, vote_features, known, hashes)
        is_gold = options == labels[:, None]
        rows, places = np.nonzero((options >= 0) & ~is_gold & is_gold.any(axis=1, keepdims=True))
        rivals = (rows, labels[rows]), (rows, options[rows, places])
        label_weights = fit_ranker(hashes, *rivals, len(scheme.names), seed, vote_features.are_votes(label_templates))
        return Arbiter(scheme, vote_features, head_templates, label_templates, head_weights, label_weights, shortlist)

    def answer(self, context: ParseContext, words: Mask) -> Trees:
        """The best tree in which only these words have moved, with new labels for them."""
        base, kept = context.base, context.kept
        margins, labels = np.zeros((len(base), 2), np.float32), base.labels.copy()
        heads, margins[:, 0] = self._attach(context, words if kept is None else words & (kept.heads < 0))
        labelled = np.flatnonzero(words if kept is None else words & (kept.labels < 0))
        labels[labelled], margins[labelled, 1] = self._label(context, heads, labelled)
        return Trees(heads, labels, base.names, np.minimum(margins, _SURE))

    def _attach(self, context: ParseContext, words: Mask) -> tuple[Ints, Floats]:
        batch, base = context.batch, context.base
        listed, heads, origins = _candidates(context, self.vote_features, np.flatnonzero(words))
        hashes = self.vote_features.hashes(self.head_templates, context, base, listed, heads, origins)
        scores, fixed = self.heads.scorer().score_rows(hashes)[:, 0], np.flatnonzero(~words)
        all_words, all_heads = np.concatenate([listed, fixed]), np.concatenate([heads, base.heads[fixed]])
        order, all_scores = np.argsort(all_words, kind="stable"), np.concatenate([scores, np.zeros(len(fixed))])
        chosen = spanning_trees(
            batch.offsets, all_words[order], all_heads[order], all_scores[order], self.scheme.single_root
        )
        # A word's margin is its chosen head's lead over the best of the others.
        own, rival = np.zeros(len(base), np.float32), np.full(len(base), -_SURE, np.float32)
        taken = heads == chosen[listed]
        own[listed[taken]] = scores[taken]
        np.maximum.at(rival, listed[~taken], scores[~taken])
        return chosen, (own - rival) * words

    def _label(self, context: ParseContext, heads: Ints, words: Indices) -> tuple[Ints, Floats]:
        hashes = self.vote_features.hashes(
            self.label_templates, context, replace(context.base, heads=heads), words, heads[words]
        )
        options, places = (
            _options(self.shortlist, context, self.vote_features, words, hashes),
            (heads[words] > 0).astype(np.intp),
        )
        scores = np.take_along_axis(self.labels.scorer().score_rows(hashes), options, axis=1)
        scores[(options < 0) | ~self.scheme.allowed[places[:, None], options]] = -_SURE
        rows, best = np.arange(len(words)), scores.argmax(axis=1)
        top, scores[rows, best] = scores[rows, best], -_SURE
        commonest = self.scheme.counts.argmax(axis=1).astype(np.int32)[places]
        return np.where(top > -_SURE, options[rows, best], commonest), top - scores.max(axis=1)


def _candidates(context: ParseContext, vote_features: VoteFeatures, words: Indices) -> Ints:
    proposals = np.stack([context.base.heads, *(context.parses[name].heads for name in vote_features.margin_bins)])
    return np.ascontiguousarray(candidates(proposals, context.batch.offsets, words.astype(np.int32)).T)


def _options(
    shortlist: Shortlist, context: ParseContext, vote_features: VoteFeatures, words: Indices, hashes: Hashes
) -> Ints:
    trees = context.base, *(context.parses[name] for name in vote_features.margin_bins)
    return shortlist.of(hashes[:, 0], [each.labels.take(words) for each in trees])

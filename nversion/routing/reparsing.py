"""Parsing again around stated arcs, in trees that some other parser made."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus._trees import connect
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import UNKNOWN, Trees, with_shared_names
from nversion.parsers.arc_scores import ArcScorer, ArcScores, label_leads, score_arcs
from nversion.parsers.version import Version
from nversion.routing._forest import Forest
from nversion.routing.conditions import main_type
from nversion.routing.context import overwritten

# A word keeps its head if its new label is at most this far behind the best one there.
_PLAUSIBLE_LEAD = -2.0
# Without a parser, a head costs this for each word of its distance.
_COST_OF_DISTANCE = 0.1


@dataclass(frozen=True, eq=False)
class Reparser:
    """The version that is asked about arcs. A model that only corrects another tool's trees may have none."""

    scheme: Scheme
    version: Version | None

    @staticmethod
    def of(scheme: Scheme, versions: Sequence[Version]) -> "Reparser":
        """With the first of these that can score arcs. They must revise no other."""
        return Reparser(scheme, next((version for version in versions if isinstance(version, ArcScorer)), None))

    def parse(self, batch: Batch, kept: Trees, fallback: Trees) -> Trees:
        if self.version is not None:
            return self.version.parse(batch, kept).renamed(self.scheme.names)
        return self.scheme.mend(fallback, batch.offsets, kept)

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        """Without a version, near heads and common labels score best."""
        if self.version is None:
            distances = np.abs(heads - batch.ids[words]).astype(np.float32)
            moved = heads != tree.heads[words]
            labels = np.log1p(self.scheme.counts[np.sign(heads)], dtype=np.float32)
            return ArcScores(moved * (-1 - _COST_OF_DISTANCE * distances), labels)
        return score_arcs(self.version, batch, in_known_labels(tree, self.scheme), words, heads)


def in_known_labels(trees: Trees, scheme: Scheme) -> Trees:
    """The arcs with the scheme's labels. One that it lacks stands as its main type, or else is unknown."""
    if trees.names == scheme.names:
        return trees
    known = set(scheme.names)
    stand_ins = tuple(name if name in known else main_type(name) for name in trees.names)
    return Trees(trees.heads, trees.labels, stand_ins, trees.margins).renamed(scheme.names)


def overlaid(below: Trees, above: Trees) -> Trees:
    """Each head and label of `above`, and those of `below` where it has none."""
    below, above = with_shared_names([below, above])
    heads = np.where(above.heads >= 0, above.heads, below.heads)
    return Trees(heads, np.where(above.labels >= 0, above.labels, below.labels), below.names, below.margins)


def corrected(batch: Batch, given: Trees, stated: Trees, reparser: Reparser) -> Trees:
    """The given arcs with the stated ones among them, and as few other changes as those call for.

    What `given` leaves open stays open, unless it is stated.
    """
    given, stated = with_shared_names([given, stated])
    differs = (stated.heads >= 0) & (stated.heads != given.heads)
    differs |= (stated.labels >= 0) & (stated.labels != given.labels)
    sentences = batch.sentences_with(differs)
    if not sentences.any():
        return given
    words = batch.words_of(sentences)
    return overwritten(
        given, words, _corrected(batch.select(sentences), given.take(words), stated.take(words), reparser)
    )


def _corrected(batch: Batch, given: Trees, stated: Trees, reparser: Reparser) -> Trees:
    scheme = reparser.scheme
    wished = overlaid(given, stated)
    whole = replace(wished, heads=connect(wished.heads, stated.heads, batch.offsets, scheme.single_root))
    # An arc that had to go for a stated one, such as that of the old root.
    displaced = whole.heads != wished.heads
    misplaced = _misplaced(batch, given, stated, whole, reparser)
    above = batch.head_indices(wished.heads)
    below_misplaced = (above >= 0) & misplaced[above] & (stated.heads < 0) & ~misplaced

    open_heads = displaced | misplaced | below_misplaced
    open_labels = (open_heads | (wished.heads != given.heads)) & (stated.labels < 0) & (given.heads >= 0)
    kept = Trees(
        np.where(open_heads, UNKNOWN, wished.heads), np.where(open_labels, UNKNOWN, wished.labels), wished.names
    )
    parsed = reparser.parse(batch, in_known_labels(kept, scheme), whole)

    # A misplaced word's dependents were let go only so that it could move below one of them. The others come back.
    heads = parsed.heads.copy()
    forest = Forest(batch.offsets, heads, np.zeros_like(heads))
    for word in np.flatnonzero(below_misplaced & (heads != 0)).tolist():
        forest.attach(word, wished.heads[word], 0)
    stands = ((heads == given.heads) | (given.heads < 0)) & (stated.labels < 0)
    found = overlaid(parsed, Trees(heads, np.where(stands, given.labels, kept.labels), kept.names))
    return Trees(
        np.where(wished.heads < 0, UNKNOWN, found.heads),
        np.where(wished.labels < 0, UNKNOWN, found.labels),
        found.names,
    )


def _misplaced(batch: Batch, given: Trees, stated: Trees, whole: Trees, reparser: Reparser) -> Mask:
    """The words whose stated label is of another type than they had, and does not suit the head that they had."""
    scheme = reparser.scheme
    labels = in_known_labels(stated, scheme).labels
    types = np.array([*map(main_type, given.names), ""])
    retyped = (labels >= 0) & (types[stated.labels] != types[given.labels])
    words = np.flatnonzero(retyped & (stated.heads < 0) & (given.heads >= 0)).astype(np.int32)
    misplaced = np.zeros(batch.n_words, np.bool_)
    if len(words):
        heads = whole.heads[words]
        scores = reparser.score_arcs(batch, whole, words, heads)
        misplaced[words] = label_leads(scheme, scores.labels, heads, labels[words]) < _PLAUSIBLE_LEAD
    return misplaced

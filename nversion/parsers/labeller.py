"""Labels for trees that have only heads."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nversion import progress
from nversion.arrays import Floats, Hashes, Indices, Ints
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.learning._scorer import Perceptron
from nversion.learning.weights import Weights, bits_for
from nversion.parsers._labeller import best_labels
from nversion.parsers.arc_scores import PERCEPTRON_UNIT
from nversion.parsers.arcs import ArcFeatures
from nversion.parsers.nodes import fitted
from nversion.parsers.settings import VersionTask

TEMPLATES = (
    *("side", "d.form side", "d.lemma d.upos", "d.suffix d.upos", "d.xpos side", "d.feats d.upos", "d.shape d.upos"),
    *("h.form side", "h.lemma d.upos side", "h.feats d.upos side", "h.suffix d.upos side", "h.lemma d.lemma"),
    *("d.upos h.upos side", "d.xpos h.xpos side", "d.upos h.upos distance", "d.lemma h.upos side", "d.form h.xpos"),
    *("d.feats h.upos side", "d.case d.upos h.upos side", "d.case h.lemma", "d.case h.case d.upos h.upos"),
    *("d.case h.feats", "d.verbform h.verbform d.upos h.upos", "d.case same_number same_person h.upos"),
    *("same_case same_gender same_number d.upos", "d.case h.possessor d.possessor h.upos"),
    *("d.marker.form d.upos h.upos", "d.marker.lemma h.lemma", "d.marker.lemma d.lemma", "d.marker.xpos d.xpos side"),
    *("d.content.lemma d.lemma", "d.content.upos d.lemma h.upos", "d.first.form d.upos side", "d.last.form d.upos"),
    *("d.left1.upos d.left2.upos d.upos h.upos", "d.left2.form d.upos", "d.right1.upos d.right2.upos d.upos"),
    *("d.child_tags d.upos h.upos", "h.child_tags d.upos h.upos side", "h.marker.lemma d.upos side"),
    *("inner.upos d.upos h.upos side", "outer.upos d.upos h.upos side", "inner.form d.upos side"),
    *("outer.form d.upos side", "inner.case outer.case d.case side", "inner.lemma h.xpos d.upos"),
    *("h.head.upos h.upos d.upos side", "h.head.lemma d.lemma", "d.before.form d.upos h.upos"),
    *("d.after.form d.upos side", "d-1.upos d.upos d+1.upos", "d-1.form d.upos", "d+1.form d.upos"),
    *("h-1.lemma h.xpos d.upos side", "size gap d.upos side", "punctuation_between d.upos h.upos side"),
    *("d.guide_deprel guide_arc", "d.guide_deprel d.upos h.upos side", "d.guide_deprel h.guide_deprel guide_arc"),
)
EPOCHS, MARGIN, DROPOUT = 6, 30.0, 0.15
# The margin of a label that had no rival.
MAX_MARGIN = 1000.0


@dataclass(frozen=True, eq=False)
class Labeller:
    """A linear classifier over `ArcFeatures`, which labels each arc apart from the others."""

    templates: tuple[str, ...]
    weights: Weights
    scheme: Scheme

    def __post_init__(self) -> None:
        if self.weights.n_classes != len(self.scheme.names):
            raise ValueError("the labeller's weights do not fit its labels")
        _compiled(self.templates)

    @staticmethod
    def train(task: VersionTask) -> "Labeller":
        """Learn from the words whose head and label are both known."""
        batch, gold, n_labels = task.treebank.batch, task.treebank.trees, len(task.scheme.names)
        templates = fitted(TEMPLATES, batch, task.guide is not None)
        words = np.flatnonzero((gold.heads >= 0) & (gold.labels >= 0))
        features = _hashes(templates, batch, gold.heads, words, task.guide)
        learner = Perceptron(bits_for(len(words) * 40, 22), n_labels, MARGIN, DROPOUT, task.seed)
        random = np.random.default_rng(task.seed % 2**64)
        with progress.task(f"{task.name}: labels", EPOCHS) as advance:
            for _ in range(EPOCHS):
                learner.learn_rows(features, gold.labels[words], random.permutation(len(words)).astype(np.int32))
                advance(1)
        return Labeller(templates, Weights.quantized(learner.averaged(), n_labels), task.scheme)

    def label(self, batch: Batch, heads: Ints, guide: Trees | None = None) -> tuple[Ints, Floats]:
        """For each word, the best label that the scheme allows in its place, and its lead over the next best."""
        features = _hashes(self.templates, batch, heads, np.arange(batch.n_words), guide)
        allowed = np.ascontiguousarray(self.scheme.allowed, np.uint8)
        labels, margins = best_labels(self.weights.scorer(), features, np.ascontiguousarray(heads), allowed)
        return labels, np.minimum(margins, MAX_MARGIN)

    def scores(self, batch: Batch, tree: Ints, words: Ints, heads: Ints, guide: Trees | None = None) -> Floats:
        """A row of labels for each word, as if it were moved from its place in `tree` to the given head."""
        features = _compiled(self.templates).hashes(batch, _bare(tree), words, heads, guide=guide)
        return self.weights.scorer().score_rows(features) / PERCEPTRON_UNIT


@lru_cache(maxsize=64)
def _compiled(templates: tuple[str, ...]) -> ArcFeatures:
    return ArcFeatures(templates)


def _hashes(templates: tuple[str, ...], batch: Batch, heads: Ints, words: Indices, guide: Trees | None) -> Hashes:
    return _compiled(templates).hashes(batch, _bare(heads), words, heads[words], guide=guide)


def _bare(heads: Ints) -> Trees:
    return Trees(heads, np.full(len(heads), UNKNOWN, np.int32), ())

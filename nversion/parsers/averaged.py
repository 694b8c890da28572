"""One tree from the scores of two networks, whose errors differ enough that the mean beats both."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Floats, Ints
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.parsers.arc_scores import ArcScorer, ArcScores, label_leads, score_arcs
from nversion.parsers.decoders import spanning_trees
from nversion.parsers.version import Version

# A compact network's share beside an encoder, as chosen on development data.
COMPACT_SHARE = 0.35


@dataclass(frozen=True, eq=False)
class Averaged:
    """Each word chooses between the heads that the two versions give it, by the mean of their log-probabilities.

    `share` is the partner's weight in that mean. Both versions must score an arc whatever the rest of the tree is.
    """

    inner: Version
    partner: Version
    share: float
    scheme: Scheme

    def __post_init__(self) -> None:
        if not (isinstance(self.inner, ArcScorer) and isinstance(self.partner, ArcScorer) and 0 <= self.share <= 1):
            raise ValueError("an average needs two versions that score arcs, and a share from 0 to 1")

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        names = self.scheme.names
        kept = Trees.unknown(batch.n_words, names) if kept is None else kept.renamed(names)
        own = self.inner.parse(batch, kept)
        partners = self.partner.parse(batch, kept)

        # Each word has two arcs in a row: its own version's, and then the partner's.
        words = np.repeat(np.arange(batch.n_words, dtype=np.int32), 2)
        offered = np.stack([own.heads, partners.heads], axis=1).ravel()
        scores = self.score_arcs(batch, own, words, offered)
        allowed = self.scheme.allowed[np.sign(offered)]
        best_labels = np.where(allowed, scores.labels, np.float32(-np.inf)).argmax(axis=1)
        labels = np.where(kept.labels[words] >= 0, kept.labels[words], best_labels).astype(np.int32)
        worth = (scores.heads + scores.labels[np.arange(len(words)), labels]).astype(np.float64)
        heads = spanning_trees(batch.offsets, words, offered, worth, self.scheme.single_root)

        chosen = 2 * np.arange(batch.n_words) + (heads != own.heads)
        rivals = chosen ^ 1
        assert own.margins is not None and partners.margins is not None
        shared_margins = self._mean(own.margins[:, 0], partners.margins[:, 0])
        head_margins = np.where(own.heads == partners.heads, shared_margins, worth[chosen] - worth[rivals])
        label_margins = label_leads(self.scheme, scores.labels[chosen], heads, labels[chosen])
        margins = np.stack([head_margins, label_margins], axis=1).astype(np.float32)
        return Trees(heads, labels[chosen], names, margins)

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        own = score_arcs(self.inner, batch, tree, words, heads)
        partners = score_arcs(self.partner, batch, tree, words, heads)
        labels = self._mean(_log_probabilities(own.labels), _log_probabilities(partners.labels))
        return ArcScores(self._mean(own.heads, partners.heads), labels)

    def _mean(self, own: Floats, partners: Floats) -> Floats:
        return np.float32(1 - self.share) * own + np.float32(self.share) * partners


def _log_probabilities(scores: Floats) -> Floats:
    behind = scores - scores.max(axis=1, keepdims=True)
    return behind - np.log(np.exp(behind).sum(axis=1, keepdims=True))

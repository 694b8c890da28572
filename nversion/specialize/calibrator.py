"""How likely each arc is to be right, calibrated on held-out parses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from nversion.arrays import Floats, Hashes, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.learning._scorer import hash_rows
from nversion.learning._strings import hash_exact
from nversion.learning.attributes import label_hashes
from nversion.learning.ranking import fit_probability
from nversion.learning.templates import MAX_ATOMS, Templates
from nversion.learning.weights import Weights
from nversion.specialize.margin_bins import MarginBins

_ATOMS = ("one", "upos", "head_upos", "deprel", "length", "votes", "head_votes")
_CONSULTED_ATOMS = ("agrees", "head", "label")
_TEMPLATES = ("one", "votes", "deprel", "upos head_upos", "length", "head_votes votes", "upos deprel")
_CONSULTED_TEMPLATES = ("{0}agrees {0}head", "{0}agrees {0}label")
_LONG_ARC = 8
_LENGTHS = np.arange(2 * _LONG_ARC + 1, dtype=np.uint32)


@dataclass(frozen=True, eq=False)
class Calibrator:
    """A logistic model of whether head and label are both right.

    It consults the trees that `margin_bins` names: it sees whether each has the same arc, and how sure each was.
    """

    margin_bins: dict[str, MarginBins]
    templates: tuple[str, ...]
    weights: Weights

    def __post_init__(self) -> None:
        if self.weights.n_classes != 1 or not set(Templates.compile(self.templates).atoms) <= set(
            _atoms(len(self.margin_bins))
        ):
            raise ValueError("the calibrator does not fit the trees that it consults")

    @staticmethod
    def train(
        batch: Batch,
        trees: Trees,
        consulted: Mapping[str, Trees],
        margin_bins: dict[str, MarginBins],
        right: Mask,
        among: Mask,
    ) -> "Calibrator":
        own = (template.format(f"{i}.") for i in range(len(margin_bins)) for template in _CONSULTED_TEMPLATES)
        templates = (*_TEMPLATES, *own)
        features = _features(templates, margin_bins, batch, trees, consulted)
        return Calibrator(margin_bins, templates, fit_probability(features[among], right[among]))

    def confidence(self, batch: Batch, trees: Trees, consulted: Mapping[str, Trees]) -> Floats:
        odds = self.weights.scorer().score_rows(_features(self.templates, self.margin_bins, batch, trees, consulted))
        return (1 / (1 + np.exp(-odds[:, 0].astype(np.float64).clip(-20, 20)))).astype(np.float32)


@dataclass(frozen=True, eq=False)
class BudgetQuantiles:
    """Ranks sentences by their mean doubt, against those of the held-out data.

    `doubts` rises, and splits the held-out words into equal shares. So a budget needs no look at the rest of the
    input, and a sentence is treated the same wherever it stands.
    """

    doubts: Floats

    def __post_init__(self) -> None:
        if self.doubts.ndim != 1:
            raise ValueError("the budget's quantiles must be one row")

    @staticmethod
    def learn(batch: Batch, confidence: Floats) -> "BudgetQuantiles":
        doubts = _doubts(batch, confidence)[batch.sentence_of]
        return BudgetQuantiles(np.quantile(doubts, np.arange(1, 200) / 200).astype(np.float32))

    def uncertainty_rank(self, batch: Batch, confidence: Floats) -> Floats:
        """For each word, the share of words whose sentences are more in doubt than its own: from 0, and below 1."""
        ahead = len(self.doubts) - np.searchsorted(self.doubts, _doubts(batch, confidence))
        return ((ahead + 0.5) / (len(self.doubts) + 1)).astype(np.float32)[batch.sentence_of]


def _doubts(batch: Batch, confidence: Floats) -> Floats:
    return (np.bincount(batch.sentence_of, 1 - confidence, batch.n_sentences) / batch.lengths).astype(np.float32)


def _atoms(n_consulted: int) -> list[str]:
    return [*_ATOMS, *(f"{i}.{atom}" for i in range(n_consulted) for atom in _CONSULTED_ATOMS)]


def _features(
    templates: Sequence[str],
    margin_bins: Mapping[str, MarginBins],
    batch: Batch,
    trees: Trees,
    consulted: Mapping[str, Trees],
) -> Hashes:
    heads, upos = batch.head_indices(trees.heads), batch.upos.per_value(hash_exact).take(batch.upos.codes)
    zeros = np.zeros(batch.n_words, np.uint32)
    votes, told = zeros, []
    for name, bins in margin_bins.items():
        other = consulted[name].renamed(trees.names)
        agrees = (other.heads == trees.heads) * (np.uint32(1) + (other.labels == trees.labels))
        votes = 3 * votes + agrees
        told += [agrees, *bins.of(other)]
    rooted = heads < 0
    length = np.where(rooted, _LONG_ARC, _LENGTHS.take(trees.heads - batch.ids + _LONG_ARC, mode="clip"))
    columns = [
        zeros,
        upos,
        upos.take(heads) * ~rooted,
        label_hashes(trees),
        length,
        votes,
        votes.take(heads) * ~rooted,
        *told,
    ]
    atoms = np.array([zeros, *columns], np.uint32)
    return hash_rows(_plan(tuple(templates), len(margin_bins)), np.ascontiguousarray(atoms.T))


@lru_cache(maxsize=64)
def _plan(templates: tuple[str, ...], n_consulted: int) -> Hashes:
    """The compiled templates, for rows that have a 0 and then all the `_atoms`."""
    compiled = Templates.compile(templates)
    places = np.array([0, *(_atoms(n_consulted).index(atom) + 1 for atom in compiled.atoms)])
    plan = compiled.plan.copy()
    plan[:, :MAX_ATOMS] = places[plan[:, :MAX_ATOMS]]
    return plan

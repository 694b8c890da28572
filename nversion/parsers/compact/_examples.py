"""Training sentences as padded grids, in the order in which the network meets them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Indices, Ints, Mask
from nversion.corpus.tagset import MORPHOLOGY
from nversion.corpus.treebank import Treebank
from nversion.parsers.compact.vocabulary import CompactVocabulary

# Longer sentences are cut, since the scores of arcs take quadratic memory.
_LONGEST = 200


@dataclass(frozen=True, eq=False)
class Grid:
    """Sentences side by side. Arrays are (sentences, longest length, ...), with -1 for what is absent or unknown."""

    lengths: Indices
    features: Ints
    pieces: Ints
    tags: Ints
    heads: Ints
    labels: Ints


@dataclass(frozen=True)
class Noise:
    """What is hidden in training: the shares of `features` and of `units`, and of sentences that show no tag."""

    features: float
    units: float
    untagged: float


class Examples:
    """`starts` and `lengths` give the sentences, long ones in several parts. An arc that leaves its part is unknown."""

    def __init__(self, treebank: Treebank, tags: Ints, vocabulary: CompactVocabulary) -> None:
        self._batch = batch = treebank.batch
        self.starts = np.flatnonzero(batch.ids % _LONGEST == 1)
        self.lengths = np.diff(self.starts, append=batch.n_words)

        heads = treebank.trees.heads
        skipped = (batch.ids - 1) // _LONGEST * _LONGEST
        inside = (heads > skipped) & (heads <= skipped + _LONGEST)
        self._heads = np.where(heads == 0, 0, np.where(inside, heads - skipped, -1))
        self._labels = np.where(self._heads >= 0, treebank.trees.labels, -1)
        self._tags = tags
        columns = ("form", *MORPHOLOGY)
        self._features = {name: vocabulary.features_of(name, batch.column(name).values) for name in columns}
        self._pieces = vocabulary.pieces_of(batch.form.values)

    def grids(self, sentences: Indices, words: int, noise: Noise, random: np.random.Generator) -> Iterator[Grid]:
        """One pass over the sentences, in grids of about so many words and of like lengths."""
        shuffled = random.permutation(sentences)
        ordered = shuffled[np.argsort(self.lengths[shuffled], kind="stable")]
        ends = np.cumsum(self.lengths[ordered])
        n_grids = max(round(ends[-1] / words), 1)
        groups = np.split(ordered, np.searchsorted(ends, np.arange(1, n_grids) * ends[-1] / n_grids))
        for number in random.permutation(n_grids):
            if len(groups[number]):
                yield self._grid(groups[number], noise, random)

    def _grid(self, sentences: Indices, noise: Noise, random: np.random.Generator) -> Grid:
        lengths = self.lengths[sentences]
        places = np.arange(lengths.max())
        filled = places < lengths[:, None]
        words = np.where(filled, self.starts[sentences, None] + places, 0)

        def hidden(values: Ints, shown: Mask) -> Ints:
            return np.where(shown, values, -1)

        def features(name: str) -> Ints:
            return self._features[name][self._batch.column(name).codes[words]]

        spelling = features("form")
        spelling = hidden(spelling, filled[..., None] & (random.random(spelling.shape, np.float32) >= noise.features))
        shown = _shown_tags(filled.shape, noise.untagged, random) & filled[..., None]
        tags = [hidden(features(name), shown[..., [c]]) for c, name in enumerate(MORPHOLOGY)]
        has_pieces = filled & (random.random(filled.shape) >= noise.features / 2)
        return Grid(
            lengths=lengths,
            features=np.concatenate([spelling, *tags], axis=2),
            pieces=hidden(self._pieces[self._batch.form.codes[words]], has_pieces[..., None]),
            tags=hidden(self._tags[words], filled),
            heads=hidden(self._heads[words], filled),
            labels=hidden(self._labels[words], filled),
        )


def _shown_tags(shape: tuple[int, ...], untagged: float, random: np.random.Generator) -> Mask:
    """For each word and column of tags, whether it is given. Input may have all tags, UPOS alone, or a few words'."""
    is_tagged = random.random((shape[0], 1, 1)) >= untagged
    has_column = random.random((shape[0], 1, len(MORPHOLOGY))) < (0.97, 0.8, 0.8)
    share_of_words = np.where(random.random((shape[0], 1, 1)) < 0.8, 0.97, 0.3)
    return is_tagged & has_column & (random.random((*shape, 1)) < share_of_words)

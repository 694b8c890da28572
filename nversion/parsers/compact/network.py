"""The trained network, and one run of it over a batch."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Indices, Ints, check_array, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.tagset import MORPHOLOGY, Tagset, distinct
from nversion.corpus.trees import Trees
from nversion.parsers.compact import _choices, _layers
from nversion.parsers.compact.layout import FARTHEST, LARGEST_INPUT, N_DISTANCES, N_ROLES, distance_classes
from nversion.parsers.compact.matrices import Dense, Embeddings, check_floats
from nversion.parsers.compact.vocabulary import CompactVocabulary

# So many words pass through the layers together. Their states stay in the processor's caches.
_PORTION = 2048
_DISTANCES = distance_classes(np.arange(-FARTHEST, FARTHEST + 1)).astype(np.int32)


@dataclass(frozen=True, eq=False)
class Analysis:
    """For each word, its tag in the network's tagset, and its arc."""

    tags: Ints
    trees: Trees

    def updated(self, words: Indices, other: "Analysis") -> "Analysis":
        """With the other analysis, which is of these words alone, in their place."""
        order = np.arange(len(self.tags))
        order[words] = len(self.tags) + np.arange(len(words))
        return Analysis(
            np.concatenate([self.tags, other.tags])[order], Trees.join([self.trees, other.trees]).take(order)
        )


@dataclass(frozen=True, eq=False)
class CompactNetwork:
    """`lstms` has a forward and a backward matrix for each layer, over a word's input and then the last output.

    The sum of the layers' outputs gives a word's `roles`. `query` turns the second role into a vector that is
    multiplied with the third role of each head, and a score for each distance. `label` reads the fourth role, the
    head's fifth, and their product. `root` has the third and fifth roles of the root.
    """

    vocabulary: CompactVocabulary
    tagset: Tagset
    scheme: Scheme
    features: Embeddings
    pieces: Embeddings
    lstms: tuple[Dense, ...]
    roles: Dense
    tag: Dense
    query: Dense
    label: Dense
    label_distance: Floats
    root: Floats

    def __post_init__(self) -> None:
        width = self._width
        size = self._size
        n_labels = len(self.scheme.names)
        if not self.lstms or len(self.lstms) % 2:
            raise ValueError("a network needs layers that read in both directions")
        check_array(self.features.weights, np.int8, len(self.vocabulary.features), width)
        check_array(self.pieces.weights, np.int8, len(self.vocabulary.pieces), width)
        for number, lstm in enumerate(self.lstms):
            check_array(lstm.weights, np.int8, 4 * size, (width if number < 2 else 2 * size) + size)
        check_array(self.roles.weights, np.int8, N_ROLES * width, 2 * size)
        check_array(self.tag.weights, np.int8, len(self.tagset), width)
        check_array(self.query.weights, np.int8, width + N_DISTANCES, width)
        check_array(self.label.weights, np.int8, n_labels, 3 * width)
        check_floats(self.label_distance, N_DISTANCES, n_labels)
        check_floats(self.root, 2, width)

    @property
    def _width(self) -> int:
        return self.features.weights.shape[1]

    @property
    def _size(self) -> int:
        return self.roles.weights.shape[1] // 2

    def run(self, batch: Batch, given: Ints | None = None, kept: Trees | None = None, vectors: bool = True) -> Analysis:
        """The network reads every tag that the batch has. Its own tags agree with `given`, from `Tagset.given`.

        `kept` has the scheme's labels. Without `vectors` the portable loops run, to the same result.
        """
        order = np.argsort(-batch.lengths, kind="stable")
        words = batch.words_of(order)
        offsets = offsets_of(batch.lengths[order])
        given = np.full((batch.n_words, len(MORPHOLOGY)), -1, np.int32) if given is None else given
        kept = Trees.unknown(batch.n_words, self.scheme.names) if kept is None else kept
        self._check(batch, given, kept)

        inputs, input_of = self._inputs(batch, vectors)
        lstms = [_layers.Layer(lstm.packed, vectors) for lstm in self.lstms]
        roles, tag, query, label = (
            _layers.Layer(dense.packed, vectors) for dense in (self.roles, self.tag, self.query, self.label)
        )
        allowed = self.scheme.allowed.astype(np.uint8)
        longest = int(batch.lengths.max(initial=0))
        decoder = _choices.Decoder(
            label, self.root, self.label_distance, _DISTANCES, allowed, self.scheme.single_root, longest
        )

        tags, heads, labels = np.empty((3, batch.n_words), np.int32)
        margins = np.empty((batch.n_words, 2), np.float32)
        firsts = np.flatnonzero(np.diff(offsets[:-1] // _PORTION, prepend=-1))
        for first, end in pairwise([*firsts.tolist(), batch.n_sentences]):
            own = words[offsets[first] : offsets[end]]
            own_offsets = offsets[first : end + 1] - offsets[first]
            states = self._states(lstms, inputs[input_of[own]], own_offsets, vectors)
            role_vectors = _layers.apply(roles, states, 0, rectified=True)
            queries = _layers.apply(query, role_vectors, self._width, rectified=False)
            tags[own] = _choices.choose_tags(tag, role_vectors, self.tagset.codes, given[own])
            found = decoder.decode(role_vectors, queries, own_offsets, kept.heads[own], kept.labels[own])
            heads[own], labels[own], margins[own] = found
        return Analysis(tags, Trees(heads, labels, self.scheme.names, margins))

    def _check(self, batch: Batch, given: Ints, kept: Trees) -> None:
        check_array(given, np.int32, batch.n_words, len(MORPHOLOGY))
        if (batch.lengths < 1).any():
            raise ValueError("a sentence is empty")
        if (kept.heads > batch.lengths[batch.sentence_of]).any() or (kept.labels >= len(self.scheme.names)).any():
            raise ValueError("a kept arc is out of range")

    def _inputs(self, batch: Batch, vectors: bool) -> tuple[NDArray[np.uint8], Indices]:
        """An input for each distinct combination of a form and tags, and for each word the number of its own."""
        firsts, input_of = distinct(*(batch.column(name).codes for name in ("form", *MORPHOLOGY)))
        forms = batch.form.take(firsts).strings()
        features = [self.vocabulary.features_of("form", forms)]
        for name in MORPHOLOGY:
            column = batch.column(name)
            features.append(self.vocabulary.features_of(name, column.values)[column.codes[firsts]])
        pieces = self.vocabulary.pieces_of(forms)
        return _layers.embed(self.features, np.hstack(features), self.pieces, pieces, LARGEST_INPUT, vectors), input_of

    def _states(self, lstms: list[_layers.Layer], inputs: NDArray[np.uint8], offsets: Ints, vectors: bool) -> Floats:
        states = np.zeros((len(inputs), 2 * self._size), np.float32)
        for depth in range(len(lstms) // 2):
            if depth:
                inputs = _layers.quantize(states, depth, vectors)
            _layers.add_lstm(lstms[2 * depth], False, inputs, offsets, states)
            _layers.add_lstm(lstms[2 * depth + 1], True, inputs, offsets, states)
        return states

"""The trained network, and one run of it over a batch."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Indices, Ints, check_array, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.tagset import MORPHOLOGY, Tagset, distinct
from nversion.corpus.trees import Trees
from nversion.parsers.arc_scores import ArcScores
from nversion.parsers.compact import _choices, _layers
from nversion.parsers.compact.layout import FARTHEST, LARGEST_INPUT, N_DISTANCES, N_ROLES, distance_classes
from nversion.parsers.compact.matrices import Dense, Embeddings, check_floats
from nversion.parsers.compact.vocabulary import CompactVocabulary

# So many words pass through the layers together. Their states stay in the processor's caches.
_PORTION = 1024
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
class Portion:
    """Some sentences of a batch, the longest first, with a row of `roles` and `queries` for each of their `words`."""

    words: Ints
    offsets: Ints
    roles: Floats
    queries: Floats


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
        given = np.full((batch.n_words, len(MORPHOLOGY)), -1, np.int32) if given is None else given
        kept = Trees.unknown(batch.n_words, self.scheme.names) if kept is None else kept
        check_array(given, np.int32, batch.n_words, len(MORPHOLOGY))
        if (kept.heads > batch.lengths[batch.sentence_of]).any() or (kept.labels >= len(self.scheme.names)).any():
            raise ValueError("a kept arc is out of range")

        tagger = _layers.Layer(self.tag.packed, vectors)
        decoder = self._decoder(batch, vectors)
        tags, heads, labels = np.empty((3, batch.n_words), np.int32)
        margins = np.empty((batch.n_words, 2), np.float32)
        for portion in self._portions(batch, vectors):
            own = portion.words
            tags[own] = _choices.choose_tags(tagger, portion.roles, self.tagset.codes, given[own])
            heads[own], labels[own], margins[own] = decoder.decode(portion, kept.heads[own], kept.labels[own])
        return Analysis(tags, Trees(heads, labels, self.scheme.names, margins))

    def score_arcs(self, batch: Batch, words: Ints, heads: Ints) -> ArcScores:
        if ((words < 0) | (heads < 0) | (heads > batch.lengths[batch.sentence_of[words]])).any():
            raise ValueError("an arc is out of range")
        found = ArcScores(np.empty(len(words), np.float32), np.empty((len(words), len(self.scheme.names)), np.float32))
        decoder = self._decoder(batch, True)
        for portion in self._portions(batch, True):
            place_of = np.full(batch.n_words, -1, np.int32)
            place_of[portion.words] = np.arange(len(portion.words))
            arcs = np.flatnonzero(place_of[words] >= 0)
            own = words[arcs]
            starts = place_of[own] - batch.ids[own] + 1
            found.heads[arcs], found.labels[arcs] = decoder.score(portion, starts, batch.ids[own], heads[arcs])
        return found

    def _decoder(self, batch: Batch, vectors: bool) -> _choices.Decoder:
        return _choices.Decoder(
            labeller=_layers.Layer(self.label.packed, vectors),
            root=self.root,
            label_distance=self.label_distance,
            distances=_DISTANCES,
            allowed=self.scheme.allowed.astype(np.uint8),
            single_root=self.scheme.single_root,
            longest=int(batch.lengths.max(initial=0)),
        )

    def _portions(self, batch: Batch, vectors: bool) -> Iterator[Portion]:
        if (batch.lengths < 1).any():
            raise ValueError("a sentence is empty")
        inputs, input_of = self._inputs(batch, vectors)
        roles, query, *lstms = (_layers.Layer(each.packed, vectors) for each in (self.roles, self.query, *self.lstms))
        order = np.argsort(-batch.lengths, kind="stable")
        words = batch.words_of(order)
        offsets = offsets_of(batch.lengths[order])
        firsts = np.flatnonzero(np.diff(offsets[:-1] // _PORTION, prepend=-1))
        for first, end in pairwise([*firsts.tolist(), batch.n_sentences]):
            own = words[offsets[first] : offsets[end]]
            own_offsets = offsets[first : end + 1] - offsets[first]
            states = self._states(lstms, inputs[input_of[own]], own_offsets, vectors)
            role_vectors = _layers.apply(roles, states, 0, rectified=True)
            queries = _layers.apply(query, role_vectors, self._width, rectified=False)
            yield Portion(own, own_offsets, role_vectors, queries)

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

"""The trained parser: small networks on an encoder's vectors, whose scores are averaged."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Ints
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.parsers.arc_scores import ArcScores
from nversion.parsers.encoder.grids import Grid, fixed_grids, portions
from nversion.parsers.encoder.inputs import Inputs, Shapes, Words, check_weights, linear_shapes
from nversion.parsers.encoder.pretrained import Halves, require_extra
from nversion.parsers.encoder.symbols import N_DISTANCES


@dataclass(frozen=True, eq=False)
class EncoderParser:
    """Each network has `depth` BiLSTM layers of `size` units a direction. A `guided` one has learned to revise."""

    inputs: Inputs
    scheme: Scheme
    size: int
    depth: int
    guided: bool
    networks: tuple[dict[str, Halves], ...]

    def __post_init__(self) -> None:
        if not self.networks or not 1 <= self.depth <= len(self.networks[0]):
            raise ValueError("an encoder parser needs a network with a layer")
        for weights in self.networks:
            check_weights(weights, network_shapes(self.inputs, len(self.scheme.names), self.size, self.depth))

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        require_extra()
        from nversion.parsers.encoder import _hardware
        from nversion.parsers.encoder._decoding import decode
        from nversion.parsers.encoder._network import Network

        names, guide = self.scheme.names, guide if self.guided else None
        kept = Trees.unknown(batch.n_words, names) if kept is None else kept.renamed(names)
        found, margins = Trees.unknown(batch.n_words, names), np.zeros((batch.n_words, 2), np.float32)
        with _hardware.one_thread():
            networks = [Network(self.inputs, weights) for weights in self.networks]
            for grid, at, inputs in self._grids(batch, guide):
                advice = None if guide is None else guide.take(at)
                trees = decode(networks, self.scheme, grid, inputs, kept.take(at), advice)
                found.heads[at], found.labels[at], margins[at] = trees.heads, trees.labels, trees.margins
        return Trees(found.heads, found.labels, names, margins)

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        require_extra()
        from nversion.parsers.encoder import _hardware
        from nversion.parsers.encoder._decoding import score_pairs
        from nversion.parsers.encoder._network import Network

        found = ArcScores(np.zeros(len(words), np.float32), np.zeros((len(words), len(self.scheme.names)), np.float32))
        with _hardware.one_thread():
            networks = [Network(self.inputs, weights) for weights in self.networks]
            for grid, at, inputs in self._grids(batch, None):
                pairs = np.flatnonzero(np.isin(words, at))
                if len(pairs):
                    order = np.argsort(at)
                    asked = order[np.searchsorted(at, words[pairs], sorter=order)]
                    found.heads[pairs], found.labels[pairs] = score_pairs(networks, grid, inputs, asked, heads[pairs])
        return found

    def _grids(self, batch: Batch, guide: Trees | None) -> Iterator[tuple[Grid, Ints, Words]]:
        """Each grid, the places of its words in the batch, and their inputs."""
        for sentences in portions(batch):
            part = batch.select(sentences)
            places = batch.words_of(sentences)
            words = self.inputs.of(part, None if guide is None else guide.take(places))
            for grid in fixed_grids(part):
                yield grid, places[grid.words], words.take(grid.words)


def network_shapes(inputs: Inputs, n_labels: int, size: int, depth: int) -> Shapes:
    shapes = {**inputs.shapes(2 * size - size // 2, size // 2), "root": (2 * size,)}
    for name in (f"{direction}{layer}" for layer in range(depth) for direction in ("forward", "backward")):
        shapes |= {**linear_shapes(name, 2 * size, 4 * size), f"{name}_recurrent": (4 * size, size)}
    return {
        **shapes,
        **linear_shapes("roles", 2 * size, 4 * size),
        **linear_shapes("arc", size, size),
        **linear_shapes("word_distance", size, N_DISTANCES + 1),
        **linear_shapes("head_distance", size, N_DISTANCES + 1),
        **linear_shapes("label", 3 * size, n_labels),
        "label_distance": (N_DISTANCES, size),
    }

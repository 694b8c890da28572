"""What the parser's and the tagger's networks have in common: their inputs, and how their weights are stored."""

from dataclasses import dataclass

import numpy as np

from nversion.arrays import Floats, Indices, Ints, check_array
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.parsers.encoder.pretrained import Encoder, Halves
from nversion.parsers.encoder.symbols import Symbols

Shapes = dict[str, tuple[int, ...]]

_SAMPLE_WORDS = 20_000


@dataclass(frozen=True, eq=False)
class Words:
    """A row of each for every word of a batch."""

    vectors: Halves
    symbols: Ints

    def take(self, words: Indices) -> "Words":
        return Words(self.vectors[words], self.symbols[words])


@dataclass(frozen=True, eq=False)
class Inputs:
    """A network reads `(vector - mean) * scale`: a few of an encoder's dimensions would drown the rest."""

    encoder: Encoder
    mean: Floats
    scale: Floats
    symbols: Symbols

    def __post_init__(self) -> None:
        check_array(self.mean, np.float32, self.encoder.width)
        check_array(self.scale, np.float32, self.encoder.width)
        if not np.isfinite([self.mean, self.scale]).all():
            raise ValueError("the mean or scale of the vectors is not finite")

    @staticmethod
    def learn(encoder: Encoder, vectors: Halves, symbols: Symbols) -> "Inputs":
        sample = vectors[:: len(vectors) // _SAMPLE_WORDS + 1].astype(np.float32)
        return Inputs(encoder, sample.mean(axis=0), 1 / np.maximum(sample.std(axis=0), np.float32(0.01)), symbols)

    def of(self, batch: Batch, guide: Trees | None = None) -> Words:
        return Words(self.encoder.vectors(batch), self.symbols.of(batch, guide))

    def shapes(self, vector_size: int, symbol_size: int) -> Shapes:
        """The weights that turn a word into `vector_size + symbol_size` numbers."""
        return {
            **linear_shapes("vector", self.encoder.width, vector_size),
            "symbols": (len(self.symbols.names) + 1, symbol_size),
        }


def linear_shapes(name: str, n_inputs: int, n_outputs: int) -> Shapes:
    return {name: (n_outputs, n_inputs), f"{name}_bias": (n_outputs,)}


def check_weights(weights: dict[str, Halves], shapes: Shapes) -> None:
    if set(weights) != set(shapes):
        raise ValueError(f"a network has the wrong weights: {', '.join(sorted(set(weights) ^ set(shapes)))}")
    for name, shape in shapes.items():
        check_array(weights[name], np.float16, *shape)
        if not weights[name].size or not np.isfinite(weights[name]).all():
            raise ValueError(f"a network's {name} is empty or not finite")

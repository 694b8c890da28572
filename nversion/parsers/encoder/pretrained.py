"""A frozen encoder as a model stores it, by name and revision, and the vectors that it has lately given."""

import importlib.util
import threading
from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from nversion import progress
from nversion.arrays import Indices
from nversion.corpus.batch import Batch
from nversion.corpus.spelling import composed
from nversion.errors import NVersionError, missing_extra
from nversion.parsers.encoder.grids import portions

if TYPE_CHECKING:
    from nversion.parsers.encoder._transformer import Transformer

Halves = NDArray[np.float16]

_LARGEST_HALF = float(np.finfo(np.float16).max)


def require_extra() -> None:
    if not all(importlib.util.find_spec(package) for package in ("torch", "transformers")):
        raise missing_extra("the encoder needs torch and transformers", "neural")


class VectorCache:
    """Arrays up to a total size. Those that were used longest ago go first."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes, self.n_bytes = most_bytes, 0
        self._arrays: OrderedDict[Hashable, Halves] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Halves | None:
        with self._lock:
            if key in self._arrays:
                self._arrays.move_to_end(key)
            return self._arrays.get(key)

    def put(self, key: Hashable, array: Halves) -> None:
        with self._lock:
            if key not in self._arrays:
                self._arrays[key] = array.copy()
                self.n_bytes += array.nbytes
            while self.n_bytes > self.most_bytes:
                self.n_bytes -= self._arrays.popitem(last=False)[1].nbytes


# Training sentences come back for each fold and network. Others come back only from the tagger to the parser.
_studied, _recent = VectorCache(1 << 30), VectorCache(1 << 28)
_loading, _studying = threading.Lock(), threading.Lock()


@dataclass(frozen=True)
class Encoder:
    """`revision` is a commit, or the digest of a folder. The vectors are the mean of `layers`, counted from 1."""

    name: str
    revision: str
    layers: tuple[int, ...]
    width: int

    def __post_init__(self) -> None:
        if not (self.name and self.layers and min(self.layers) >= 1 and self.width >= 1):
            raise ValueError("an encoder needs a name, a width and layers counted from 1")

    @staticmethod
    def find(name: str, revision: str | None = None, layers: tuple[int, ...] | None = None) -> "Encoder":
        """By default the middle third of the layers, which know the most about syntax."""
        require_extra()
        with _loading:
            from nversion.parsers.encoder import _files

            name, revision, depth, width = _files.describe(name, revision)
        if layers and max(layers) > depth:
            raise NVersionError(f"layers asks for layer {max(layers)}, but the encoder {name!r} has only {depth}")
        middle = range(depth // 3 + 1, max(2 * depth // 3, depth // 3 + 1) + 1)
        return Encoder(name, revision, layers or tuple(middle), width)

    def vectors(self, batch: Batch) -> Halves:
        """A row for each word."""
        return self._vectors(batch, _recent)

    def examples(self, batch: Batch, name: str, threads: int) -> Halves:
        """The `vectors` of training sentences, which are kept for longer."""
        from nversion.parsers.encoder._hardware import side_by_side

        def encode(sentences: Indices) -> None:
            vectors[batch.words_of(sentences)] = self._vectors(batch.select(sentences), _studied)
            advance(int(batch.lengths[sentences].sum()))

        vectors = np.empty((batch.n_words, self.width), np.float16)
        # Folds that start together would otherwise all encode the same sentences.
        with _studying, progress.task(f"{name}: encoding", batch.n_words) as advance:
            side_by_side(encode, portions(batch), threads)
        return vectors

    def _vectors(self, batch: Batch, vector_cache: VectorCache) -> Halves:
        from nversion.parsers.encoder import _hardware

        setup = self, _hardware.device(), _hardware.precision()
        forms = [composed(form) for form in batch.form.strings()]
        sentences = [tuple(forms[start:end]) for start, end in pairwise(batch.offsets.tolist())]
        found = {}
        for sentence in sentences:
            for place in (_studied, _recent):
                if (rows := place.get((setup, sentence))) is not None:
                    found[sentence] = rows
        if missing := [sentence for sentence in dict.fromkeys(sentences) if sentence not in found]:
            with _loading, _hardware.one_thread():
                transformer = _transformer(*setup)
            with _hardware.one_thread():
                encoded = transformer.encode(missing).clip(-_LARGEST_HALF, _LARGEST_HALF).astype(np.float16)
            found.update(zip(missing, np.split(encoded, np.cumsum(list(map(len, missing)))[:-1]), strict=True))
        for sentence, rows in found.items():
            vector_cache.put((setup, sentence), rows)
        return np.concatenate([np.zeros((0, self.width), np.float16), *(found[sentence] for sentence in sentences)])


@lru_cache(maxsize=2)
def _transformer(encoder: Encoder, device: str, precision: str) -> "Transformer":
    from nversion.parsers.encoder._transformer import Transformer

    transformer = Transformer(encoder.name, encoder.revision, encoder.layers, device, precision)
    if (transformer.depth, transformer.width) != (max(encoder.layers), encoder.width):
        raise NVersionError(f"the encoder {encoder.name!r} is not of the size that the model was trained with")
    return transformer

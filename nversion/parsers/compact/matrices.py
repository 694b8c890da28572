"""Weights as they are stored: a byte for each, and a scale for each row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Floats, Ints, check_array
from nversion.parsers.compact._layers import OUTPUTS_AT_ONCE

Bytes = NDArray[np.int8]

# With larger weights, the 16-bit sums of `_kernel.h` could overflow.
_LARGEST_WEIGHT = 63
_CACHE_LINE = 64


@dataclass(frozen=True, eq=False)
class Embeddings:
    weights: Bytes
    scales: Floats

    def __post_init__(self) -> None:
        check_array(self.weights, np.int8, None, None)
        check_floats(self.scales, len(self.weights))

    @staticmethod
    def of(rows: Floats) -> "Embeddings":
        return Embeddings(*_rounded(rows, 127))


@dataclass(frozen=True, eq=False)
class Packed:
    """The arrays of a `Matrix` in `_kernel.h`. The shape of `weights` gives its size, but not its layout."""

    weights: Bytes
    offsets: Ints
    scales: Floats
    bias: Floats


@dataclass(frozen=True, eq=False)
class Dense:
    """A linear layer. `weights` is (outputs, inputs)."""

    weights: Bytes
    scales: Floats
    bias: Floats

    def __post_init__(self) -> None:
        check_array(self.weights, np.int8, None, None)
        check_floats(self.scales, len(self.weights))
        check_floats(self.bias, len(self.weights))
        if not self.weights.size or self.weights.shape[1] % 4:
            raise ValueError("a layer's inputs must come in fours")
        if self.weights.min() < -_LARGEST_WEIGHT or self.weights.max() > _LARGEST_WEIGHT:
            raise ValueError("a layer has a weight out of range")

    @staticmethod
    def of(weights: Floats, bias: Floats) -> "Dense":
        return Dense(*_rounded(weights, _LARGEST_WEIGHT), bias)

    @cached_property
    def packed(self) -> Packed:
        padding = -len(self.weights) % OUTPUTS_AT_ONCE
        padded = np.pad(self.weights, ((0, padding), (0, 0)))
        tiles = padded.view(np.int32).reshape(-1, OUTPUTS_AT_ONCE, padded.shape[1] // 4).transpose(0, 2, 1)
        room = np.empty(padded.size + _CACHE_LINE, np.int8)
        aligned = room[-room.ctypes.data % _CACHE_LINE :][: padded.size]
        aligned.view(np.int32)[:] = tiles.ravel()
        return Packed(
            weights=aligned.reshape(padded.shape),
            offsets=-128 * padded.sum(axis=1, dtype=np.int32),
            scales=np.pad(self.scales, (0, padding)),
            bias=np.pad(self.bias, (0, padding)),
        )


def check_floats(array: Floats, *shape: int) -> None:
    check_array(array, np.float32, *shape)
    if not np.isfinite(array).all():
        raise ValueError("a network has a weight that is not a number")


def _rounded(rows: Floats, largest: int) -> tuple[Bytes, Floats]:
    scales = (np.abs(rows).max(axis=1).clip(1e-12) / largest).astype(np.float32)
    return np.rint(rows / scales[:, None]).astype(np.int8), scales

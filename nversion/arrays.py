"""Names for the array types that pass between stages."""

from typing import Any, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Hashes = NDArray[np.uint32]
Floats = NDArray[np.float32]
Mask = NDArray[np.bool_]
Indices = NDArray[np.integer[Any]]


def offsets_of(lengths: Indices | list[int]) -> Ints:
    """Where each run of the given lengths starts, and where the last one ends."""
    offsets = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def check_array(array: NDArray[Any], dtype: type, *shape: int | None) -> None:
    """Refuse an array that compiled code could not index safely. None stands for any length."""
    fits = array.ndim == len(shape) and all(want in (None, got) for want, got in zip(shape, array.shape, strict=True))
    if array.dtype != dtype or not fits:
        raise ValueError(f"expected an array of {np.dtype(dtype)} {shape}, found {array.dtype} {array.shape}")


def is_array_type(annotation: Any) -> bool:
    """What `NDArray[...]` stands for differs between releases of NumPy, so it is only compared with another."""
    return get_origin(annotation) in (np.ndarray, get_origin(Mask))


def element_types(annotation: Any) -> list[type]:
    """The concrete NumPy scalar types that an annotation names, at any depth."""
    if isinstance(annotation, type) and annotation in np.sctypeDict.values():
        return [annotation]
    return [found for argument in get_args(annotation) for found in element_types(argument)]

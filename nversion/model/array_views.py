"""Reading safetensors in place. The library would copy each array, which slows the start and doubles the peak."""

import io
import json
import os

import numpy as np
from numpy.typing import NDArray

from nversion.model.codec import Arrays

Bytes = NDArray[np.uint8]

_TYPES = {
    "BOOL": "?",
    **{f"{kind}{8 * size}": f"<{kind.lower()}{size}" for kind in "IU" for size in (1, 2, 4, 8)},
    **{f"F{8 * size}": f"<f{size}" for size in (2, 4, 8)},
}


def rest_of(file: io.BufferedReader) -> Bytes:
    """Read, not mapped: a mapped file that is overwritten would kill the process, and NumPy's memory has huge pages."""
    if not file.seekable():
        return np.frombuffer(file.read(), np.uint8).copy()
    data = np.empty(max(os.fstat(file.fileno()).st_size - file.tell(), 0), np.uint8)
    return data[: file.readinto(data.data)]


def arrays_in(data: Bytes) -> Arrays:
    """Views of `data`. Raises ValueError, or one of Python's errors for ill-formed data, unless each is sound."""
    header_end = 8 + int.from_bytes(data[:8].tobytes(), "little")
    arrays, body = {}, data[header_end:]
    for name, entry in json.loads(data[8:header_end].tobytes()).items():
        start, end = entry["data_offsets"]
        arrays[name] = body[start:end].view(_TYPES[entry["dtype"]]).reshape(entry["shape"])
        if not (0 <= start <= end <= len(body) and arrays[name].flags.aligned):
            raise ValueError("an array is out of place")
    return arrays

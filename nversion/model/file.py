"""The model file: a line with the format version, a checksum of the rest, a line of JSON, and safetensors."""

import hashlib
import io
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nversion import __version__
from nversion.errors import NVersionError
from nversion.formats.output import writing
from nversion.model.codec import Arrays, decode, encode
from nversion.model.trained import TrainedModel

FORMAT = 2

Bytes = NDArray[np.uint8]

_MAGIC = b"nversion model "
_FIRST_LINE = re.compile(_MAGIC + rb"([0-9]{1,9})\n")
_TYPES = {
    "BOOL": "?",
    **{f"{kind}{8 * size}": f"<{kind.lower()}{size}" for kind in "IU" for size in (1, 2, 4, 8)},
    **{f"F{8 * size}": f"<f{size}" for size in (2, 4, 8)},
}


def save(model: TrainedModel, path: str | os.PathLike[str]) -> None:
    import safetensors.numpy

    arrays: Arrays = {}
    manifest = json.dumps(encode(model, arrays), separators=(",", ":")).encode()
    with writing(path, compress=False) as file:
        file.writelines(sealed(manifest, safetensors.numpy.save(arrays)))


def sealed(manifest: bytes, weights: bytes) -> list[bytes]:
    """The parts of a file, in order."""
    return [b"%s%d\n" % (_MAGIC, FORMAT), _checksum(manifest + b"\n", weights), manifest, b"\n", weights]


def load(path: str | os.PathLike[str]) -> TrainedModel:
    try:
        with open(path, "rb") as file:
            first = _FIRST_LINE.fullmatch(file.readline(32))
            if first is None:
                raise NVersionError(f"{path}: not an nversion model; `nversion train` makes one")
            if int(first[1]) > FORMAT:
                cause = f"the model has format {int(first[1])}, which is newer than nversion {__version__} can read"
                raise NVersionError(f"{path}: {cause}; upgrade nversion")
            checksum, manifest, weights = file.readline(80), file.readline(), read_rest(file)
    except OSError as error:
        raise NVersionError(f"{path}: {error.strerror or error}") from None
    if int(first[1]) < 1 or checksum != _checksum(manifest, weights.data):
        raise NVersionError(f"{path}: the model is cut short or altered, since its checksum is wrong; copy it again")
    try:
        model = decode(json.loads(manifest), arrays_in(weights))
        if not isinstance(model, TrainedModel):
            raise ValueError("it holds something else")
    except (ValueError, RecursionError) as error:
        # Every check of a part raises ValueError.
        raise NVersionError(f"{path}: the model is damaged: {error}") from None
    except (TypeError, LookupError, AttributeError, ArithmeticError) as error:
        setting = f"nversion {__version__}, Python {sys.version.split()[0]} and NumPy {np.__version__}"
        blame = "Its checksum is right, so the fault is most likely nversion's; please report it"
        raise NVersionError(f"{path}: the model could not be opened ({error!r}, with {setting}). {blame}") from error
    return model


def is_model(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def fingerprint(model: TrainedModel) -> str:
    """The same for equal models, and another for any other."""
    return hashlib.sha256(json.dumps(encode(model, {})).encode()).hexdigest()


def _checksum(manifest: bytes, weights: bytes | memoryview) -> bytes:
    digest = hashlib.sha256(manifest)
    digest.update(weights)
    return f"sha256 {digest.hexdigest()}\n".encode()


def read_rest(file: io.BufferedReader) -> Bytes:
    """Read, not mapped: a mapped file that is overwritten would kill the process, and NumPy's memory has huge pages."""
    if not file.seekable():
        return np.frombuffer(file.read(), np.uint8).copy()
    data = np.empty(max(os.fstat(file.fileno()).st_size - file.tell(), 0), np.uint8)
    return data[: file.readinto(data.data)]


def arrays_in(data: Bytes) -> Arrays:
    """Views of the safetensors in `data`. The library would copy each, which slows the start and doubles the peak.

    Raises ValueError unless each is sound.
    """
    header_end = 8 + int.from_bytes(data[:8].tobytes(), "little")
    header = json.loads(data[8:header_end].tobytes())
    if not isinstance(header, dict):
        raise ValueError("the arrays have no header")
    return {name: _view(data[header_end:], entry) for name, entry in header.items()}


def _view(body: Bytes, entry: object) -> NDArray[Any]:
    match entry:
        case {"data_offsets": [int(start), int(end)], "dtype": str(dtype), "shape": list(shape)}:
            if dtype in _TYPES and 0 <= start <= end <= len(body) and all(type(size) is int for size in shape):
                array = body[start:end].view(_TYPES[dtype]).reshape(shape)
                if array.flags.aligned:
                    return array
    raise ValueError("an array is out of place")

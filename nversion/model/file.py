"""The model file: a line with the format version, a checksum of the rest, a line of JSON, and safetensors."""

import hashlib
import io
import json
import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nversion import __version__
from nversion.errors import NVersionError
from nversion.formats.output import writing
from nversion.model.codec import Arrays, decode, encode
from nversion.model.trained import TrainedModel

FORMAT = 1

_MAGIC = b"nversion model "
_FIRST_LINE = re.compile(_MAGIC + rb"([0-9]{1,9})\n")
_ILL_FORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)
Bytes = NDArray[np.uint8]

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
            checksum, manifest, weights = file.readline(80), file.readline(), rest_of(file)
    except OSError as error:
        raise NVersionError(f"{path}: {error.strerror or error}") from None
    if int(first[1]) < 1 or checksum != _checksum(manifest, weights.data):
        raise NVersionError(f"{path}: the model is cut short or altered, since its checksum is wrong; copy it again")
    try:
        model = decode(json.loads(manifest), arrays_in(weights))
        if not isinstance(model, TrainedModel):
            raise ValueError("it holds something else")
    except _ILL_FORMED as error:
        raise NVersionError(f"{path}: the model is damaged: {error}") from None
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


def rest_of(file: io.BufferedReader) -> Bytes:
    """Read, not mapped: a mapped file that is overwritten would kill the process, and NumPy's memory has huge pages."""
    if not file.seekable():
        return np.frombuffer(file.read(), np.uint8).copy()
    data = np.empty(max(os.fstat(file.fileno()).st_size - file.tell(), 0), np.uint8)
    return data[: file.readinto(data.data)]


def arrays_in(data: Bytes) -> Arrays:
    """Views of the safetensors in `data`. The library would copy each, which slows the start and doubles the peak.

    Raises ValueError, or one of Python's errors for ill-formed data, unless each is sound.
    """
    header_end = 8 + int.from_bytes(data[:8].tobytes(), "little")
    arrays, body = {}, data[header_end:]
    for name, entry in json.loads(data[8:header_end].tobytes()).items():
        start, end = entry["data_offsets"]
        arrays[name] = body[start:end].view(_TYPES[entry["dtype"]]).reshape(entry["shape"])
        if not (0 <= start <= end <= len(body) and arrays[name].flags.aligned):
            raise ValueError("an array is out of place")
    return arrays

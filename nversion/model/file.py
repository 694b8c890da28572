"""The model file: a line with the format version, a checksum of the rest, a line of JSON, and safetensors."""

import hashlib
import json
import os
import re
from pathlib import Path

from nversion import __version__
from nversion.errors import NVersionError
from nversion.formats.output import writing
from nversion.model.array_views import arrays_in, rest_of
from nversion.model.codec import Arrays, decode, encode
from nversion.model.trained import Trained

FORMAT = 1

_MAGIC = b"nversion model "
_FIRST_LINE = re.compile(_MAGIC + rb"([0-9]{1,9})\n")
_ILL_FORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


def save(model: Trained, path: str | os.PathLike[str]) -> None:
    import safetensors.numpy

    arrays: Arrays = {}
    manifest = json.dumps(encode(model, arrays), separators=(",", ":")).encode()
    with writing(path, compress=False) as file:
        file.writelines(sealed(manifest, safetensors.numpy.save(arrays)))


def sealed(manifest: bytes, weights: bytes) -> list[bytes]:
    """The parts of a file, in order."""
    return [b"%s%d\n" % (_MAGIC, FORMAT), _checksum(manifest + b"\n", weights), manifest, b"\n", weights]


def load(path: str | os.PathLike[str]) -> Trained:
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
        if not isinstance(model, Trained):
            raise ValueError("it holds something else")
    except _ILL_FORMED as error:
        raise NVersionError(f"{path}: the model is damaged: {error}") from None
    return model


def is_model(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def fingerprint(model: Trained) -> str:
    """The same for equal models, and another for any other."""
    return hashlib.sha256(json.dumps(encode(model, {})).encode()).hexdigest()


def _checksum(manifest: bytes, weights: bytes | memoryview) -> bytes:
    digest = hashlib.sha256(manifest)
    digest.update(weights)
    return f"sha256 {digest.hexdigest()}\n".encode()

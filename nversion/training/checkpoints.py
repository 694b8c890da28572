"""Files from which a long training goes on after an interruption.

Each is named by a digest of all that it depends on, so a run with other data or settings can never take it for its own.
"""

import hashlib
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
import safetensors.numpy

from nversion import __version__
from nversion.errors import NVersionError, warn
from nversion.formats.output import writing
from nversion.model.codec import Arrays, decode, encode

T = TypeVar("T")

# The second form is that of a file which was still being written.
_OURS = re.compile(r"[0-9a-f]{32}\.[a-z.]+|\.[0-9a-f]{32}\..*\.partial")


@dataclass(frozen=True)
class Checkpoints:
    """Without a `folder`, nothing is kept. The folder is made when the first file is."""

    folder: Path | None = None

    def check(self) -> None:
        """Refuse, before long work, a folder that cannot be made."""
        if self.folder is not None and not (self.folder if self.folder.exists() else self.folder.parent).is_dir():
            raise NVersionError(f"{self.folder}: no folder for checkpoints can be made there")

    def file(self, suffix: str, *inputs: object) -> Path | None:
        """The place of what is made from these inputs."""
        if self.folder is None:
            return None
        digest = hashlib.sha256()
        _feed(digest.update, (__version__, *inputs))
        return self.folder.absolute() / f"{digest.hexdigest()[:32]}.{suffix}"

    def trained(self, train: Callable[[], T], *inputs: object) -> T:
        """The part of a model that `train` makes from the inputs: from its file, if an earlier run left one."""
        file = self.file("part", *inputs)
        if file is None:
            return train()
        if file.exists():
            try:
                arrays = safetensors.numpy.load(file.read_bytes())
                return decode(json.loads(arrays.pop("manifest").tobytes()), arrays)
            except (ValueError, KeyError, safetensors.SafetensorError):
                warn(f"{file}: the checkpoint is damaged, so its step is done again")
        part = train()
        parts: Arrays = {}
        manifest = np.frombuffer(json.dumps(encode(part, parts)).encode(), np.uint8)
        save(file, safetensors.numpy.save({**parts, "manifest": manifest}))
        return part

    def remove(self) -> None:
        """Delete the checkpoints, and the folder if it holds nothing else."""
        if self.folder is not None and self.folder.is_dir():
            for file in self.folder.iterdir():
                if _OURS.fullmatch(file.name):
                    file.unlink()
            with suppress(OSError):
                self.folder.rmdir()


NO_CHECKPOINTS = Checkpoints()


def save(file: Path, data: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    with writing(file, compress=False) as stream:
        stream.write(data)


def _feed(update: Callable[[bytes], None], value: object) -> None:
    if isinstance(value, np.ndarray):
        update(f"{value.dtype}{value.shape}".encode())
        update(value.tobytes())
    elif isinstance(value, bytes):
        update(hashlib.sha256(value).digest())
    elif is_dataclass(value):
        update(type(value).__name__.encode())
        _feed(update, [getattr(value, each.name) for each in fields(value) if each.repr])
    elif isinstance(value, dict):
        _feed(update, list(value.items()))
    elif isinstance(value, list | tuple):
        update(b"[%d" % len(value))
        for item in value:
            _feed(update, item)
    else:
        update(ascii(value).encode() + b",")

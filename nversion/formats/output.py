"""Writing so that a failure leaves what was there."""

import bz2
import gzip
import lzma
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import IO, Any

from nversion.errors import NVersionError

Target = str | os.PathLike[str] | None

# gzip would otherwise store the time and the temporary name, and the same input would give other bytes.
_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
}
COMPRESSED_SUFFIXES = tuple(_COMPRESSORS)
PARTIAL_SUFFIX = ".partial"


def suffix_of(path: str | os.PathLike[str]) -> str:
    """The suffix that tells the format, in lower case: `.csv` for `a.CSV.gz`."""
    name = Path(path)
    return (Path(name.stem) if name.suffix in COMPRESSED_SUFFIXES else name).suffix.lower()


@contextmanager
def writing(target: Target, compress: bool = True) -> Iterator[IO[bytes]]:
    """Open standard output (None or `-`), or a file that takes the target's place only if the block ends well.

    The target's suffix chooses the compression, unless `compress` is off.
    """
    if target is None or os.fspath(target) == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    compressor = _COMPRESSORS.get(Path(target).suffix) if compress else None
    try:
        with _replacing(Path(target)) as file:
            if compressor is None:
                yield file
            else:
                with compressor(file) as packed:
                    yield packed
    except BrokenPipeError:
        raise
    except OSError as error:
        raise NVersionError(f"{os.fspath(target)}: cannot be written: {error.strerror or error}") from None


def opening(output: Target | IO[bytes]) -> AbstractContextManager[IO[bytes]]:
    """`writing`, checked at once; or the caller's own stream, which stays open."""
    if output is None or isinstance(output, str | os.PathLike):
        check_writable(output)
        return writing(output)
    return nullcontext(output)


def check_writable(target: Target) -> None:
    """Refuse, before long work, a target that `writing` would refuse after it."""
    if target is None or os.fspath(target) == "-":
        return
    path = Path(target)
    if path.is_dir():
        raise NVersionError(f"{path}: cannot be written: it is a folder")
    folder = _followed(path).parent
    if not _is_special(path) and not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise NVersionError(f"{path}: cannot be written: its folder is missing or read-only")


def _is_special(path: Path) -> bool:
    """A device or a named pipe cannot be replaced."""
    return path.exists() and not path.is_file()


def _followed(path: Path) -> Path:
    """Unlike `Path.resolve`, this does not raise on a loop of links."""
    return Path(os.path.realpath(path))


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    if _is_special(path):
        with open(path, "wb") as file:
            yield file
        return
    path = _followed(path)
    draft = path.with_name(f".{path.name[:50]}.{os.urandom(4).hex()}{PARTIAL_SUFFIX}")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)

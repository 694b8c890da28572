"""Fetching a Universal Dependencies treebank from its public repository, into a cache."""

import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from nversion import progress
from nversion.errors import NVersionError, warn
from nversion.formats.output import writing
from nversion.formats.repositories import RELEASE, explain_absence, release_order, repository_of

HOME = "https://github.com/UniversalDependencies"
PARTS = ("train", "dev", "test")
MAX_BYTES = 4 << 30

_TIMEOUT_SECONDS = 30
_WANTED = re.compile(r"[^/]+/(?:\w+-ud-(train|dev|test)(?:-[\w-]+)?\.conllu|(LICENSE\.txt|README\.(?:md|txt)))")


@dataclass(frozen=True)
class Downloaded:
    """A folder with a file for each part that the treebank has, and its licence and README."""

    folder: Path

    @property
    def parts(self) -> dict[str, Path]:
        return {part: path for part in PARTS if (path := self.folder / f"{part}.conllu").is_file()}

    @property
    def licence(self) -> str:
        """Its short name from the README's metadata, and where its text is."""
        readme = "".join(path.read_text("utf-8", "replace") for path in sorted(self.folder.glob("README.*")))
        names = re.findall(r"^License: *(\S.*?)\s*$", readme, re.MULTILINE)
        name = names[-1] if names else "not named in the README"
        text = self.folder / "LICENSE.txt"
        return f"{name} (see {text})" if text.is_file() else name

    def copied(self, folder: Path) -> "Downloaded":
        """The same in another folder, where no other file of the same name is overwritten."""
        import filecmp

        files = sorted(self.folder.iterdir())
        for file in files:
            if (target := folder / file.name).exists() and not filecmp.cmp(file, target, shallow=False):
                raise NVersionError(f"{target}: a different file is already there; remove it, or give another folder")
        _make_folder(folder, "give another folder")
        for file in files:
            with open(file, "rb") as source, writing(folder / file.name) as copy:
                shutil.copyfileobj(source, copy)
        return Downloaded(folder)


def training_files(name: str) -> list[Path]:
    """The cached training data of a treebank; none if the name is not that of a treebank. Never uses the network.

    Of several releases the default is taken, so that a download changes no later training; failing that, the newest.
    """
    try:
        cached = _cached_releases(repository_of(name))
    except NVersionError:
        return []
    if not cached:
        raise NVersionError(f"{name}: no such file; if it is a treebank, first run `nversion download {name}`")
    release = RELEASE if RELEASE in cached else max(cached, key=release_order)
    parts = cached.pop(release).parts
    if others := ", ".join(str(other.parts["train"]) for other in cached.values() if "train" in other.parts):
        warn(f"{name}: using release {release}; for another that was downloaded, name its file: {others}")
    if "train" not in parts:
        raise NVersionError(f"{name} has no training part; name a file instead, such as {parts.popitem()[1]}")
    return [parts["train"]]


def download(name: str, mirror: str | None = None, release: str = RELEASE) -> Downloaded:
    """The treebank in the cache, fetched unless it is there. A failure leaves nothing behind."""
    repository = repository_of(name)
    folder = _folder_of(repository, release)
    if Downloaded(folder).parts:
        return Downloaded(folder)
    base = (mirror or os.environ.get("NVERSION_UD_MIRROR") or HOME).rstrip("/")
    if not base.startswith(("https://", "http://")):
        raise NVersionError(f"the mirror {base!r} must start with https:// or http://")
    # A mirror may hold treebanks of its own, so it is asked whatever the index says.
    absence = explain_absence(name, release)
    if absence and base == HOME:
        raise NVersionError(absence)
    _make_folder(folder.parent, "set NVERSION_CACHE to another folder")
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=folder.parent) as scratch:
        archive, unpacked = Path(scratch, "archive"), Path(scratch, "unpacked")
        address = f"{base}/{repository}/archive/refs/tags/{release}.tar.gz"
        with open(archive, "wb") as file:
            if not _fetch(address, repository, file):
                raise NVersionError(absence or f"{repository} is not in release {release} (nothing at {address})")
        unpacked.mkdir()
        _unpack(archive, unpacked, address)
        # Another process may have been quicker. A folder whose data was deleted gives way.
        if not Downloaded(folder).parts:
            shutil.rmtree(folder, ignore_errors=True)
            unpacked.rename(folder)
    return Downloaded(folder)


def _cache() -> Path:
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "nversion")
    return Path(os.environ.get("NVERSION_CACHE") or usual)


def _folder_of(repository: str, release: str) -> Path:
    return _cache() / f"ud-{release}" / repository.lower()


def _cached_releases(repository: str) -> dict[str, Downloaded]:
    names = (re.fullmatch(r"ud-(r[0-9]+\.[0-9]+)", folder.name) for folder in sorted(_cache().glob("ud-r*")))
    copies = {name[1]: Downloaded(_folder_of(repository, name[1])) for name in names if name}
    return {release: copy for release, copy in copies.items() if copy.parts}


def _make_folder(folder: Path, remedy: str) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise NVersionError(f"{folder}: the folder cannot be made: {error.strerror}; {remedy}") from None


def _fetch(address: str, repository: str, file: IO[bytes]) -> bool:
    """Whether the server has the archive, which is then in `file`."""
    from http.client import HTTPException
    from urllib.error import HTTPError
    from urllib.request import urlopen

    def failure(error: Any) -> NVersionError:
        remedy = "check that you are online, or give --mirror"
        return NVersionError(f"cannot download {address}: {getattr(error, 'reason', error)}; {remedy}")

    try:
        response = urlopen(address, timeout=_TIMEOUT_SECONDS)
    except HTTPError as error:
        error.close()
        if error.code == 404:
            return False
        raise NVersionError(f"cannot download {address}: HTTP {error.code} {error.reason}; try again later") from None
    except (OSError, HTTPException, ValueError) as error:
        raise failure(error) from None
    with response, progress.task(f"{repository}, bytes", response.length) as advance:
        while True:
            try:
                block = response.read(1 << 16)
            except (OSError, HTTPException) as error:
                raise failure(error) from None
            if not block:
                return True
            advance(file.write(block))
            _check_size(file.tell(), address)


def _unpack(archive: Path, folder: Path, address: str) -> None:
    """No name from the archive becomes a path. A part that comes in several files is joined, in their order."""
    import gzip
    import tarfile
    import zlib

    try:
        with tarfile.open(archive, "r:gz") as tar:
            size, wanted = 0, []
            for member in tar:
                _check_size(size := size + member.size, address)
                if member.isfile() and (match := _WANTED.fullmatch(member.name)):
                    wanted.append((member, f"{match[1]}.conllu" if match[1] else match[2]))
            # The checksum is tested only at the very end of the compressed data.
            while tar.fileobj.read(1 << 20):
                _check_size(tar.fileobj.tell(), address)
            for member, name in sorted(wanted, key=lambda pair: pair[0].name):
                if source := tar.extractfile(member):
                    with open(folder / name, "ab") as file:
                        shutil.copyfileobj(source, file)
    except (tarfile.TarError, EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise NVersionError(f"{address}: the archive is cut or damaged ({error}); try again") from None
    if not Downloaded(folder).parts:
        raise NVersionError(f"{address}: the archive holds no train, dev or test file")


def _check_size(size: int, address: str) -> None:
    if size > MAX_BYTES:
        raise NVersionError(f"{address}: the archive is larger than the limit of {MAX_BYTES:,} bytes")

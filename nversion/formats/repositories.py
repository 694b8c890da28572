"""The treebanks of Universal Dependencies and their repositories: `en_ewt` is in `UD_English-EWT`."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from nversion.errors import NVersionError, nearest, quoted

RELEASE = "r2.16"

_LIKENESS = 0.75
_SEE_LIST = "`nversion download --list` shows them all"


@dataclass(frozen=True)
class Listed:
    """A treebank in the shipped index. Its releases are the repository's tags, such as `r2.16`."""

    code: str
    repository: str
    releases: tuple[str, ...]

    @property
    def language_code(self) -> str:
        return self.code.partition("_")[0]

    @property
    def language(self) -> str:
        return self.repository.removeprefix("UD_").partition("-")[0]


@cache
def index() -> tuple[Listed, ...]:
    lines = Path(__file__).with_suffix(".txt").read_text("utf-8").splitlines()
    rows = (line.split() for line in lines if not line.startswith("#"))
    return tuple(Listed(code, repository, tuple(releases)) for code, repository, *releases in rows)


def indexed_releases() -> list[str]:
    return sorted({release for listed in index() for release in listed.releases}, key=release_order)


def release_tag(given: str) -> str:
    """`r2.16`, also from `2.16` or `v2.16`."""
    if number := re.fullmatch(r"[rv]?([0-9]{1,3}\.[0-9]{1,3})", given):
        return f"r{number[1]}"
    raise NVersionError(f"a release is a number such as 2.16, not {quoted(given)}")


def release_order(release: str) -> list[int]:
    return [int(part) for part in release.removeprefix("r").split(".")]


def treebanks_in(release: str, wanted: str | None = None) -> list[Listed]:
    """Those whose language has the code `wanted`; failing that, those with `wanted` in their code or repository."""
    found = [listed for listed in index() if release in listed.releases]
    if not found:
        known = ", ".join(indexed_releases())
        raise NVersionError(f"there is a list for the releases {known}; for {release}, see universaldependencies.org")
    if wanted is None:
        return found
    part = wanted.lower().replace(" ", "_")
    in_language = [listed for listed in found if listed.language_code == part]
    named = [listed for listed in found if part in listed.code or part in listed.repository.lower()]
    if not named:
        raise NVersionError(f"no treebank of release {release} has {quoted(wanted)} in its name.{_hint(wanted)}")
    return in_language or named


def repository_of(name: str) -> str:
    """From a code such as `en_ewt`, or from a repository's own name. Another release may have one that we lack."""
    if listed := _look_up(name):
        return listed.repository
    if re.fullmatch(r"UD_[A-Za-z_]{1,50}-[A-Za-z0-9]{1,50}", name, re.IGNORECASE | re.ASCII):
        return name
    languages = {listed.language_code: listed.language for listed in index()}
    code = re.fullmatch(r"([a-z]{2,3})_([a-z0-9]{1,50})", name.lower())
    if code and code[1] in languages:
        return f"UD_{languages[code[1]]}-{code[2].upper()}"
    raise NVersionError(
        f"unknown treebank {quoted(name)}; give a code such as en_ewt, or a repository's name such as "
        f"UD_English-EWT. {_SEE_LIST}.{_hint(name)}"
    )


def explain_absence(name: str, release: str) -> str | None:
    """Why the release has no such treebank, if the index knows that it has none."""
    listed = _look_up(name)
    if release not in indexed_releases() or (listed and release in listed.releases):
        return None
    if listed:
        newest = listed.releases[-1].removeprefix("r")
        return f"{name} is not in release {release}, but in {', '.join(listed.releases)}; give --release {newest}"
    return f"unknown treebank {quoted(name)} in release {release}; {_SEE_LIST}.{_hint(name)}"


def _look_up(name: str) -> Listed | None:
    return next((listed for listed in index() if name.lower() in (listed.code, listed.repository.lower())), None)


def _hint(name: str) -> str:
    """A sentence about the treebank or the language that may have been meant."""
    if meant := nearest(name, (each for listed in index() for each in (listed.code, listed.repository)), _LIKENESS):
        return f" Did you mean {meant}?"
    languages = {key: listed for listed in index() for key in (listed.language_code, listed.language)}
    if meant := nearest(re.split("[-_]", name)[0], languages, _LIKENESS):
        return f" The codes of {languages[meant].language} start with {languages[meant].language_code}_."
    return ""

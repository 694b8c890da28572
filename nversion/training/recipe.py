"""Recipes: which versions to train, how to combine them, and which specialists to try."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, TypeVar

from nversion import defaults
from nversion.combiners.settings import CombineSettings
from nversion.combiners.votes import MAX_VOTERS
from nversion.config import BadKey, Table, TomlFile, build, check_keys, checked, find_file
from nversion.errors import NVersionError, check_range, unknown
from nversion.formats.decoding import read_toml
from nversion.parsers.catalog import version_settings
from nversion.parsers.compact.settings import CompactSettings
from nversion.parsers.encoder.settings import EncoderSettings
from nversion.parsers.settings import VersionSettings
from nversion.routing.patterns import PATTERN_KEYS, Patterns, named_tables
from nversion.routing.rules import GENERAL

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class TrainingSettings:
    """The `[training]` table. Folds are held out, one after another, until they have `held_out` words."""

    folds: int = 5
    held_out: int | None = None
    tagger: Literal["linear", "encoder", "compact"] | None = None

    def __post_init__(self) -> None:
        check_range("folds", self.folds, 2, 20)
        check_range("held_out", self.held_out, 0, 10**9)


@dataclass(frozen=True, kw_only=True)
class RouteSettings:
    """The `[specialists]` table. Discovered rules route only the arcs whose confidence is `below` the bound."""

    discover: bool = False
    words: int = defaults.WORDS
    constructions: int = defaults.CONSTRUCTIONS
    below: float = 0.85
    patterns: str | None = None
    force: bool = False

    def __post_init__(self) -> None:
        check_range("words", self.words, 0, 200)
        check_range("constructions", self.constructions, 0, 200)
        check_range("below", self.below, 0, 1)


@dataclass(frozen=True)
class Recipe:
    """`inline` has the rules and specialists that the recipe itself spells out."""

    toml_file: TomlFile
    versions: dict[str, VersionSettings]
    combine: CombineSettings
    routes: RouteSettings
    training: TrainingSettings
    inline: Patterns

    @staticmethod
    def read(name: str | os.PathLike[str]) -> "Recipe":
        """A file, or a shipped recipe by name."""
        return Recipe.parse(TomlFile(str(name), read_toml(find_file(name, "specialists", "recipe"))))

    @staticmethod
    def parse(toml_file: TomlFile) -> "Recipe":
        top = toml_file.load()
        with toml_file.blaming():
            check_keys(top, ("version", "combine", "specialists", "training", *PATTERN_KEYS))
            tables = named_tables(top, "version")
            if GENERAL not in tables:
                raise NVersionError(f"a recipe needs a [version.{GENERAL}] table")
            if len(tables) > MAX_VOTERS:
                raise NVersionError(f"a recipe can have at most {MAX_VOTERS} versions")
        versions = {}
        for name in dict.fromkeys([GENERAL, *tables]):
            with toml_file.blaming(f"version.{name}", f"version {name!r}"):
                versions[name] = version_settings(tables[name])
        return Recipe(
            toml_file,
            versions,
            _settings(toml_file, top, "combine", CombineSettings)
            if "combine" in top
            else CombineSettings(method="none"),
            _settings(toml_file, top, "specialists", RouteSettings),
            _settings(toml_file, top, "training", TrainingSettings),
            Patterns.within(toml_file, top),
        )

    def check(self, supplied: tuple[str, ...] = ()) -> None:
        """Refuse names that lead nowhere. `supplied` are the caller's own versions."""
        names = self.names(supplied)
        for name, settings in self.versions.items():
            with self.toml_file.blaming(f"version.{name}", f"version {name!r}"):
                if settings.revises not in (None, *names):
                    raise BadKey("revises", unknown("version", settings.revises or "", names))
                chain = [name]
                while chain[-1] in self.versions and (revised := self.versions[chain[-1]].revises) is not None:
                    if revised in chain:
                        raise BadKey("revises", f"revises goes round in a circle: {', '.join([*chain, revised])}")
                    chain.append(revised)
                if isinstance(settings, EncoderSettings) and settings.averages is not None:
                    self._check_average(name, settings.averages)
        with self.toml_file.blaming("combine", "[combine]"):
            self.combine.voters(names)

    def _check_average(self, name: str, partner: str) -> None:
        compact = [each for each, settings in self.versions.items() if isinstance(settings, CompactSettings)]
        if partner not in compact:
            raise BadKey("averages", unknown("compact version", partner, compact))
        revised = {settings.revises for settings in self.versions.values()}
        if self.versions[name].revises is not None or revised & {name, partner}:
            raise BadKey("averages", "versions that are averaged can neither revise nor be revised")

    def names(self, supplied: tuple[str, ...] = ()) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.versions, *supplied]))

    def pattern_files(self) -> list[Patterns]:
        """The recipe's own rules, then those of the file that it names, which may lie beside it."""
        if self.routes.patterns is None:
            return [self.inline]
        beside = Path(self.toml_file.source).parent / self.routes.patterns
        if os.path.isfile(beside):
            return [self.inline, Patterns.read(beside)]
        with self.toml_file.blaming("specialists"):
            try:
                find_file(self.routes.patterns, "patterns", "pattern file")
            except NVersionError as error:
                raise BadKey("patterns", str(error)) from None
        return [self.inline, Patterns.read(self.routes.patterns)]


def _settings(toml_file: TomlFile, top: Table, header: str, kind: type[T]) -> T:
    with toml_file.blaming(header, f"[{header}]"):
        return build(kind, checked(header, top.get(header, {}), dict))

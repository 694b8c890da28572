"""Pattern files: rules in order, and the settings of the specialists that they name."""

import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from nversion.config import BadKey, Table, TomlFile, check_keys, find_file, fits, table_text, to_toml
from nversion.errors import NVersionError, unknown
from nversion.formats.decoding import read_toml
from nversion.routing.rules import Rule, check_name, parse_rule

MAX_RULES = 1000
PATTERN_KEYS = ("rule", "specialist")


@dataclass(frozen=True)
class Patterns:
    """`specialists` has the `[specialist.NAME]` tables as they were written."""

    toml_file: TomlFile
    rules: tuple[Rule, ...]
    specialists: dict[str, Table]

    @staticmethod
    def read(name: str | os.PathLike[str]) -> "Patterns":
        """A file, or a shipped one by name."""
        path = find_file(name, "patterns", "pattern file")
        patterns = Patterns.parse(read_toml(path), str(name))
        if not patterns.rules:
            raise NVersionError(f"{name}: the file has no [[rule]]")
        return patterns

    @staticmethod
    def of(rules: Iterable[Rule], specialists: Mapping[str, Table] | None = None) -> "Patterns":
        tables = (table_text(f"[specialist.{to_toml(name)}]", table) for name, table in (specialists or {}).items())
        return Patterns.parse("\n".join([*(rule.toml() for rule in rules), *tables]), "the model's rules")

    @staticmethod
    def parse(text: str, source: str) -> "Patterns":
        toml_file = TomlFile(source, text)
        top = toml_file.load()
        with toml_file.blaming():
            check_keys(top, PATTERN_KEYS)
        return Patterns.within(toml_file, top)

    @staticmethod
    def within(toml_file: TomlFile, top: Table) -> "Patterns":
        """The rules and specialists of a loaded pattern file or recipe."""
        with toml_file.blaming():
            tables = top.get("rule", [])
            if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
                raise BadKey("rule", "each rule must start with [[rule]], in double brackets")
            if len(tables) > MAX_RULES:
                raise NVersionError(f"there are more rules than the limit of {MAX_RULES:,}")
            specialists = named_tables(top, "specialist")
        rules: dict[str, Rule] = {}
        for nth, table in enumerate(tables):
            table = {"name": f"rule-{nth + 1}"} | table
            with toml_file.blaming("rule", f"rule {table['name']!r}", nth):
                rule = parse_rule(table)
                if rules.setdefault(rule.name, rule) is not rule:
                    raise BadKey("name", "an earlier rule has the same name")
        return Patterns(toml_file, tuple(rules.values()), specialists)

    def blaming(self, rule: Rule) -> AbstractContextManager[None]:
        return self.toml_file.blaming("rule", f"rule {rule.name!r}", self.rules.index(rule))

    def check_uses(self, known: Collection[str], spared: Collection[str] = ()) -> None:
        for rule in self.rules:
            if rule.use not in known and rule.use not in spared:
                with self.blaming(rule):
                    raise BadKey("use", unknown("version or specialist", rule.use, known))


def named_tables(top: Table, key: str) -> dict[str, Table]:
    """The tables with a header such as `[key.NAME]`."""
    tables = top.get(key, {})
    if not fits(tables, dict[str, dict[str, Any]]):
        raise BadKey(key, f"each {key} needs a header with its name, as in [{key}.NAME]")
    return {check_name(name, name): table for name, table in tables.items()}

"""Pattern files: rules in order, and the settings of the specialists that they name."""

import os
import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from nversion.config import BadKey, Table, TomlFile, check_keys, checked, find_file, fits, table_text, to_toml
from nversion.errors import NVersionError, at_line, unknown, warn
from nversion.formats.decoding import read_toml
from nversion.routing.rules import Rule, check_name, parse_rule
from nversion.text.token_lists import NO_TOKEN_LISTS, TOKENIZER_KEY, TokenLists

MAX_RULES = 1000
PATTERN_KEYS = ("rule", "specialist", TOKENIZER_KEY)


@dataclass(frozen=True)
class Patterns:
    """`specialists` has the `[specialist.NAME]` tables as they were written."""

    toml_file: TomlFile
    rules: tuple[Rule, ...]
    specialists: dict[str, Table]
    token_lists: TokenLists = NO_TOKEN_LISTS

    @staticmethod
    def read(name: str | os.PathLike[str]) -> "Patterns":
        """A file, or a shipped one by name."""
        path = find_file(name, "patterns", "pattern file")
        patterns = Patterns.parse(read_toml(path), str(name))
        if not patterns.rules and not patterns.token_lists:
            raise NVersionError(f"{name}: the file has no [[rule]]")
        return patterns

    @staticmethod
    def of(
        rules: Iterable[Rule], specialists: Mapping[str, Table] | None = None, token_lists: TokenLists = NO_TOKEN_LISTS
    ) -> "Patterns":
        tables = (table_text(f"[specialist.{to_toml(name)}]", table) for name, table in (specialists or {}).items())
        texts = [*(rule.toml() for rule in rules), *tables, token_lists.toml()]
        return Patterns.parse("\n".join(filter(None, texts)), "the model's rules")

    @staticmethod
    def parse(text: str, source: str) -> "Patterns":
        toml_file = TomlFile(source, text)
        top = _load(toml_file)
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
        with toml_file.blaming(TOKENIZER_KEY):
            token_lists = TokenLists.within(top)
        rules: dict[str, Rule] = {}
        for nth, table in enumerate(tables):
            table = {"name": f"rule-{nth + 1}"} | table
            with toml_file.blaming("rule", f"rule {table['name']!r}", nth):
                rule = parse_rule(table)
                if rules.setdefault(rule.name, rule) is not rule:
                    raise BadKey("name", "an earlier rule has the same name")
        return Patterns(toml_file, tuple(rules.values()), specialists, token_lists)

    def blaming(self, rule: Rule) -> AbstractContextManager[None]:
        return self.toml_file.blaming("rule", f"rule {rule.name!r}", self.rules.index(rule))

    def located(self, rule: Rule, key: str, cause: str) -> str:
        """A warning with the file, the line of the key and the rule, as an error would have them."""
        try:
            with self.blaming(rule):
                raise BadKey(key, cause)
        except NVersionError as error:
            return str(error)

    def with_actions(self) -> list[Rule]:
        """The rules that can act in parsing. A query is left out with a warning, since its action may be forgotten."""
        for rule in self.rules:
            if rule.action == "query":
                cause = "has no use, set or forbid, so it is a query for `patterns match`, and does nothing here"
                warn(f"{self.toml_file.source}: the rule {rule.name!r} {cause}")
        return [rule for rule in self.rules if rule.action != "query"]

    def check_uses(self, known: Collection[str], spared: Collection[str] = ()) -> None:
        for rule in self.rules:
            if rule.use and rule.use not in known and rule.use not in spared:
                with self.blaming(rule):
                    raise BadKey("use", unknown("version or specialist", rule.use, known))


def _load(toml_file: TomlFile) -> Table:
    """TOML itself refuses a key that is given twice, such as a word's head. Here the rule is named too."""
    try:
        return toml_file.load()
    except NVersionError as error:
        found = re.search(r", line (\d+): not valid TOML: (Cannot (overwrite|mutate|declare)|Duplicate)", str(error))
        if found is None:
            raise
        line = int(found[1])
        lines = toml_file.text.split("\n")
        earlier = _rules_in("\n".join(lines[: line - 1]))
        if not earlier or not lines[line - 1].lstrip().startswith("set"):
            raise
        name = earlier[-1].get("name", f"rule-{len(earlier)}")
        cause = "this word is set twice; say all of it in one table, with one head at most"
        raise at_line(toml_file.source, line, f"rule {name!r}: {cause}") from None


def _rules_in(text: str) -> list[Table]:
    try:
        return checked("rule", tomllib.loads(text).get("rule", []), tuple[dict[str, Any], ...])
    except ValueError:
        return []


def named_tables(top: Table, key: str) -> dict[str, Table]:
    """The tables with a header such as `[key.NAME]`."""
    tables = top.get(key, {})
    if not fits(tables, dict[str, dict[str, Any]]):
        raise BadKey(key, f"each {key} needs a header with its name, as in [{key}.NAME]")
    return {check_name(name, name): table for name, table in tables.items()}

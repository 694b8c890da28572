"""Which child heads a phrase. The rules are data: the tables beside this file, or a user's own."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nversion.config import Table, TomlFile, check_keys
from nversion.errors import NVersionError, quoted, unknown
from nversion.formats.decoding import Source, name_of, read_toml

OTHERS = "*"

_SIDES = ("left", "right")
_LISTS = ("empty", "punctuation", "conjunctions")


@dataclass(frozen=True)
class Step:
    """Look for the nearest child to one side that has one of these categories. With none, any but punctuation."""

    from_right: bool
    categories: frozenset[str]


@dataclass(frozen=True, eq=False)
class HeadRules:
    """`empty` has the tags of traces. A head right after one of the `conjunctions` yields to the child before it."""

    steps: dict[str, tuple[Step, ...]]
    empty: frozenset[str]
    punctuation: frozenset[str]
    conjunctions: frozenset[str]

    @staticmethod
    def load(source: Source) -> "HeadRules":
        """From a file, or by the name of a table that ships."""
        shipped = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
        if isinstance(source, str) and source in shipped:
            source = shipped[source]
        elif isinstance(source, str) and source != "-" and not os.path.exists(source):
            raise NVersionError(f"{unknown('head rules', source, shipped)}, or the path of a file")
        table = TomlFile(name_of(source), read_toml(source)).load()
        try:
            return _rules(table)
        except NVersionError as error:
            raise NVersionError(f"{name_of(source)}: {error}") from None

    def head(self, phrase: str, children: Sequence[str]) -> int:
        """The index of the head among the categories of a phrase's children."""
        head = self._search(self.steps.get(phrase) or self.steps[OTHERS], children)
        if head >= 2 and children[head - 1] in self.conjunctions:
            return next((i for i in range(head - 2, -1, -1) if children[i] not in self.punctuation), head)
        return head

    def _search(self, steps: Sequence[Step], children: Sequence[str]) -> int:
        for step in steps:
            order = range(len(children) - 1, -1, -1) if step.from_right else range(len(children))
            for i in order:
                if children[i] in step.categories or not (step.categories or children[i] in self.punctuation):
                    return i
        return order[0]


def _rules(table: Table) -> HeadRules:
    check_keys(table, (*_LISTS, "heads"))
    if not isinstance(table.get("heads"), dict):
        raise NVersionError('there must be a [heads] table, with lines such as VP = "left VBD VBZ VP"')
    steps = {phrase: _steps(phrase, rule) for phrase, rule in ({OTHERS: "left"} | table["heads"]).items()}
    lists = {"empty": "-NONE-", "punctuation": [], "conjunctions": []} | table
    return HeadRules(steps, *(frozenset(" ".join(_strings(key, lists[key])).split()) for key in _LISTS))


def _steps(phrase: str, rule: object) -> tuple[Step, ...]:
    steps = []
    for search in _strings(f"the rule for {quoted(phrase)}", rule) or [""]:
        side, *choices = search.split() or [""]
        if side not in _SIDES:
            raise NVersionError(f"the rule for {quoted(phrase)}: {unknown('side', side, _SIDES)}")
        steps += [Step(side == "right", frozenset(choice.split("|"))) for choice in choices]
    return (*steps, Step(side == "right", frozenset()))


def _strings(what: str, value: Any) -> list[str]:
    values = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) for item in values):
        raise NVersionError(f"{what} must be a string or a list of strings")
    return values

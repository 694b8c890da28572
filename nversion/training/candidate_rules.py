"""The rules that are to be tried, and the specialists that must be trained for them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from operator import or_

from nversion.config import BadKey, Table
from nversion.errors import NVersionError, nearest, unknown
from nversion.routing.patterns import Patterns
from nversion.routing.rules import Rule, free_name
from nversion.specialize.settings import specialist_settings
from nversion.text.token_lists import NO_TOKEN_LISTS, TokenLists

# An undeclared name that is this like a known one is taken for a slip.
_LIKENESS = 0.8


@dataclass(frozen=True)
class CandidateRules:
    """`tables` has the settings of each new specialist. `asked` names the rules that the user wrote or asked for.

    `rules` route, and face the gate. The `stated` rules and the `token_lists` are stored as they are.
    """

    rules: tuple[Rule, ...] = ()
    tables: dict[str, Table] = field(default_factory=dict)
    asked: frozenset[str] = frozenset()
    stated: tuple[Rule, ...] = ()
    token_lists: TokenLists = NO_TOKEN_LISTS

    @staticmethod
    def of(
        files: Sequence[Patterns], known: Collection[str], general: object, taken: Collection[str] = ()
    ) -> "CandidateRules":
        """`known` are the versions and specialists that exist, `general` the general parser's settings, and `taken`
        the names of standing rules. A name that is neither known nor declared gets an arbiter."""
        declared: dict[str, Table] = {}
        for file in files:
            for name, table in file.specialists.items():
                with file.toml_file.blaming(f"specialist.{name}", f"specialist {name!r}"):
                    if name in known:
                        raise NVersionError("a version or specialist has that name already; choose another")
                    specialist_settings(table, general)
                declared.setdefault(name, table)
        names = [*known, *declared]
        for file in files:
            for rule in file.rules:
                is_slip = nearest(rule.use, names, _LIKENESS) and len(rule.use) > 3
                if rule.use not in names and is_slip:
                    with file.blaming(rule):
                        remedy = f"For a new specialist, add the table [specialist.{rule.use}]"
                        raise BadKey("use", f"{unknown('version or specialist', rule.use, names)}. {remedy}")
        token_lists = reduce(or_, (file.token_lists for file in files), NO_TOKEN_LISTS)
        rules = [rule for file in files for rule in file.with_actions()]
        return CandidateRules(tables=declared, token_lists=token_lists).plus(rules, known, taken, asked=True)

    def plus(
        self, rules: Iterable[Rule], known: Collection[str], taken: Collection[str], asked: bool
    ) -> "CandidateRules":
        """With more rules after these, renamed where their names are in use."""
        names = {*taken, *(rule.name for rule in self.rules + self.stated)}
        renamed = []
        for rule in rules:
            renamed.append(rule.changed(name=free_name(rule.name, names)))
            names.add(renamed[-1].name)
        added = [rule for rule in renamed if rule.use]
        stated = (*self.stated, *(rule for rule in renamed if rule.is_stated))
        tables: dict[str, Table] = {rule.use: {} for rule in added if rule.use not in known} | self.tables
        own = frozenset(rule.name for rule in added if asked)
        return replace(self, rules=(*self.rules, *added), tables=tables, asked=self.asked | own, stated=stated)

    @property
    def new_specialists(self) -> list[str]:
        return list(dict.fromkeys(rule.use for rule in self.rules if rule.use in self.tables))

"""What a rule is, read from its TOML table."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from typing import Literal

from nversion.config import BadKey, Table, check_keys, checked, table_text
from nversion.corpus.spelling import composed
from nversion.errors import NVersionError, quoted
from nversion.routing.assignments import Assignment, parse_assignments
from nversion.routing.conditions import RELATIONS, Condition, parse_trigger

# The version that every recipe has. Routing a word to it leaves the base tree's arc alone.
GENERAL = "general"

Action = Literal["use", "set", "forbid", "query"]
Swap = Literal["word", "subtree"]
Target = Literal["word", "head"]

_ACTIONS = ("use", "set", "forbid")
_PARSE_KEYS = ("disagree", "confidence", "budget")
_TEST_KEYS = ("word", *RELATIONS, "unless", *_PARSE_KEYS, "familiar")
_ROUTE_KEYS = ("target", "swap", "familiar")
_RULE_KEYS = ("name", *_TEST_KEYS, "target", "swap", *_ACTIONS)


@dataclass(frozen=True)
class Rule:
    """`trigger` picks words. `disagree`, `confidence` and `budget` then judge the word whose arc would be routed.

    A rule routes to what `use` names, makes `assignments`, or `forbids` its matches. Otherwise `use` is empty.
    """

    name: str
    use: str
    trigger: Condition
    table: Table
    target: Target = "word"
    swap: Swap = "word"
    disagree: bool | None = None
    confidence: tuple[float, float] | None = None
    budget: float | None = None
    familiar: bool = False
    assignments: tuple[Assignment, ...] = ()
    forbids: bool = False

    @property
    def action(self) -> Action:
        if self.use:
            return "use"
        if self.assignments:
            return "set"
        return "forbid" if self.forbids else "query"

    @property
    def is_stated(self) -> bool:
        """Whether it states an answer, and so is an order that the gate does not judge."""
        return self.forbids or bool(self.assignments)

    @property
    def needs_parses(self) -> bool:
        return (self.disagree, self.confidence, self.budget) != (None, None, None)

    def toml(self) -> str:
        """Each word that is set has a line of its own."""
        lines = {key: value for key, value in self.table.items() if key != "set"}
        return table_text(
            "[[rule]]", lines | {f"set.{name}": cells for name, cells in self.table.get("set", {}).items()}
        )

    def changed(self, **keys: object) -> "Rule":
        return parse_rule(self.table | keys)


def parse_rule(table: Table) -> Rule:
    check_keys(table, _RULE_KEYS)
    if table.keys().isdisjoint(_TEST_KEYS):
        raise NVersionError('the rule tests nothing; add a test such as word = { form = "de" }, or word = {} for all')
    trigger = parse_trigger(table)
    budget = checked("budget", table.get("budget"), float | None)
    if budget is not None and not 0 <= budget <= 1:
        raise BadKey("budget", f"budget is a share of the words, from 0 to 1, not {budget}")
    rule = Rule(
        name=check_name("name", table["name"]),
        use=check_name("use", table["use"]) if "use" in table else "",
        trigger=trigger,
        table=table,
        target=checked("target", table.get("target", "word"), Target),
        swap=checked("swap", table.get("swap", "word"), Swap),
        disagree=checked("disagree", table.get("disagree"), bool | None),
        confidence=_range(table["confidence"]) if "confidence" in table else None,
        budget=budget,
        familiar=checked("familiar", table.get("familiar", False), bool),
        assignments=parse_assignments(table["set"], trigger) if "set" in table else (),
        forbids=checked("forbid", table.get("forbid", False), bool),
    )
    _check_action(rule)
    return rule


def _check_action(rule: Rule) -> None:
    actions = [key for key in _ACTIONS if rule.table.get(key)]
    if len(actions) > 1:
        raise BadKey(actions[1], f"a rule has one action, and this has both {actions[0]} and {actions[1]}")
    if rule.use and "misc" in rule.trigger.columns:
        raise BadKey("misc", "a rule that routes cannot test misc; Route=NAME in a word's MISC routes that word")
    for key in rule.table:
        if key in _ROUTE_KEYS and not rule.use:
            remedy = 'name a version or a specialist, as in use = "reverse"'
            raise BadKey(key, f"{key} is for rules that route, and the key use is missing; {remedy}")
        if key in _PARSE_KEYS and rule.forbids:
            raise BadKey(key, f"forbid looks at the final tree alone, so it cannot go with {key}")


def check_name(key: str, name: object) -> str:
    """Names go into MISC and into file names."""
    text = composed(checked(key, name, str))
    if not re.fullmatch(r"[^\s\x00-\x1f\x7f-\x9f|=/\\]{1,100}", text):
        raise BadKey(key, f"the name {quoted(text)} must have 1 to 100 characters, and no space, |, =, / or \\")
    return text


def free_name(name: str, taken: Collection[str]) -> str:
    """The name, numbered if need be."""
    return next(option for n in count(1) if (option := name if n == 1 else f"{name[:90]}-{n}") not in taken)


def _range(value: object) -> tuple[float, float]:
    if not isinstance(value, dict) or not value:
        raise BadKey("confidence", "confidence must be a table such as { below = 0.8 }")
    check_keys(value, ("below", "above"))
    bounds = {key: checked(key, bound, float) for key, bound in value.items()}
    if not all(0 <= bound <= 1 for bound in bounds.values()):
        raise BadKey("confidence", "a confidence is from 0 to 1")
    above, below = bounds.get("above", -1.0), bounds.get("below", 2.0)
    if above >= below:
        raise BadKey("confidence", f"no confidence is above {above} and below {below}")
    return above, below

"""What a rule is, read from its TOML table."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any, Literal

from nversion.config import BadKey, Table, check_keys, checked, table_text
from nversion.corpus.batch import COLUMNS, MAX_WORDS
from nversion.corpus.spelling import composed, folded
from nversion.errors import NVersionError, quoted

if TYPE_CHECKING:
    from regex import Pattern

# The version that every recipe has. Routing a word to it leaves the base tree's arc alone.
GENERAL = "general"
TESTED_COLUMNS = (*COLUMNS, "deprel")
RELATIONS = ("left", "right", "head", "child", "sibling")
MAX_NESTING = 6
MAX_REGEX_SECONDS = 1.0
MAX_REGEX_SIZE = 100_000

Side = Literal["left", "right"]
Swap = Literal["word", "subtree"]
Target = Literal["word", "head"]

_WORD_KEYS = (*TESTED_COLUMNS, "case_sensitive", *RELATIONS, "unless")
_RULE_KEYS = ("name", "word", *RELATIONS, "unless", "disagree", "confidence", "budget", "target", "use", "swap")


@dataclass(frozen=True)
class Test:
    """A column's value is one of `literals`, or the whole of it matches one of `patterns`."""

    column: str
    literals: frozenset[str]
    patterns: tuple["Pattern[str]", ...]
    ignore_case: bool


@dataclass(frozen=True)
class Relation:
    """Some word in this relation, and at most `within` words away or on that `side`, meets the condition."""

    kind: str
    condition: "Condition"
    within: int = 1
    side: Side | None = None


@dataclass(frozen=True)
class Condition:
    """All tests and relations hold, and none of `unless`."""

    tests: tuple[Test, ...] = ()
    relations: tuple[Relation, ...] = ()
    unless: tuple["Condition", ...] = ()

    @property
    def needs_tree(self) -> bool:
        return (
            any(test.column == "deprel" for test in self.tests)
            or any(r.kind not in ("left", "right") or r.condition.needs_tree for r in self.relations)
            or any(condition.needs_tree for condition in self.unless)
        )


@dataclass(frozen=True)
class Rule:
    """`trigger` picks words. `disagree`, `confidence` and `budget` then judge the word whose arc would be routed."""

    name: str
    use: str
    trigger: Condition
    table: Table
    target: Target = "word"
    swap: Swap = "word"
    disagree: bool | None = None
    confidence: tuple[float, float] | None = None
    budget: float | None = None

    @property
    def needs_parses(self) -> bool:
        return (self.disagree, self.confidence, self.budget) != (None, None, None)

    def toml(self) -> str:
        return table_text("[[rule]]", self.table)

    def changed(self, **keys: object) -> "Rule":
        return parse_rule(self.table | keys)


def parse_rule(table: Table) -> Rule:
    check_keys(table, _RULE_KEYS)
    if "use" not in table:
        raise NVersionError('the key use is missing; name a version or a specialist, as in use = "reverse"')
    if not set(table) - {"name", "use", "swap", "target"}:
        raise NVersionError('the rule tests nothing; add a test such as word = { form = "de" }, or word = {} for all')
    word = _condition("word", table.get("word", {}), 1)
    context = _condition("rule", {key: table[key] for key in (*RELATIONS, "unless") if key in table}, 0)
    budget = checked("budget", table.get("budget"), float | None)
    if budget is not None and not 0 <= budget <= 1:
        raise BadKey("budget", f"budget is a share of the words, from 0 to 1, not {budget}")
    return Rule(
        name=check_name("name", table["name"]),
        use=check_name("use", table["use"]),
        trigger=Condition(word.tests, word.relations + context.relations, word.unless + context.unless),
        table=table,
        target=checked("target", table.get("target", "word"), Target),
        swap=checked("swap", table.get("swap", "word"), Swap),
        disagree=checked("disagree", table.get("disagree"), bool | None),
        confidence=_range(table["confidence"]) if "confidence" in table else None,
        budget=budget,
    )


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


def _condition(key: str, value: object, depth: int, more_keys: tuple[str, ...] = ()) -> Condition:
    table: Table = checked(key, value, dict[str, Any])
    check_keys(table, (*_WORD_KEYS, *more_keys))
    if depth > MAX_NESTING:
        raise BadKey(key, f"conditions are nested more than {MAX_NESTING} deep")
    exact = checked("case_sensitive", table.get("case_sensitive", False), bool)
    tests = [_test(name, table[name], name == "form" and not exact) for name in TESTED_COLUMNS if name in table]
    relations = [_relation(k, item, depth + 1) for k in RELATIONS if k in table for item in _listed(table[k])]
    unless = [_exception(item, depth + 1) for item in _listed(table["unless"])] if "unless" in table else []
    return Condition(tuple(tests), tuple(relations), tuple(unless))


def _exception(value: object, depth: int) -> Condition:
    if isinstance(value, dict) and isinstance(value.get("word"), dict):
        value = {key: item for key, item in value.items() if key != "word"} | value["word"]
    return _condition("unless", value, depth)


def _relation(kind: str, value: Any, depth: int) -> Relation:
    condition = _condition(kind, value, depth, ("within",) if kind in ("left", "right") else ("side",))
    within = checked("within", value.get("within", 1), int)
    if within < 1:
        raise BadKey("within", f"within must be at least 1, not {within}")
    return Relation(kind, condition, min(within, MAX_WORDS), checked("side", value.get("side"), Side | None))


def _test(column: str, value: object, ignore_case: bool) -> Test:
    literals, patterns = set(), []
    for item in _listed(value):
        if isinstance(item, str):
            literals.add(folded(item) if ignore_case else composed(item))
        elif isinstance(item, dict) and item:
            check_keys(item, ("regex",))
            patterns.append(_compiled(checked("regex", item["regex"], str), ignore_case))
        else:
            raise BadKey(column, f'{column} must be a string in quotes, {{ regex = "..." }} or a list of those')
    return Test(column, frozenset(literals), tuple(patterns), ignore_case)


def _compiled(pattern: str, ignore_case: bool) -> "Pattern[str]":
    # Most rules have no regex, and the import would slow the start.
    import regex

    # The regex package unrolls counted repeats as it compiles, with no time-out.
    size = len(pattern)
    # In verbose mode, spaces and comments may stand between the digits of a count.
    for written in regex.findall(r"\{((?:[\s\d]|#.*)++)", pattern[:MAX_REGEX_SIZE]):
        size *= int(regex.sub(r"#.*|\s", "", written).lstrip("0")[:9] or 1)
    if size > MAX_REGEX_SIZE:
        raise BadKey("regex", f"the regex {quoted(pattern)} is too large; lower its repeat counts")
    try:
        return regex.compile(composed(pattern), regex.IGNORECASE if ignore_case else 0)
    except (regex.error, RecursionError, OverflowError, ValueError) as error:
        raise BadKey("regex", f"the regex {quoted(pattern)} is not valid: {error}") from None


def _listed(value: object) -> list[Any]:
    """An empty list stays whole, to be refused as a value of the wrong type."""
    return list(value) if isinstance(value, list | tuple) and value else [value]

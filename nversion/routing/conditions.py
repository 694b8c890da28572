"""What a rule asks of a word and of the words around it, read from TOML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from nversion.config import BadKey, Table, check_keys, checked
from nversion.corpus.batch import COLUMNS, MAX_WORDS
from nversion.corpus.spelling import composed, matching_key
from nversion.errors import quoted

if TYPE_CHECKING:
    from regex import Pattern

LABEL_COLUMNS = ("deprel", "udeprel")
TESTED_COLUMNS = (*COLUMNS, "extpos", "misc", *LABEL_COLUMNS)
RELATIONS = ("left", "right", "head", "child", "sibling")
STEP_KINDS = ("self", *RELATIONS, "unless")
# The name of the word that a rule picks, and that of the place above the top of a tree.
WORD, ROOT = "word", "root"
MAX_NESTING = 6
MAX_REGEX_SIZE = 100_000

Side = Literal["left", "right"]

_WORD_KEYS = (*TESTED_COLUMNS, "case_sensitive", "projective", "in_gap", *RELATIONS, "unless", "as")
_SIDES = {"left": -1, None: 0, "right": 1}
_FLAGS = {None: -1, False: 0, True: 1}


@dataclass(frozen=True)
class Test:
    """A column's value is one of `literals`, or the whole of it matches one of `patterns`."""

    column: str
    literals: frozenset[str]
    patterns: tuple["Pattern[str]", ...]
    ignore_case: bool


@dataclass(frozen=True)
class Relation:
    """Some word in this relation, at most `within` words away and on that `side`, meets the condition."""

    kind: str
    condition: "Condition"
    within: int = 1
    side: Side | None = None


class Step(NamedTuple):
    """One level of a condition, without those nested in it. `numbers` are the fields of a step in `_query.pyx`.

    It is `required` unless it stands within an `unless`. Steps with the same `path` are met by the same word.
    """

    word_tests: tuple[Test, ...]
    label_tests: tuple[Test, ...]
    numbers: tuple[int, ...]
    name: str | None
    required: bool
    path: tuple[object, ...]


@dataclass(frozen=True)
class Condition:
    """All tests and relations hold, and none of `unless`. `name` is what `as` calls the word."""

    tests: tuple[Test, ...] = ()
    relations: tuple[Relation, ...] = ()
    unless: tuple["Condition", ...] = ()
    projective: bool | None = None
    in_gap: bool | None = None
    name: str | None = None

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """This condition and all that are nested in it, each before its own."""
        return tuple(_steps(Relation("self", self), 0, True, ()))

    @cached_property
    def all_tests(self) -> tuple[Test, ...]:
        return tuple(test for step in self.steps for test in step.word_tests + step.label_tests)

    @cached_property
    def columns(self) -> frozenset[str]:
        return frozenset(test.column for test in self.all_tests)

    @cached_property
    def required_literals(self) -> tuple[Test, ...]:
        """The tests that some word must pass with one of their literals, forms first."""
        tests = (test for step in self.steps if step.required for test in step.word_tests)
        plain = (test for test in tests if test.column in ("form", "lemma", "upos", "xpos") and not test.patterns)
        return tuple(sorted(plain, key=lambda test: test.column != "form"))

    @cached_property
    def named_steps(self) -> dict[str, int]:
        return {WORD: 0} | {step.name: at for at, step in enumerate(self.steps) if step.name}

    @cached_property
    def needs_tree(self) -> bool:
        return (
            any(test.column in LABEL_COLUMNS for test in self.tests)
            or (self.projective, self.in_gap) != (None, None)
            or any(r.kind not in ("left", "right") or r.condition.needs_tree for r in self.relations)
            or any(condition.needs_tree for condition in self.unless)
        )


def main_type(label: str) -> str:
    """A label without its subtype."""
    return label.partition(":")[0]


def parse_trigger(table: Table) -> Condition:
    """The condition of a rule: that of `word`, with the relations and exceptions that stand beside it."""
    word = _condition("word", table.get("word", {}), 1)
    beside = _condition("rule", {key: table[key] for key in (*RELATIONS, "unless") if key in table}, 0)
    trigger = replace(word, relations=word.relations + beside.relations, unless=word.unless + beside.unless)
    names = {WORD}
    for step in trigger.steps:
        if step.name is not None and not step.required:
            raise BadKey("as", f"{quoted(step.name)} stands within unless, which no word meets, so it names nothing")
        if step.name in names and not (step.name == WORD and step is trigger.steps[0]):
            raise BadKey("as", f"two words have the name {quoted(step.name)}")
        if step.name is not None:
            names.add(step.name)
    return trigger


def _steps(relation: Relation, at: int, required: bool, path: tuple[object, ...]) -> Iterator[Step]:
    """`at` is the index that the first step will have."""
    condition = relation.condition
    inner: list[Step] = []
    for each in (*condition.relations, *(Relation("unless", exception) for exception in condition.unless)):
        inner += _steps(each, at + 1 + len(inner), required and each.kind != "unless", _extended(path, each))
    numbers = (
        STEP_KINDS.index(relation.kind),
        relation.within,
        _SIDES[relation.side],
        _FLAGS[condition.projective],
        _FLAGS[condition.in_gap],
        at + 1 + len(inner),
    )
    word_tests = tuple(test for test in condition.tests if test.column not in LABEL_COLUMNS)
    label_tests = tuple(test for test in condition.tests if test.column in LABEL_COLUMNS)
    yield Step(word_tests, label_tests, numbers, condition.name, required, path)
    yield from inner


def _extended(path: tuple[object, ...], relation: Relation) -> tuple[object, ...]:
    """The way to a related word. A word has one head and one neighbour on each side, whatever is asked of them."""
    if relation.kind == "head":
        return (*path, "head")
    if relation.kind in ("left", "right") and relation.within == 1:
        back = "left" if relation.kind == "right" else "right"
        return path[:-1] if path[-1:] == (back,) else (*path, relation.kind)
    return (*path, replace(relation, condition=replace(relation.condition, name=None)))


def _condition(key: str, value: object, depth: int, more_keys: tuple[str, ...] = ()) -> Condition:
    table: Table = checked(key, value, dict[str, Any])
    check_keys(table, (*_WORD_KEYS, *more_keys))
    if depth > MAX_NESTING:
        raise BadKey(key, f"conditions are nested more than {MAX_NESTING} deep")
    exact = _flag(table, "case_sensitive")
    tests = [_test(name, table[name], name == "form" and not exact) for name in TESTED_COLUMNS if name in table]
    relations = [_relation(k, item, depth + 1) for k in RELATIONS if k in table for item in _listed(table[k])]
    unless = [_exception(item, depth + 1) for item in _listed(table["unless"])] if "unless" in table else []
    return Condition(
        tests=tuple(tests),
        relations=tuple(relations),
        unless=tuple(unless),
        projective=_flag(table, "projective"),
        in_gap=_flag(table, "in_gap"),
        name=_name(table["as"]) if "as" in table else None,
    )


def _flag(table: Table, key: str) -> bool | None:
    return checked(key, table[key], bool) if key in table else None


def _name(value: object) -> str:
    name = checked("as", value, str)
    if name == ROOT:
        raise BadKey("as", f'no word can be named {ROOT}, since head = "{ROOT}" means the top of the tree')
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,100}", name):
        raise BadKey("as", f"the name {quoted(name)} must have 1 to 100 ASCII letters, digits, _ or -")
    return name


def _exception(value: object, depth: int) -> Condition:
    if isinstance(value, dict) and isinstance(value.get("word"), dict):
        value = {key: item for key, item in value.items() if key != "word"} | value["word"]
    return _condition("unless", value, depth)


def _relation(kind: str, value: Any, depth: int) -> Relation:
    in_line = kind in ("left", "right")
    condition = _condition(kind, value, depth, ("within",) if in_line else ("within", "side"))
    within = checked("within", value.get("within", 1 if in_line else MAX_WORDS), int)
    if within < 1:
        raise BadKey("within", f"within must be at least 1, not {within}")
    return Relation(kind, condition, min(within, MAX_WORDS), checked("side", value.get("side"), Side | None))


def _test(column: str, value: object, ignore_case: bool) -> Test:
    literals, patterns = set(), []
    for item in _listed(value):
        if isinstance(item, str):
            literals.add(matching_key(item) if ignore_case else composed(item))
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

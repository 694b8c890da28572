"""What a rule's `set` says of its words, read from TOML."""

import re
from typing import Any, NamedTuple

from nversion.config import BadKey, Table, check_keys, checked
from nversion.corpus.batch import COLUMNS
from nversion.corpus.spelling import composed
from nversion.errors import NVersionError, quoted, unknown
from nversion.routing.conditions import ROOT, Condition
from nversion.text.tagger import TAG_COLUMNS

SET_COLUMNS = (*TAG_COLUMNS, "deprel", "head")
READ_AS = "read_as"
# The name of each column of `read_as`, as an assignment has it.
READ_COLUMNS = {f"{READ_AS}.{name}": name for name in COLUMNS}


class Assignment(NamedTuple):
    """The word that meets this step of the trigger gets a value. That of `head` is a step too, or None for the root."""

    step: int
    column: str
    value: str | int | None


def parse_assignments(value: object, trigger: Condition) -> tuple[Assignment, ...]:
    if not isinstance(value, dict) or not value:
        raise BadKey("set", 'set needs the name of a word and what it gets, as in set.word = { deprel = "case" }')
    # Several names may be bound to mean one word. The first of them stands for it.
    paths = [step.path for step in trigger.steps]
    steps = {name: paths.index(paths[at]) for name, at in trigger.named_steps.items()}
    given: dict[tuple[int, str], str | int | None] = {}
    for name, table in value.items():
        try:
            if name not in steps:
                hint = f". To give the rule's own word this, write set.word.{name}" if name in SET_COLUMNS else ""
                raise NVersionError(unknown("word", name, steps) + hint)
            for column, cell in _cells(checked(f"set.{name}", table, dict[str, Any]), steps).items():
                if given.setdefault((steps[name], column), cell) != cell:
                    other = next(other for other in value if steps.get(other) == steps[name])
                    raise NVersionError(f"{other!r} and {name!r} are one word, which cannot have two {_plural(column)}")
            _check_heads({step: head for (step, column), head in given.items() if column == "head"}, steps[name], name)
        except NVersionError as error:
            raise BadKey(f"set.{name}", str(error)) from None
    return tuple(Assignment(step, column, cell) for (step, column), cell in given.items())


def _cells(table: Table, steps: dict[str, int]) -> dict[str, str | int | None]:
    check_keys(table, (*SET_COLUMNS, READ_AS))
    if not table:
        raise NVersionError(f"nothing is set; give one of {', '.join(SET_COLUMNS)}")
    cells: dict[str, str | int | None] = {}
    for column, value in table.items():
        if isinstance(value, list | tuple) and len(value) > 1:
            hint = '; join features as in "Case=Gen|Number=Plur"' if column == "feats" else ""
            raise NVersionError(f"one word cannot have two {_plural(column)}{hint}")
        if column == "head":
            cells[column] = _head(value, steps)
        elif column == READ_AS:
            cells |= _read_cells(checked(READ_AS, value, dict[str, Any]))
        else:
            cells[column] = _cell(column, checked(column, value, str))
    return cells


def _read_cells(table: Table) -> dict[str, str]:
    check_keys(table, COLUMNS)
    if not table:
        raise NVersionError(f"{READ_AS} is empty; give one of {', '.join(COLUMNS)}")
    return {f"{READ_AS}.{name}": _cell(name, checked(name, value, str)) for name, value in table.items()}


def _head(value: object, steps: dict[str, int]) -> int | None:
    if not isinstance(value, str):
        raise NVersionError(f'head must be the name of a word in quotes, or "{ROOT}"')
    if value != ROOT and value not in steps:
        raise NVersionError(unknown("head", value, [*steps, ROOT]))
    return steps.get(value)


def _cell(column: str, value: str) -> str:
    """A form or lemma may have spaces inside it. No cell can hold a tab or a line break."""
    if not re.fullmatch(r"\S+( \S+)*" if column in ("form", "lemma") else r"\S+", value) or re.search(
        r"[\x00-\x1f]", value
    ):
        raise NVersionError(f"{column} cannot be {quoted(value)}, which is empty or has white space")
    return composed(value)


def _check_heads(heads: dict[int, str | int | None], step: int, name: str) -> None:
    """The heads had no fault before that of this step was added."""
    if list(heads.values()).count(None) > 1:
        raise NVersionError(f"{name!r} would be a second root")
    above = heads.get(step)
    while isinstance(above, int):
        if above == step:
            raise NVersionError(f"the heads make a cycle: {name!r} would be below itself")
        above = heads.get(above)


def _plural(column: str) -> str:
    return "heads" if column == "head" else f"values of {column}"

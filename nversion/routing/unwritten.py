"""Finding the tags and labels in rules that a model never writes, which are usually slips."""

from collections.abc import Collection, Iterator, Mapping

from nversion.corpus.column import BLANK
from nversion.errors import nearest, quoted
from nversion.routing.conditions import main_type
from nversion.routing.patterns import Patterns
from nversion.routing.rules import Rule

_KINDS = {"upos": "UPOS", "xpos": "XPOS", "feats": "feature", "extpos": "UPOS", "deprel": "label", "udeprel": "label"}


def unwritten_values(
    patterns: Patterns, labels: Collection[str], tags: Mapping[str, Collection[str]], stored: Patterns
) -> Iterator[str]:
    """A message for each, with its file and line. `tags` has the model's values for each column that it has.

    A rule may well test for what another rule sets, whether that is in the file or `stored` in the model.
    """
    written = {"deprel": set(labels)} | {name: {BLANK, *tags.get(name, ())} for name in ("upos", "xpos", "feats")}
    stated = {column: set(values) for column, values in written.items()}
    for rule in (*patterns.rules, *stored.rules):
        for _, column, value in rule.assignments:
            if column in stated:
                stated[column].add(str(value))
    settable, testable = _single_values(written), _single_values(stated)
    for rule in patterns.rules:
        for column, value in _tested(rule):
            if value not in testable[column]:
                yield _message(patterns, rule, column, value, testable[column], "tests for")
        for _, column, cell in rule.assignments:
            for value in _parts(column, str(cell)) if column in settable else ():
                if value not in settable[column]:
                    yield _message(patterns, rule, column, value, settable[column], "sets")


def _single_values(values: Mapping[str, set[str]]) -> dict[str, set[str]]:
    """For each column that a condition can test, with features one by one."""
    feats = {part for value in values["feats"] for part in _parts("feats", value)}
    external = {part.removeprefix("ExtPos=") for part in feats if part.startswith("ExtPos=")}
    derived = {"feats": feats, "extpos": values["upos"] | external, "udeprel": set(map(main_type, values["deprel"]))}
    return {**values, **derived}


def _parts(column: str, value: str) -> list[str]:
    return value.split("|") if column == "feats" else [value]


def _tested(rule: Rule) -> list[tuple[str, str]]:
    tests = (test for test in rule.trigger.all_tests if test.column in _KINDS)
    return sorted({(t.column, part) for t in tests for literal in t.literals for part in _parts(t.column, literal)})


def _message(patterns: Patterns, rule: Rule, column: str, value: str, known: set[str], verb: str) -> str:
    cause = f"it {verb} the {_KINDS[column]} {quoted(value)}, which the model never writes"
    if (meant := nearest(value, sorted(known - {BLANK}))) is not None:
        cause += f"; the nearest is {meant!r}"
    return patterns.located(rule, column, cause)

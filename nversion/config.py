"""Users' TOML, and the checking of plain data against type annotations."""

import os
import re
import sys
import tomllib
import types
import typing
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

from nversion.arrays import is_array_type
from nversion.errors import NVersionError, at_line, unknown

T = TypeVar("T")
Table = dict[str, Any]

_PLAIN = {bool: "true or false", int: "a whole number", float: "a number", str: "a string", dict: "a table"}
_HEADER = re.compile(r"\s*\[\[?([^\]]*)\]")
# What text brings with it when it is copied from a page.
_PASTED = {
    "[“”‘’]": "write straight quotes, not curly ones",
    r"[^\S \t]": "write plain spaces, not no-break or wide ones",
    "^```": "remove the code fence",
}


class BadKey(NVersionError):
    """A fault that one key of a table is to blame for."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


@dataclass(frozen=True)
class TomlFile:
    """A TOML file, kept as text so that a fault can be traced to its line."""

    source: str
    text: str

    def load(self) -> Table:
        try:
            return tomllib.loads(self.text)
        except RecursionError:
            raise NVersionError(f"{self.source}: the brackets are nested too deeply") from None
        except ValueError as error:
            found = re.fullmatch(r"(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error), re.DOTALL)
            line = int(found[2]) if found and found[2] else self.text.count("\n")
            cause = f"not valid TOML: {found[1] if found else error}"
            written = self.text.split("\n")[line - 1]
            cause += next((f"; {remedy}" for sign, remedy in _PASTED.items() if re.search(sign, written)), "")
            raise at_line(self.source, line, cause) from None

    @contextmanager
    def blaming(self, header: str = "", what: str = "", nth: int = 0) -> Iterator[None]:
        """Put the file, the line and `what` before any fault found in the `nth` table with this header."""
        try:
            yield
        except NVersionError as error:
            # Other messages have the key, if any, among their first words: "beam must be", "unknown method".
            line = self._line(header, nth, [error.key] if isinstance(error, BadKey) else str(error).split()[:2])
            raise at_line(self.source, line, f"{what}: {error}" if what else str(error)) from None

    def _line(self, header: str, nth: int, keys: list[str]) -> int:
        lines = self.text.split("\n")
        headers = {
            i: re.sub("[\"' \t]", "", found[1]) for i, line in enumerate(lines) if (found := _HEADER.match(line))
        }
        starts = [i for i, name in headers.items() if name == header]
        start = starts[nth] if nth < len(starts) else 0
        ends = [i for i, name in headers.items() if i > start and starts and not name.startswith(f"{header}.")]
        mention = re.compile(rf"^[^#]*(?<![\w-])({'|'.join(map(re.escape, keys))})[\"']?\s*[=.\]]")
        return next((i for i in range(start, min(ends, default=len(lines))) if mention.search(lines[i])), start) + 1


def shipped(folder: str) -> dict[str, Path]:
    """The TOML files that ship in `patterns` or `specialists`, by name."""
    installed = Path(__file__).parent / "shipped" / folder
    found = installed if installed.is_dir() else Path(__file__).parent.parent / folder
    return {path.stem: path for path in sorted(found.glob("*.toml"))}


def find_file(name: str | os.PathLike[str], folder: str, kind: str) -> Path:
    """A user's own file if there is one by that name, or else a shipped one."""
    choices = shipped(folder)
    if Path(name).exists() and not Path(name).is_dir():
        return Path(name)
    if str(name) in choices:
        return choices[str(name)]
    raise NVersionError(f"{name}: no such file, and {unknown(f'shipped {kind}', str(name), choices)}")


def check_keys(table: Mapping[str, object], valid: Collection[str]) -> None:
    for key in table:
        if key not in valid:
            raise BadKey(key, unknown("key", key, valid))


def checked(key: str, value: object, annotation: Any) -> Any:
    """The value with lists made tuples, if it has the type that `key` needs."""
    value = frozen(value)
    if not fits(value, annotation):
        options = _options(annotation)
        choices = [choice for option in options if typing.get_origin(option) is Literal for choice in option.__args__]
        if isinstance(value, str) and choices:
            raise BadKey(key, unknown(key, value, choices))
        wanted = " or ".join(_describe(option) for option in options if option is not type(None))
        raise BadKey(key, f"{key} must be {wanted}, not {repr(value)[:60]}")
    return value


def build(kind: type[T], table: Mapping[str, object]) -> T:
    """A settings class from a table whose keys are its fields."""
    hints = field_types(kind)
    check_keys(table, hints)
    return kind(**{key: checked(key, value, hints[key]) for key, value in table.items()})


def field_types(kind: Any) -> dict[str, Any]:
    return _field_types(kind)


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    hints = typing.get_type_hints(kind)
    return {field.name: hints[field.name] for field in fields(kind) if field.init}


def frozen(value: object) -> Any:
    return tuple(map(frozen, value)) if isinstance(value, list) else value


def fits(value: object, annotation: Any) -> bool:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (typing.Union, types.UnionType):
        return any(fits(value, option) for option in arguments)
    if origin is Literal:
        return isinstance(value, str) and value in arguments
    if origin is tuple:
        if not isinstance(value, tuple):
            return False
        if arguments[-1] is ...:
            return _all_fit(value, arguments[0])
        return len(arguments) == len(value) and all(map(fits, value, arguments))
    if origin is dict:
        return isinstance(value, dict) and _all_fit(value.values(), arguments[1])
    if is_array_type(annotation):
        return isinstance(value, np.ndarray)
    if annotation in (int, float) and isinstance(value, int):
        return not isinstance(value, bool) and abs(value) <= sys.float_info.max
    return annotation is Any or isinstance(value, origin or annotation)


def _all_fit(values: Collection[object], annotation: Any) -> bool:
    """Most long lists are of words, which need no look one by one."""
    return (annotation is str and set(map(type, values)) <= {str}) or all(fits(item, annotation) for item in values)


def table_text(header: str, table: Table) -> str:
    return f"{header}\n" + "".join(f"{key} = {to_toml(value)}\n" for key, value in table.items())


def to_toml(value: object) -> str:
    """A value as it stands after `=`."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {to_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(to_toml, value)) + "]"
    if isinstance(value, str):
        escaped = value.replace("\\", "\\\\").replace('"', '\\"')
        return '"' + re.sub("[\x00-\x1f\x7f]", lambda found: f"\\u{ord(found[0]):04x}", escaped) + '"'
    return str(value).lower()


def _options(annotation: Any) -> tuple[Any, ...]:
    return (
        typing.get_args(annotation)
        if typing.get_origin(annotation) in (typing.Union, types.UnionType)
        else (annotation,)
    )


def _describe(annotation: Any) -> str:
    origin = typing.get_origin(annotation)
    if origin is Literal:
        return " or ".join(f'"{choice}"' for choice in annotation.__args__)
    if origin is tuple:
        return f"a list, each item {_describe(annotation.__args__[0])}"
    return _PLAIN.get(origin or annotation, "something else")

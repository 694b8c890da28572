"""Rows of JSONL: an object on each line."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from nversion.errors import NVersionError, at_line, quoted
from nversion.formats.documents.records import BYTE_ORDER_MARK, Fields, Record, no_such_field

# Numbers stay as they were typed. NaN is how Python writes a missing value.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda name: None, strict=False)


def json_records(lines: Iterable[str], source: str, fields: Fields) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        if typed := line.lstrip(BYTE_ORDER_MARK).strip():
            try:
                row = _object_in(typed)
                yield number, _value(row, fields.text), None if fields.id is None else _value(row, fields.id)
            except NVersionError as fault:
                yield at_line(source, number, str(fault))


def _object_in(line: str) -> dict[str, Any]:
    if not line.startswith("{"):
        raise NVersionError(f"{quoted(line)} is not a JSON object; JSONL has one on each line, in no list")
    try:
        return _DECODER.decode(line)
    except json.JSONDecodeError as error:
        cause = f"not JSON, at character {error.pos + 1} ({error.msg.removesuffix(' at')})"
        raise NVersionError(f"{cause}; JSONL has one whole object on each line") from None
    except RecursionError:
        raise NVersionError("the JSON is nested too deeply") from None


def _value(row: dict[str, Any], name: str) -> object:
    """`meta.id` is the field of that name, or else `id` within `meta`."""
    if name in row:
        return row[name]
    value: object = row
    for key in name.split("."):
        if not isinstance(value, dict) or key not in value:
            nested = [f"{outer}.{key}" for outer, inner in row.items() if isinstance(inner, dict) for key in inner]
            raise NVersionError(no_such_field(name, [*row, *nested]))
        value = value[key]
    return value

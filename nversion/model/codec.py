"""Trained objects as JSON and arrays. Only the classes in kinds.toml are ever built, and each checks its own fields."""

import hashlib
import tomllib
from collections.abc import Collection
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import element_types, is_array_type
from nversion.config import field_types, fits

Arrays = dict[str, NDArray[Any]]


@cache
def _stored_names() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("kinds.toml").read_text(encoding="utf-8"))


def kinds() -> dict[str, str]:
    """The name that files give each class, and where the class is today."""
    return _stored_names()["kinds"]


def encode(value: object, arrays: Arrays) -> Any:
    """Arrays are put in `arrays`, each distinct one once."""
    if isinstance(value, np.ndarray):
        array = np.ascontiguousarray(value)
        digest = hashlib.sha256(f"{array.dtype}{array.shape}".encode())
        digest.update(array.data)
        arrays[name := digest.hexdigest()[:24]] = array
        return {"array": name}
    if isinstance(value, tuple):
        return [encode(item, arrays) for item in value]
    if isinstance(value, dict):
        return {"table": {key: encode(item, arrays) for key, item in value.items()}}
    if is_dataclass(value):
        kind: Any = type(value)
        stored = {key: encode(getattr(value, name), arrays) for key, name in _stored_fields(kind).items()}
        return {"kind": _stored_kind(kind), "fields": stored}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str):
        # A file's name may have bytes that are no text.
        return value if value.isascii() else value.encode(errors="replace").decode()
    if value is None or isinstance(value, int | float):
        return value
    raise TypeError(f"a model cannot hold a {type(value).__name__}")


def decode(data: Any, arrays: Arrays) -> Any:
    """Raises ValueError unless every part is sound."""
    match data:
        case str():
            return _texts([data])[0]
        case list() if set(map(type, data)) <= {str}:
            return _texts(data)
        case list():
            return tuple(decode(item, arrays) for item in data)
        case {"array": str(name)} if name in arrays:
            return arrays[name]
        case {"table": dict(items)}:
            return {key: decode(items[key], arrays) for key in _texts(items.keys())}
        case {"kind": str(name), "fields": dict(items)}:
            return _build(name, {key: decode(item, arrays) for key, item in items.items()})
        case dict():
            raise ValueError("a part is of no known form")
    return data


def _texts(strings: Collection[str]) -> tuple[str, ...]:
    """JSON can spell half a surrogate pair, which could never be written out."""
    "".join(strings).encode()
    return tuple(strings)


def _build(name: str, values: dict[str, Any]) -> object:
    if name not in kinds():
        raise ValueError(f"it has a part of the unknown kind {name!r}")
    module, _, attribute = kinds()[name].rpartition(".")
    kind = getattr(import_module(module), attribute)
    field_names = _stored_fields(kind)
    for key, value in values.items():
        if key not in field_names or not fits(value, annotation := field_types(kind)[field_names[key]]):
            raise ValueError(f"the field {key!r} of a {name} is unknown, or of the wrong type")
        if isinstance(value, np.ndarray) and not _has_dtype(value, annotation):
            raise ValueError(f"the field {key!r} of a {name} holds numbers of the wrong type")
    arguments = {field_names[key]: value for key, value in values.items()}
    for each in fields(kind):
        if each.init and each.default is each.default_factory is MISSING and each.name not in arguments:
            raise ValueError(f"a {name} lacks its {each.name}")
    return kind(**arguments)


def _has_dtype(array: NDArray[Any], annotation: Any) -> bool:
    if not is_array_type(annotation):
        return True
    return all(np.issubdtype(array.dtype, scalar) for scalar in element_types(annotation))


@cache
def _stored_fields(kind: Any) -> dict[str, str]:
    """The name that files give each field of a class, and the field's name today."""
    renamed = _stored_names()["fields"].get(_stored_kind(kind), {})
    stored_as = {today: stored for stored, today in renamed.items()}
    names = [each.name for each in fields(kind) if each.init and each.metadata.get("stored", True)]
    return {stored_as.get(name, name): name for name in names}


@cache
def _stored_kind(kind: Any) -> str:
    name_of_place = {place: name for name, place in kinds().items()}
    return name_of_place[f"{kind.__module__}.{kind.__name__}"]

"""What the readers of rows share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from nversion.errors import NVersionError, nearest, quoted

MAX_ROW_BYTES = 1 << 26
BYTE_ORDER_MARK = "\ufeff"

_MOST_FIELDS_SHOWN = 30

# A row's line (in Parquet, its number) with its text and id as the format has them; or what is wrong with the row.
Record: TypeAlias = tuple[int, object, object] | NVersionError


@dataclass(frozen=True)
class Fields:
    """The names of the fields that hold each document's `text` and its `id`."""

    text: str
    id: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return (self.text,) if self.id is None else (self.text, self.id)


def no_such_field(name: str, found: Sequence[str]) -> str:
    shown = [*map(quoted, found[:_MOST_FIELDS_SHOWN]), *(["..."] if len(found) > _MOST_FIELDS_SHOWN else [])]
    hint = "." if (meant := nearest(name, found)) is None else f"; did you mean {quoted(meant)}?"
    return f"there is no field {quoted(name)}{hint} The fields are: {', '.join(shown) or 'none'}"

"""CSV in which text stays text.

Every string is quoted, and numbers and missing values are not. Quotes do not stop a spreadsheet from running a cell as
a formula, so a string that could be one gets an apostrophe before it. So does a string that already looks guarded,
which makes the way back exact: drop the first character of every cell that matches `GUARDED`.
"""

import re
from collections.abc import Iterable

GUARDED = re.compile(r"'+\s*[-=+@]")

# A signed number is no formula, and nor is punctuation alone, such as a dash.
_FORMULA = re.compile(r"\s*(?![-+][0-9]+(?:[.,][0-9]+)*\Z)[-=+@].*\w", re.DOTALL)


def csv_cell(value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    guard = "'" if _FORMULA.match(value) or GUARDED.match(value) else ""
    return '"' + guard + value.replace('"', '""') + '"'


def csv_line(values: Iterable[str | float | None]) -> str:
    return ",".join(map(csv_cell, values)) + "\n"

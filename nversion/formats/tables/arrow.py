"""Tables of words as Arrow tables. This is the one place that imports pyarrow, the extra `parquet`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices
from nversion.corpus.column import Column
from nversion.errors import missing_extra
from nversion.formats.tables.word_table import COLUMNS, MISSING, WordTable

try:
    import pyarrow as pa
    import pyarrow.parquet as pq
except ImportError:
    raise missing_extra("Parquet, Arrow tables and data frames need pyarrow", "parquet") from None

__all__ = ["SCHEMA", "arrow_table", "pa", "pq"]

_NUMBERS = {"sentence": "int32", "id": "int32", "head": "int32"}
_NUMBERS |= {"start_char": "int64", "end_char": "int64", "confidence": "float64"}

SCHEMA = pa.schema([(name, _NUMBERS.get(name, "string")) for name in COLUMNS])


def arrow_table(table: WordTable, ids: Sequence[str | None], document_of: Indices, numbers: Indices) -> Any:
    """Sentence `s` is number `numbers[s]` of the document `ids[document_of[s]]`."""
    sentence_of = table.sentence_of
    arrays = [
        _strings(ids, document_of[sentence_of]),
        _numbers(numbers[sentence_of], "int32"),
        _strings(table.sent_ids, sentence_of),
    ]
    for name, column in table.columns.items():
        if isinstance(column, Column):
            arrays.append(_strings(column.values, column.codes))
        else:
            arrays.append(_numbers(column, _NUMBERS[name]))
    return pa.Table.from_arrays(arrays, schema=SCHEMA)


def _strings(values: Sequence[str | None], codes: Indices) -> Any:
    return pa.array([value or None for value in values], pa.string()).take(codes)


def _numbers(values: NDArray[Any], kind: str) -> Any:
    return pa.array(np.ascontiguousarray(values, kind), mask=values == MISSING)

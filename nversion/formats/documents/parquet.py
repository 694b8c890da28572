"""Rows of Parquet."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import count, repeat
from typing import IO, Any

from nversion.errors import NVersionError
from nversion.formats.decoding import Source, name_of
from nversion.formats.documents.records import Fields, Record, no_such_field
from nversion.formats.tables.arrow import pa, pq

_ROWS_AT_ONCE = 256
_BUFFER_BYTES = 1 << 16


def parquet_records(source: Source, raw: Iterator[bytes], fields: Fields) -> Iterator[Record]:
    """`raw` has the source's bytes, decompressed."""
    with ExitStack() as stack:
        try:
            # Without a buffer, pyarrow would hold a whole group of rows, which may be the whole file.
            file = pq.ParquetFile(_seekable(source, raw, stack), buffer_size=_BUFFER_BYTES, pre_buffer=False)
            names = _flat(file.schema_arrow.empty_table()).column_names
            for name in fields.names:
                if name not in names:
                    raise NVersionError(f"{name_of(source)}: {no_such_field(name, names)}")
            numbers = count(1)
            for batch in file.iter_batches(_ROWS_AT_ONCE, columns=list(set(fields.names)), use_threads=False):
                rows = _flat(pa.Table.from_batches([batch]))
                ids = repeat(None) if fields.id is None else rows[fields.id].to_pylist()
                for text, document_id in zip(rows[fields.text].to_pylist(), ids, strict=False):
                    yield next(numbers), text, document_id
        except (pa.ArrowException, OSError, UnicodeError) as error:
            raise NVersionError(f"{name_of(source)}: cannot be read as Parquet: {str(error).strip()}") from None


def _seekable(source: Source, raw: Iterator[bytes], stack: ExitStack) -> IO[bytes]:
    """Parquet's index is at its end, so a pipe or a compressed file is first copied to a temporary file."""
    if isinstance(source, str | os.PathLike) and os.fspath(source) != "-" and os.path.isfile(source):
        file = stack.enter_context(open(source, "rb"))  # noqa: SIM115
        if file.read(4) == b"PAR1":
            return file
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    copy.writelines(raw)
    return copy


def _flat(table: Any) -> Any:
    """With a column `meta.id` for each field of a struct."""
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table

"""Writing Parquet, to a pipe as well as to a file."""

import io
from typing import IO, Any

from nversion.errors import NVersionError
from nversion.formats.tables.arrow import SCHEMA, arrow_table, pa, pq
from nversion.formats.tables.word_table import WordTable
from nversion.formats.tables.writers import Placement, TableWriter

_ROWS_IN_GROUP = 100_000


class ParquetWriter(TableWriter):
    """pyarrow writes to a buffer, which is passed on after each group of rows.

    pyarrow ends a file even when its writer is only dropped, and a run that failed must not leave one that looks whole.
    """

    def __init__(self, file: IO[bytes]) -> None:
        if getattr(file, "isatty", bool)():
            raise NVersionError("Parquet is not for a terminal; name a file with -o, or redirect the output")
        super().__init__(file)
        self._buffer = _Buffer()
        self._writer = pq.ParquetWriter(self._buffer, SCHEMA, compression="zstd")
        self._held: list[Any] = []

    def _write(self, table: WordTable, placement: Placement) -> None:
        if table.n_sentences:
            self._held.append(arrow_table(table, placement.ids, placement.document_of, placement.numbers))
        if sum(map(len, self._held)) >= _ROWS_IN_GROUP:
            self._write_group()

    def _write_group(self) -> None:
        self._writer.write_table(pa.concat_tables(self._held))
        self._held.clear()
        self._file.write(self._buffer.drain())

    def finish(self) -> None:
        if self._held:
            self._write_group()
        self._writer.close()
        self._file.write(self._buffer.drain())


class _Buffer(io.RawIOBase):
    def __init__(self) -> None:
        self._parts: list[bytes] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._parts.append(bytes(data))
        return len(self._parts[-1])

    def close(self) -> None:
        """It stays open for a writer that is dropped after it."""

    def drain(self) -> bytes:
        data = b"".join(self._parts)
        self._parts.clear()
        return data

"""Documents with their ids, in batches, from any of the formats that have rows."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

from nversion.errors import NVersionError, quoted, unknown, warn
from nversion.formats.decoding import Source, decompressed, name_of, verbatim_lines
from nversion.formats.documents.delimited import DELIMITERS, delimited_records
from nversion.formats.documents.json_lines import json_records
from nversion.formats.documents.records import BYTE_ORDER_MARK, MAX_ROW_BYTES, Fields, Record
from nversion.formats.output import suffix_of
from nversion.formats.reader import ReadOptions

JSONL, CSV, TSV, PARQUET = DOCUMENT_FORMATS = ("jsonl", "csv", "tsv", "parquet")

# A little less than the tokenizer takes at once. Each document counts for some more, so that empty ones fill a batch.
_BATCH_CHARACTERS = 78_000
_CHARACTERS_FOR_EACH = 8
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON_START = re.compile(r'\s*(\{\s*("|\}|$)|\[\s*(\{|$))')
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass
class DocumentBatch:
    """One worker's documents. `skipped` counts the bad rows among them."""

    source: str
    texts: list[str] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    skipped: int = 0
    characters: int = 0

    def add(self, text: str) -> None:
        self.texts.append(text)
        self.characters += len(text) + _CHARACTERS_FOR_EACH

    def has_room_for(self, text: str) -> bool:
        return not self.texts or self.characters + len(text) <= _BATCH_CHARACTERS


def read_documents(
    source: Source, fields: Fields, read_options: ReadOptions, id_prefix: str = ""
) -> Iterator[DocumentBatch]:
    """Without a field for ids, a document's id is `id_prefix` and the number of its row, from 1."""
    has_warned = False
    for batch in _batches(source, fields, read_options, id_prefix):
        # Memory must not grow with the file, so only ids that are near each other are compared.
        if not has_warned and len(set(batch.ids)) < len(batch.ids):
            [(repeated, _)] = Counter(batch.ids).most_common(1)
            warn(f"{batch.source}: several rows have the id {quoted(repeated)}, so their sentences' ids repeat too")
            has_warned = True
        yield batch


def _batches(source: Source, fields: Fields, read_options: ReadOptions, id_prefix: str) -> Iterator[DocumentBatch]:
    name = name_of(source)
    batch = DocumentBatch(name)
    format, records = _records(source, fields, read_options)
    place = f"{name}, {'row' if format == PARQUET else 'line'}"
    for number, record in enumerate(records, 1):
        try:
            text, document_id = _document(record, fields, place)
        except NVersionError as fault:
            read_options.refuse(fault, "row")
            batch.skipped += 1
            continue
        if fields.id is not None and not document_id:
            continue
        if not batch.has_room_for(text):
            yield batch
            batch = DocumentBatch(name)
        batch.add(text)
        batch.ids.append(document_id or f"{id_prefix}{number}")
    if batch.skipped and not batch.texts:
        raise NVersionError(f"{name}: every row is bad, so there is nothing to parse")
    if batch.texts:
        yield batch


def _records(source: Source, fields: Fields, read_options: ReadOptions) -> tuple[str, Iterator[Record]]:
    """The format, which the content tells unless the options do, and the rows."""
    name = name_of(source)
    format = read_options.format
    if format not in (None, *DOCUMENT_FORMATS):
        raise NVersionError(f"with --field: {unknown('format', str(format), DOCUMENT_FORMATS)}")
    raw = decompressed(source)
    start = next(raw, b"")
    raw = chain([start], raw)
    if start.startswith(_WORKBOOKS):
        raise NVersionError(f"{name}: a workbook or a zip archive; save the sheet as CSV, or unpack it")
    if format == PARQUET or (format is None and start.startswith(b"PAR1") and b"\0" in start):
        from nversion.formats.documents.parquet import parquet_records

        return PARQUET, parquet_records(source, raw, fields)

    lines = verbatim_lines(raw, name, read_options.encoding, MAX_ROW_BYTES)
    top = []
    for line in lines:
        top.append(line)
        if line.lstrip(BYTE_ORDER_MARK).strip():
            break
    # The name helps if the first row is a bad one.
    is_json = _JSON_START.match("".join(top).lstrip(BYTE_ORDER_MARK)) or suffix_of(name) in (".jsonl", ".ndjson")
    if format == JSONL or (format is None and is_json):
        return JSONL, json_records(chain(top, lines), name, fields)
    return CSV, delimited_records(chain(top, lines), name, fields, "\t" if format == TSV else DELIMITERS)


def _document(record: Record, fields: Fields, place: str) -> tuple[str, str]:
    """The text and the id. Both are empty in the rows with which a spreadsheet pads a table."""
    if isinstance(record, NVersionError):
        raise record
    line, text, document_id = record
    try:
        text = text if isinstance(text, str) else _as_text(text, fields.text)
        if fields.id is None:
            return text, ""
        document_id = document_id if isinstance(document_id, str) else _as_text(document_id, fields.id)
        if not document_id.strip():
            if text.strip():
                raise NVersionError(f"the id, {quoted(fields.id)}, is empty; fill it in, or leave out --id")
            return "", ""
        if not document_id.isascii() and _SURROGATE.search(document_id):
            raise NVersionError(f"the id {quoted(document_id)} has half of a surrogate pair, which is no character")
    except NVersionError as fault:
        raise NVersionError(f"{place} {line}: {fault}") from None
    return text, document_id


def _as_text(value: object, name: str) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, list | dict | bool):
        kind = {list: "a list", dict: "an object", bool: "true or false"}[type(value)]
        raise NVersionError(f"the field {quoted(name)} holds {kind}, not text")
    try:
        return value.decode() if isinstance(value, bytes) else str(value)
    except UnicodeDecodeError:
        raise NVersionError(f"the field {quoted(name)} holds bytes that are not UTF-8") from None

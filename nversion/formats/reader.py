"""Streaming the formats that have a word to a line."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from nversion.corpus.batch import MAX_WORDS
from nversion.errors import NVersionError, at_line, warn
from nversion.formats import _table
from nversion.formats.decoding import Source, blocks, name_of
from nversion.formats.detection import check_declarations, detect
from nversion.formats.dialect import Dialect
from nversion.formats.scanned_chunk import ScannedChunk

MAX_SENTENCE_BYTES = 1 << 24
# How the warning about something bad starts.
SKIPPED = "skipped a"

_BLANK_LINE = re.compile(rb"\n[ \t]*\n")


@dataclass(frozen=True)
class ReadOptions:
    """The options of every command that reads a treebank."""

    format: str | None = None
    encoding: str | None = None
    skip_bad: bool = False

    def refuse(self, fault: NVersionError, unit: str = "sentence") -> None:
        """Stop at a bad sentence or row, or report it and go on."""
        if not self.skip_bad:
            raise fault
        self.report(f"{SKIPPED} {unit}: {fault}")

    def report(self, message: str) -> None:
        warn(message)


STRICT = ReadOptions()


@dataclass(frozen=True)
class Chunk:
    """Whole sentences, not yet looked into. Cutting chunks is cheap, so the rest can be left to workers."""

    source: str
    first_line: int
    dialect: Dialect
    data: bytes

    def scan(self, read_options: ReadOptions = STRICT) -> ScannedChunk:
        dialect, data = self.dialect, self.data
        layout = *dialect.scanner_layout, MAX_WORDS
        cells, lines, offsets, spans, faults = _table.scan(data, *layout)
        # The scanner reports a fault only at the next empty line, and lines of white space may stand for all of those.
        if len(faults) or dialect.spreadsheet or not data.endswith(b"\n\n"):
            tidied = [dialect.tidy(line) for line in data.decode().split("\n")]
            data = "\n".join(tidied).encode()
            cells, lines, offsets, spans, faults = _table.scan(data, *layout)
            for line, due in faults.tolist():
                cause = dialect.explain(tidied[line], due)
                if due > MAX_WORDS:
                    cause = f"the sentence is longer than the limit of {MAX_WORDS:,} words; a blank line must end each"
                read_options.refuse(at_line(self.source, self.first_line + line, cause))
        return ScannedChunk(self.source, dialect, data, cells, lines + self.first_line, offsets, spans)


def chunks(source: Source, read_options: ReadOptions = STRICT) -> Iterator[Chunk]:
    name, dialect = name_of(source), None
    for line, data in _whole_sentences(blocks(source, read_options.encoding), name):
        if not data.isspace():
            dialect = dialect or detect(data, name, line, read_options.format)
            check_declarations(data, dialect, name, line)
            yield Chunk(name, line, dialect, data)


def read(source: Source, read_options: ReadOptions = STRICT) -> Iterator[ScannedChunk]:
    """The file in chunks of about a megabyte."""
    return (chunk.scan(read_options) for chunk in chunks(source, read_options))


def in_memory(text: str | bytes, name: str = "input") -> io.BytesIO:
    """A source for text that is in no file."""
    stream = io.BytesIO(text.encode() if isinstance(text, str) else text)
    stream.name = name
    return stream


def _whole_sentences(lines: Iterator[bytes], name: str) -> Iterator[tuple[int, bytes]]:
    line, rest = 1, b""
    for block in lines:
        data = rest + block
        cut = data.rfind(b"\n\n") + 2
        if cut < 2:
            cut = max((blank.end() for blank in _BLANK_LINE.finditer(data)), default=0)
        if cut:
            whole = data[:cut]
            yield line, whole
            line += _table.count_lines(whole)
        rest = data[cut:]
        if len(rest) > MAX_SENTENCE_BYTES:
            limits = f"{MAX_WORDS:,} words or {MAX_SENTENCE_BYTES:,} bytes"
            raise at_line(name, line, f"the sentence is longer than the limit of {limits}; a blank line must end each")
    if rest:
        yield line, rest + b"\n"

"""Any file or pipe as blocks of UTF-8 with LF line ends. Every reader of users' files starts here."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, Any

from nversion.errors import NVersionError, at_line, warn
from nversion.formats._table import beyond_ascii, count_lines

Source = str | os.PathLike[str] | IO[bytes]

BLOCK_BYTES = 1 << 20
MAX_LINE_BYTES = 1 << 20
MAX_TOML_BYTES = 1 << 22

_NAME_THE_ENCODING = "name its encoding with --encoding"
_COMPRESSIONS: dict[tuple[bytes, ...], Any] = {
    (b"\x1f\x8b",): gzip,
    (b"\xfd7zXZ\x00",): lzma,
    tuple(b"BZh%d%s" % (level, mark) for level in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P\x90")): bz2,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LEADING_MARKS = re.compile(b"^(?:%s)+" % codecs.BOM_UTF8, re.MULTILINE)
# Windows-1252 leaves five bytes undefined; they keep their Latin-1 meaning, so that no byte is lost.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def name_of(source: Source) -> str:
    """What messages call a source. The path `-` is standard input."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if os.fspath(source) == "-" else os.fspath(source)
    return str(getattr(source, "name", "input"))


def read_toml(source: Source) -> str:
    """The text of a recipe, a pattern file or head rules. No option names the encoding of these."""
    data = b""
    for block in blocks(source, remedy="save it as UTF-8"):
        data += block
        if len(data) > MAX_TOML_BYTES:
            raise NVersionError(f"{name_of(source)}: the file is larger than the limit of {MAX_TOML_BYTES:,} bytes")
    return data.decode()


def blocks(
    source: Source,
    encoding: str | None = None,
    long_lines: bool = False,
    remedy: str = _NAME_THE_ENCODING,
) -> Iterator[bytes]:
    """Valid UTF-8 without byte-order marks, in blocks of whole lines that each end in LF.

    A line past `MAX_LINE_BYTES` is refused. With `long_lines` it is cut between characters instead, and only a
    block that does not end in LF shows it. `remedy` is what to do about a file that is read in the wrong encoding.
    """
    raw = _with_lf(_transcoded(decompressed(source), encoding))
    for _, block in _utf8(raw, name_of(source), encoding, long_lines, remedy):
        yield _LEADING_MARKS.sub(b"", block) if b"\xef" in block and codecs.BOM_UTF8 in block else block


def verbatim_lines(raw: Iterator[bytes], name: str, encoding: str | None, limit: int) -> Iterator[str]:
    """The lines of `decompressed` blocks, each with its own LF, CRLF or CR. A line past `limit` bytes is refused."""
    rest = b""
    for line, block in _utf8(_transcoded(raw, encoding), name, encoding, long_lines=True, remedy=_NAME_THE_ENCODING):
        lines = (rest + block).splitlines(keepends=True)
        if len(lines[0]) > limit:
            raise at_line(name, line, f"the line is longer than the limit of {limit:,} bytes")
        rest = b"" if block.endswith(b"\n") else lines.pop()
        yield from map(bytes.decode, lines)


def _utf8(
    raw: Iterator[bytes], name: str, encoding: str | None, long_lines: bool, remedy: str
) -> Iterator[tuple[int, bytes]]:
    """Valid blocks, each with the number of its first line."""
    line, warned = 1, False
    try:
        for block in _whole_lines(raw):
            if not long_lines and (not block.endswith(b"\n") or block.find(b"\n") > MAX_LINE_BYTES):
                raise at_line(name, line, f"the line is longer than the limit of {MAX_LINE_BYTES:,} bytes")
            if not long_lines and b"\0" in block:
                where = line + block.count(b"\n", 0, block.index(b"\0"))
                raise at_line(name, where, f"a NUL byte: if this is text, {remedy}")
            if (fault := _first_invalid(block)) is not None:
                where = line + block.count(b"\n", 0, fault)
                if encoding is not None:
                    raise at_line(name, where, f"the bytes are not {encoding}; {remedy}")
                if not warned:
                    warn(f"{name}, line {where}: not UTF-8, so read as Windows-1252; if that is wrong, {remedy}")
                block, warned = b"\n".join(map(_as_utf8, block.split(b"\n"))), True
            yield line, block
            line += count_lines(block)
    except UnicodeError as error:
        seen = error.object[: error.start].count(b"\n") if isinstance(error, UnicodeDecodeError) else 0
        cause = f"the bytes are not {getattr(error, 'encoding', encoding)}; {remedy}"
        raise at_line(name, line + seen, cause) from None


def _first_invalid(block: bytes) -> int | None:
    """Where the block stops being UTF-8. A treebank is mostly ASCII, and that part need not be decoded to tell."""
    if block.isascii():
        return None
    try:
        beyond_ascii(block).decode()
    except UnicodeDecodeError:
        try:
            block.decode()
        except UnicodeDecodeError as error:
            return error.start
    return None


def _as_utf8(line: bytes) -> bytes:
    """Lines are judged one by one, so that the result does not depend on where blocks end."""
    try:
        line.decode()
    except UnicodeDecodeError:
        return codecs.charmap_decode(line.removeprefix(codecs.BOM_UTF8), "strict", _WINDOWS)[0].encode()
    return line


class _Rewound(io.RawIOBase):
    """A pipe with its first bytes put back."""

    def __init__(self, start: bytes, rest: IO[bytes]) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def read(self, size: int = -1) -> bytes:
        start = self._start.read(size)
        return start + self._rest.read(size - len(start) if size >= 0 else -1)


def decompressed(source: Source) -> Iterator[bytes]:
    """The bytes of a file or pipe, in blocks."""
    try:
        yield from _decompressed(source)
    except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
        cause = getattr(error, "strerror", None) or f"the compressed data is cut or damaged ({error})"
        raise NVersionError(f"{name_of(source)}: {cause}") from None


def _decompressed(source: Source) -> Iterator[bytes]:
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            source = sys.stdin.buffer if os.fspath(source) == "-" else stack.enter_context(open(source, "rb"))
        start = source.read(10)
        if isinstance(start, str):
            raise NVersionError(f"{name_of(source)}: a stream of text; give a path, or open it in binary mode")
        stream: Any = _Rewound(start, source)
        for magic, module in _COMPRESSIONS.items():
            if start.startswith(magic):
                stream = stack.enter_context(module.open(stream))
        while block := stream.read(BLOCK_BYTES):
            yield block


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) * 3 > len(zeros) > 1 and others.count(0) * 10 < len(others):
            return encoding
    return None


def _transcoded(raw: Iterator[bytes], encoding: str | None) -> Iterator[bytes]:
    if encoding is not None:
        try:
            "a".encode(encoding)
        except LookupError:
            raise NVersionError(f"unknown --encoding {encoding!r}; try utf-8, utf-16, latin-1 or cp1252") from None
    first = next(raw, b"")
    encoding = encoding or _wide_encoding(first)
    if encoding is None or codecs.lookup(encoding).name == "utf-8":
        yield first
        yield from raw
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    yield decoder.decode(first).encode()
    for block in raw:
        yield decoder.decode(block).encode()
    yield decoder.decode(b"", final=True).encode()


def _with_lf(raw: Iterator[bytes]) -> Iterator[bytes]:
    after_cr = False
    for block in filter(None, raw):
        if after_cr:
            block = block.removeprefix(b"\n")
        after_cr = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield block


def _whole_lines(raw: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for block in raw:
        block = rest + block
        cut = block.rfind(b"\n") + 1
        if not cut and len(block) > MAX_LINE_BYTES:
            cut = next(
                (i for i in range(len(block) - 1, len(block) - 5, -1) if block[i] & 0xC0 != 0x80), len(block) - 1
            )
        if cut:
            yield block[:cut]
        rest = block[cut:]
    if rest:
        yield rest + b"\n"

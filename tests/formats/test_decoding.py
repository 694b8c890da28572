import bz2
import gzip
import io
import lzma
import os
import random
import sys

import pytest

from nversion.errors import NVersionError, NVersionWarning
from nversion.formats import decoding
from nversion.formats.decoding import blocks, read_toml
from nversion.formats.reader import in_memory

TEXT = "first line\ncafé “€”\n\nlast\n"
PACKERS = [gzip.compress, lzma.compress, bz2.compress]


def decoded(data, encoding=None):
    return b"".join(blocks(in_memory(data), encoding)).decode()


@pytest.mark.parametrize("block_bytes", [1, 2, 3, 5, 1 << 20])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(encoding, end, block_bytes, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block_bytes)
    # Wide encodings are told from the first block, which in earnest is never this small.
    given = encoding if block_bytes < 100 else None
    assert decoded(TEXT.replace("\n", end).encode(encoding), given) == TEXT


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_concatenated_files_lose_every_byte_order_mark(encoding):
    assert decoded(TEXT.encode(encoding) * 2) == TEXT * 2
    assert decoded("".encode(encoding) + TEXT.encode(encoding)) == TEXT


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_told_by_content_and_may_have_several_members(pack):
    assert decoded(pack(TEXT.encode("utf-16"))) == TEXT
    assert decoded(pack(TEXT.encode()) * 2) == TEXT * 2
    assert decoded(pack(b"")) == ""


@pytest.mark.parametrize("pack", PACKERS)
def test_cut_or_damaged_compression_is_refused(pack):
    data = pack(TEXT.encode() * 50)
    for spoiled in (data[:-9], data[:30] + b"\xff" * 8 + data[38:]):
        with pytest.raises(NVersionError, match="input: the compressed data is cut or damaged"):
            decoded(spoiled)


def test_text_may_start_like_bzip2():
    assert decoded("BZh9 is a word\n") == "BZh9 is a word\n"


def test_a_pipe_as_standard_input(monkeypatch):
    outlet, inlet = os.pipe()
    os.write(inlet, gzip.compress(TEXT.encode()))
    os.close(inlet)
    with open(outlet, encoding="utf-8") as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert read_toml("-") == TEXT


def test_a_stream_of_text_is_refused_with_the_remedy():
    with pytest.raises(NVersionError, match="binary mode"):
        read_toml(io.StringIO(TEXT))


def test_other_bytes_are_windows_1252_line_by_line_with_one_warning(monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 16)
    with pytest.warns(NVersionWarning, match="line 2: not UTF-8.*--encoding") as warnings:
        assert decoded(TEXT.encode("cp1252") + TEXT.encode() + b"\x81\n") == TEXT * 2 + "\x81\n"
    assert len(warnings) == 1


def test_a_given_encoding_is_obeyed():
    assert decoded("мир\n".encode("koi8-r"), "koi8-r") == "мир\n"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (TEXT.encode("cp1252"), "utf-8", "line 2: the bytes are not utf-8"),
        (TEXT.encode(), "ascii", "line 2: the bytes are not ascii"),
        (TEXT.encode("utf-16")[:-1], None, "line 4: the bytes are not utf-16"),
        (b"a long line\nb\0\n", None, "line 2: a NUL byte"),
        (b"a\n", "klingon", "unknown --encoding 'klingon'"),
        (b"a\n", "hex", "unknown --encoding 'hex'"),
    ],
)
def test_refusals(data, encoding, message):
    with pytest.raises(NVersionError, match=message):
        decoded(data, encoding)


def test_paths_that_cannot_be_read(tmp_path):
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(NVersionError, match=path.name):
            read_toml(path)


def test_lines_have_a_limit_and_the_refusal_is_quick():
    longest = b"a\n" + b"x" * decoding.MAX_LINE_BYTES
    assert len(decoded(longest + b"\n")) == len(longest) + 1
    for excess in (b"x\n", b"x" * (8 << 20)):
        stream = in_memory(longest + excess)
        with pytest.raises(NVersionError, match="line 2: the line is longer than the limit"):
            list(blocks(stream))
        assert stream.tell() <= 2 * decoding.BLOCK_BYTES


def test_long_lines_are_cut_between_characters(monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 7)
    monkeypatch.setattr(decoding, "MAX_LINE_BYTES", 10)
    text = "aé猫😀" * 20 + "\n"
    pieces = [block.decode() for block in blocks(in_memory(text), long_lines=True)]
    assert "".join(pieces) == text and max(map(len, pieces)) < 10


def test_a_toml_file_is_not_sent_to_an_option_that_does_not_apply_to_it():
    with pytest.warns(NVersionWarning, match="Windows-1252; if that is wrong, save it as UTF-8$"):
        assert read_toml(in_memory(TEXT.encode("cp1252"))) == TEXT
    for data in (b"a long line\nb\0\n", TEXT.encode("utf-16")[:-1]):
        with pytest.raises(NVersionError, match=r"save it as UTF-8$"):
            read_toml(in_memory(data))


def test_a_toml_file_has_a_limit(monkeypatch):
    monkeypatch.setattr(decoding, "MAX_TOML_BYTES", 5)
    with pytest.raises(NVersionError, match="larger than the limit of 5 bytes"):
        read_toml(in_memory(TEXT))


def test_the_first_invalid_byte_is_the_one_that_python_finds():
    chance = random.Random(0)
    parts = [b"a", b"plain ascii", b"\n", *(each.encode() for each in "é€😀"), b"\xc3", b"\xa9", b"\xe2\x82", b"\xff"]
    for _ in range(3000):
        block = b"".join(chance.choices(parts, k=chance.randrange(6)))
        try:
            block.decode()
        except UnicodeDecodeError as error:
            assert decoding._first_invalid(block) == error.start
        else:
            assert decoding._first_invalid(block) is None

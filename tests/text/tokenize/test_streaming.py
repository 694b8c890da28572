"""Files in any encoding and of any length."""

import bz2
import codecs
import gzip
import lzma
import re
import tracemalloc

import numpy as np
import pytest

from nversion.corpus.batch import MAX_WORDS
from nversion.errors import NVersionError, NVersionWarning
from nversion.formats import decoding
from nversion.formats.reader import in_memory
from nversion.text.any_tokenizer import TextOptions
from nversion.text.tokenize import buffer
from nversion.text.tokenize import tokenizer as tokenizer_module
from tests.text.witnesses import from_file, rebuilt, text_of, tokenized

TEXT = "Zoë doesn’t like the café.\nIt costs 5 €.\n\nShe left.\n"
SAME = {
    "utf-8": TEXT.encode(),
    "marked": TEXT.encode("utf-8-sig"),
    "concatenated": b"".join(line.encode("utf-8-sig") for line in TEXT.splitlines(keepends=True)),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "unmarked utf-16": TEXT.encode("utf-16-le"),
    "utf-32": TEXT.encode("utf-32"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no final line break": TEXT.encode()[:-1],
    "gz": gzip.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode()),
    "bz2": bz2.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("data", SAME.values(), ids=SAME)
def test_every_encoding_gives_the_same_output(tokenizer, data):
    assert from_file(tokenizer, data) == tokenized(tokenizer, TEXT)


def test_other_bytes_are_read_as_windows_1252_or_as_told(tokenizer):
    with pytest.warns(NVersionWarning, match="--encoding"):
        assert from_file(tokenizer, TEXT.encode("cp1252")) == tokenized(tokenizer, TEXT)
    assert rebuilt(from_file(tokenizer, "Привет.\n".encode("koi8-r"), "koi8-r")) == "Привет.\n"
    with pytest.raises(NVersionError, match="line 1: the bytes are not utf-8"):
        from_file(tokenizer, TEXT.encode("cp1252"), "utf-8")


@pytest.mark.parametrize("one_line", [False, True])
@pytest.mark.parametrize("block_bytes", [7, 1000])
def test_output_does_not_depend_on_the_blocks_read(tokenizer, monkeypatch, test_file, block_bytes, one_line):
    text = (text_of(test_file) + TEXT + "cafe\u0301 👍🏽 ") * 3
    text = (text.replace("\n", " ") if one_line else text) + "\n"
    monkeypatch.setattr(buffer, "WINDOW_CHARACTERS", 1500)
    expected = tokenized(tokenizer, text)
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(decoding, "MAX_LINE_BYTES", block_bytes)
    assert from_file(tokenizer, text.replace("\n", "\r\n")) == expected
    assert rebuilt(expected) == text


@pytest.mark.parametrize("layout", ["auto", "sentences"])
def test_output_does_not_depend_on_windows_or_chunks(tokenizer, monkeypatch, test_file, layout):
    text = re.sub(r"(?<=[aeiou]\.) ", "\n\n", text_of(test_file)) * 3
    expected = tokenized(tokenizer, text, layout)
    monkeypatch.setattr(buffer, "WINDOW_CHARACTERS", 1500)
    monkeypatch.setattr(tokenizer_module, "_CHUNK_TOKENS", 50)
    assert len(list(tokenizer.documents([text], TextOptions(layout)))) > 20
    assert tokenized(tokenizer, text, layout) == expected


def test_ids_and_offsets_run_on_through_a_long_text(tokenizer):
    text = "The cafe\u0301 doesn't sell 👍🏽. " * 8000
    chunks, spans = zip(*((part.chunk, part.word_spans) for part in tokenizer.documents([text])), strict=True)
    output = b"".join(chunk.data for chunk in chunks).decode()
    words = [form for chunk in chunks for form in chunk.scan().batch.form.strings()]
    assert len(chunks) > 2 and output.count("# newpar") == 1
    assert re.findall(r"sent_id = (\d+)", output) == [str(n + 1) for n in range(output.count("\n\n"))]
    assert [text[start:end].replace("e\u0301", "é") for start, end in np.concatenate(spans).tolist()] == words


@pytest.mark.parametrize("unit", ["and the crates ", "x", "字", "e\u0301", "\u1100\u1161\u11a8", "a" + " " * 40_000])
def test_text_that_never_stops_is_cut_into_sentences_that_can_be_parsed(tokenizer, unit):
    text = unit * (90_000 // len(unit))
    chunks = [part.chunk for part in tokenizer.documents([text], TextOptions("sentences"))]
    lengths = np.concatenate([chunk.scan().batch.lengths for chunk in chunks])
    assert 1 < len(lengths) < 1000 and lengths.max() <= MAX_WORDS
    assert rebuilt(b"".join(chunk.data for chunk in chunks).decode()) == text


def test_megabytes_without_a_full_stop_take_constant_memory(tokenizer, tagger, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 1 << 16)
    monkeypatch.setattr(decoding, "MAX_LINE_BYTES", 1 << 16)

    def peak(n_words):
        source, seen = in_memory(" ".join(f"{number:029}" for number in range(n_words))), 0
        tracemalloc.start()
        try:
            for part in tokenizer.read(source):
                seen += tagger.tag(part.chunk.scan().batch).n_words
            assert seen == n_words
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(100_000) < peak(15_000) + 500_000

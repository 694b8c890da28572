"""The compiled reader against splitting lines in plain Python, on sound files and on damaged ones."""

import random
import re
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nversion.corpus.column import Column
from nversion.errors import NVersionError
from nversion.formats import _table, decoding
from nversion.formats.dialect import CONLL_CELLS, MALT_TAB
from nversion.formats.reader import ReadOptions, in_memory, read
from nversion.formats.treebanks import treebank_of
from tests import trees

CLEAN = (Path(__file__).parent.parent / "inputs" / "clean.conllu").read_bytes()
SEEDS = [
    CLEAN,
    b"1\tYa\tya\tr\trg\t_\t2\tCC\t2\tCC\n2\tvoy\tir\tv\tvm\ts|1\t0\tROOT\t0\tROOT\n\n" * 3,
    b"Go\tVB\t0\troot\non\tRP\t1\tprt\n\n" * 4,
]
NOISE = [
    b"",
    b"\t",
    b"\n",
    b"\n\n",
    b"\r",
    b" ",
    b"#",
    b'"',
    b"-",
    b".",
    b"0",
    b"9" * 12,
    b"_",
    b"\xff",
    b"\xef\xbb\xbf",
    b"\0",
]

cells = st.text('ab_#"|=-.1 é猫😀\u2028\x85', min_size=1, max_size=6).filter(lambda cell: cell == cell.strip(" "))


@st.composite
def sentences(draw):
    rows = [[f"# {draw(cells)}"] for _ in range(draw(st.integers(1, 2)))]
    heads = draw(trees.heads(max_words=4))
    for word, head in enumerate(heads, 1):
        form, other = draw(cells), draw(cells)
        if word < len(heads) and draw(st.booleans()):
            rows.append([f"{word}-{word + 1}", other, *"_" * 8])
        rows.append([str(word), form, other, form, other, form, str(head), other, form, other])
        if draw(st.booleans()):
            rows.append([f"{word}.1", other, *"_" * 8])
    return rows


def as_text(sentences, gap="\n"):
    return "".join("".join("\t".join(row) + "\n" for row in rows) + gap for rows in sentences)


@given(
    st.lists(sentences(), max_size=3),
    st.integers(1, 200),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["\n", "\n\n\n", "\n \n"]),
)
def test_sound_files_are_read_cell_for_cell_and_written_back(sentences, block_bytes, end, gap):
    text = as_text(sentences, gap)
    with mock.patch.object(decoding, "BLOCK_BYTES", block_bytes):
        scanned_chunks = list(read(in_memory(text.replace("\n", end))))
    words = [row for rows in sentences for row in rows if row[0].isdigit()]
    for index, name in enumerate(CONLL_CELLS):
        assert Column.join([scanned.column(name) for scanned in scanned_chunks]).strings() == [
            row[index] for row in words
        ]
    lines = text.split("\n")
    assert [lines[line - 1].split("\t") for scanned in scanned_chunks for line in scanned.lines] == words
    assert b"".join(scanned.render(scanned.trees()) for scanned in scanned_chunks).decode() == as_text(sentences)


@pytest.mark.filterwarnings("ignore::nversion.errors.NVersionWarning")
@pytest.mark.parametrize("skip_bad", [False, True])
def test_damaged_files_are_refused_at_a_line_or_read_soundly(skip_bad):
    rng, read_options, refused = random.Random(0), ReadOptions(skip_bad=skip_bad), 0
    for _ in range(600):
        data = bytearray(rng.choice(SEEDS))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 5, 40])] = rng.choice(NOISE)
        try:
            scanned_chunks = list(read(in_memory(bytes(data)), read_options))
            treebank = treebank_of(scanned_chunks, read_options)
        except NVersionError as error:
            assert 1 <= int(re.match(r"input, line (\d+): ", str(error))[1]) <= len(data.splitlines()), data
            refused += 1
            continue
        assert all(trees.is_tree(heads, False) for heads in trees.sentences(treebank.batch, treebank.trees.heads)), data
        for scanned in scanned_chunks:
            lines, column = scanned.data.decode().split("\n"), int(scanned.dialect.format != MALT_TAB)
            marked = scanned.render(columns={"form": scanned.batch.form.map(lambda form: f"<{form}>")})
            forms = [
                row[column][1:-1] for line in marked.decode().split("\n") if "<" in line and (row := line.split("\t"))
            ]
            assert forms == scanned.batch.form.strings(), data
            assert [line for line in re.sub("[<>]", "", marked.decode()).split("\n") if line] == list(
                filter(None, lines)
            )
    assert 10 < refused < 590


@given(st.text("ab", max_size=12), st.text("ab", max_size=4))
def test_the_compiled_search_agrees_with_python(text, sought):
    assert _table.holds(text.encode(), sought.encode()) == (sought in text)

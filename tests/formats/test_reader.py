"""Formats, what passes through, and what is refused."""

import unicodedata
from pathlib import Path

import numpy as np
import pytest

from nversion.corpus.batch import MAX_WORDS
from nversion.corpus.column import Column
from nversion.corpus.spelling import folded
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, NVersionWarning
from nversion.formats import decoding, reader
from nversion.formats.reader import STRICT, ReadOptions, in_memory, read
from nversion.formats.treebanks import read_treebank, treebank_of
from tests.files import conllu

INPUTS = Path(__file__).parent.parent / "inputs"
CLEAN = (INPUTS / "clean.conllu").read_bytes()
CONLLX = "1\tYa\tya\tr\trg\t_\t2\tCC\t2\tCC\n2\tvoy\tir\tv\tvm\ts|1\t0\tROOT\t0\tROOT\n\n"
MALT_TAB = "#\tSYM\t2\tdep\n1\tCD\t0\troot\n\n"


def rewritten(source, read_options=STRICT):
    """The file with every word made a root, labelled `new`."""
    scanned_chunks = read(source, read_options)
    return b"".join(p.render(Trees.of([0] * len(p.lines), ["new"] * len(p.lines))) for p in scanned_chunks).decode()


def only(text, **options):
    (scanned,) = read(in_memory(text), ReadOptions(**options))
    return scanned


def test_every_byte_but_the_arcs_stays():
    rows = [line.split("\t") for line in CLEAN.decode().split("\n")]
    expected = [[*row[:6], "0", "new", *row[8:]] if row[0].isdigit() else row for row in rows]
    assert rewritten(in_memory(CLEAN)) == "\n".join(map("\t".join, expected))
    assert only(CLEAN).render(only(CLEAN).trees()) == only(CLEAN).render() == CLEAN


def test_ranges_and_empty_nodes_are_not_words():
    scanned = only(CLEAN)
    assert scanned.batch.lengths.tolist() == [7, 8, 8]
    assert scanned.batch.form.strings()[:4] == ["Zoë", "did", "n't", "open"]
    assert scanned.lines[[0, 1, 13]].tolist() == [5, 7, 23]
    assert scanned.excerpt(np.array([2, 0])) == b"".join(CLEAN.split(b"\n\n")[i] + b"\n\n" for i in (2, 0))


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("path", sorted((INPUTS / "same").iterdir()), ids=lambda path: path.name)
@pytest.mark.parametrize("block_bytes", [7, 64, 500, 1 << 20])
def test_the_same_output_however_it_was_saved_and_wherever_blocks_end(path, block_bytes, monkeypatch):
    expected = rewritten(in_memory(CLEAN))
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block_bytes)
    assert rewritten(path) == expected


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("line-9-missing-column.conllu", "expected 10 tab-separated columns, found 9"),
        ("line-10-skipped-id.conllu", "expected ID 5, found '9'"),
        ("line-11-head-out-of-range.gold.conllu", "out of range"),
        ("line-16-cycle.gold.conllu", "cycle"),
    ],
)
@pytest.mark.parametrize("block_bytes", [50, 1 << 20])
def test_refusals_give_the_file_the_line_and_the_cause(name, cause, block_bytes, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block_bytes)
    path = INPUTS / "refused" / name
    with pytest.raises(NVersionError, match=f"{name}, line {name.split('-')[1]}: .*{cause}"):
        read_treebank([path])
    with pytest.warns(NVersionWarning, match=cause):
        assert read_treebank([path], ReadOptions(skip_bad=True)).batch.n_sentences == 2
    if ".gold." in name:
        assert rewritten(path) == rewritten(in_memory(CLEAN))


def test_a_skipped_sentence_passes_through():
    path = INPUTS / "refused" / "line-9-missing-column.conllu"
    with pytest.warns(NVersionWarning, match="skipped a sentence: .*line 9"):
        skipped, *rest = rewritten(path, ReadOptions(skip_bad=True)).split("\n\n")
    assert skipped == path.read_text(encoding="utf-8").split("\n\n")[0]
    assert rest == rewritten(in_memory(CLEAN)).split("\n\n")[1:]


@pytest.mark.parametrize(
    ("text", "format", "output"),
    [
        (conllu("Go"), "conllu", conllu("Go/0/new")),
        (CONLLX, "conllx", "1\tYa\tya\tr\trg\t_\t0\tnew\t_\t_\n2\tvoy\tir\tv\tvm\ts|1\t0\tnew\t_\t_\n\n"),
        ("1\tYa\tya\tr\trg\t_\n", "conllx", "1\tYa\tya\tr\trg\t_\t0\tnew\t_\t_\n\n"),
        (MALT_TAB, "malt-tab", "#\tSYM\t0\tnew\n1\tCD\t0\tnew\n\n"),
        ("Go\tVB\t0\non\tRP\t1\n", "malt-tab", "Go\tVB\t0\non\tRP\t0\n\n"),
        ("Go\tVB\non\tRP\n", "malt-tab", "Go\tVB\t0\tnew\non\tRP\t0\tnew\n\n"),
    ],
)
def test_formats_are_told_apart_and_kept(text, format, output):
    assert (only(text).dialect.format, rewritten(in_memory(text))) == (format, output)


def test_the_format_can_be_given():
    assert only(CONLLX, format="conllu").render(only(CONLLX).trees()).decode() == CONLLX
    with pytest.raises(NVersionError, match="did you mean 'conllx'"):
        only(CONLLX, format="conll-x")


def test_misc_survives_in_a_file_that_began_like_conllx():
    assert rewritten(in_memory(CONLLX + conllu("Go/_/_/SpaceAfter=No"))).endswith(conllu("Go/0/new/SpaceAfter=No"))


@pytest.mark.parametrize(
    "form", ["10 000", " ", "#", "_", '"', '""', '"a"', "a\u2028b", "\x85", "\x0b\x0c\x1c", "\xa0", "\ufeff"]
)
def test_forms_may_hold_anything_but_tabs_and_line_breaks(form):
    scanned = only(f"1\t{form}\t_\tX\t_\t_\t0\t_\t_\t_\n\n")
    assert (scanned.batch.form.strings(), scanned.trees().names) == ([form], ("_",))
    assert f"\t{form}\t" in scanned.render(scanned.trees()).decode()


@pytest.mark.parametrize("text", [conllu("#note Go/0/root on/1/advmod"), CONLLX, "Go\tVB\t0\troot\n\n"])
@pytest.mark.parametrize("gap", [" ", "   "])
def test_spaces_for_tabs_are_read_where_that_is_no_guess(text, gap):
    assert only(text.replace("\t", gap)).render().decode() == text


def test_spaces_for_tabs_are_refused_where_a_form_has_one():
    with pytest.raises(NVersionError, match="line 18: the line has spaces where tabs belong"):
        only(CLEAN.replace(b"\t", b" "))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Just some text.\n", "line 1: .*add --text"),
        (conllu("a b")[:-1] + conllu("c"), "line 3: .*a blank line must end each sentence"),
        (conllu("a b").replace("2\t", "two\t"), "line 2: the ID 'two'"),
        (conllu("a b").replace("\tb\t", "\t\t"), "line 2: the FORM column is empty"),
        (conllu("a 2-3:bc b"), "line 2: the range ID '2-3'"),
        (conllu("a 1-2:ab b"), "line 2: the range ID '1-2'"),
        (conllu("a b/_/_/x\ty"), "line 2: .*found 11"),
        (conllu("a/0 b/x"), "line 2: HEAD 'x'"),
        (conllu("a/0 b/-1"), "line 2: HEAD '-1'"),
        (conllu("a/0 b/99999999999"), "line 2: HEAD '99999999999'"),
        (conllu("a/0 b/2"), "line 2: HEAD 2 closes a cycle"),
    ],
)
def test_other_refusals(text, message):
    with pytest.raises(NVersionError, match=message):
        only(text).trees()


def test_accents_are_written_as_they_came_and_fold_alike():
    decomposed = unicodedata.normalize("NFD", CLEAN.decode())
    assert only(decomposed).render().decode() == decomposed != CLEAN.decode()
    assert only(decomposed).batch.form.map(folded).strings() == only(CLEAN).batch.form.map(folded).strings()


@pytest.mark.parametrize("text", ["", "\n \n\t\n", "\ufeff", "# only a comment\n"])
def test_files_without_words(text):
    assert treebank_of(read(in_memory(text))).batch.n_words == 0
    assert rewritten(in_memory(text)).strip() == text.strip("\ufeff \t\n")


def test_sentences_have_a_limit_in_words():
    assert only(conllu(["w"] * MAX_WORDS)).batch.n_words == MAX_WORDS
    with pytest.raises(NVersionError, match="line 10001: the sentence is longer than the limit of 10,000 words"):
        only(conllu(["w"] * (MAX_WORDS + 1)))


def test_a_file_without_blank_lines_is_refused_before_it_is_all_read(monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 100)
    monkeypatch.setattr(reader, "MAX_SENTENCE_BYTES", 1000)
    stream = in_memory("w\tN\t0\n" * 10_000)
    with pytest.raises(NVersionError, match="line 1: the sentence is longer"):
        list(read(stream))
    assert stream.tell() < 2000


@pytest.mark.parametrize("gap", ["\n", "\n \n"])
def test_reading_streams(monkeypatch, gap):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 100)
    stream = in_memory(f"w\tN\t0\n{gap}" * 10_000)
    assert next(read(stream)).batch.n_sentences > 0 and stream.tell() <= 200


@pytest.mark.parametrize("blank", [" ", "\t", " \t "])
@pytest.mark.parametrize("block_bytes", [50, 1 << 20])
def test_lines_of_white_space_may_be_the_only_ends_of_sentences(monkeypatch, blank, block_bytes):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", block_bytes)
    for text in (CLEAN.decode(), CONLLX * 3, MALT_TAB * 3):
        assert rewritten(in_memory(text.replace("\n\n", f"\n{blank}\n"))) == rewritten(in_memory(text))


def test_a_fault_before_a_line_of_white_space_is_refused():
    with pytest.raises(NVersionError, match="line 5: expected ID 2"):
        only((CONLLX + CONLLX.replace("2\tvoy", "3\tvoy")).replace("\n\n", "\n \n"))


@pytest.mark.parametrize("code", [-1, 1])
def test_codes_are_checked_before_compiled_code_uses_them(code):
    with pytest.raises(ValueError, match="must index its values"):
        only(conllu("a")).render(columns={"misc": Column(np.array([code], np.int32), ["x"])})


def test_forms_that_differ_only_late_or_in_length_are_told_apart():
    stem = "abcdefghijklmnopq"
    forms = [stem[:length] + ending for length in range(1, len(stem)) for ending in ("", "x", "é")] * 2
    (scanned,) = read(in_memory("".join(f"{form}\tN\n" for form in forms) + "\n"), ReadOptions(format="malt-tab"))
    assert scanned.batch.form.strings() == forms and len(scanned.batch.form.values) == len(set(forms))

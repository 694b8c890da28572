"""Other tools' columns are read, and written back with every other cell as it was."""

import io

import pytest

import nversion
from nversion.formats.interlines import Multiword, multiwords
from nversion.formats.reader import in_memory, read
from tests.toys import INPUTS, NEW_SAMPLE, arcs, edited, file_of, first, parsed, sample_model, saved

LAYOUTS = INPUTS / "layouts"
SAMPLE = first(NEW_SAMPLE, 8)
NAMES = "ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC"

pytestmark = pytest.mark.filterwarnings("ignore::nversion.NVersionWarning")


def rows(text):
    return [line.split("\t") for line in text.split("\n") if line and not line.startswith("#")]


def as_plus(text, columns):
    """A column that CoNLL-U lacks holds its own name."""
    lines = [f"# global.columns = {columns}"]
    for line in text.split("\n"):
        cells = dict(zip(NAMES.split(), line.split("\t"), strict=False))
        lines.append("\t".join(cells.get(name, name) for name in columns.split()) if "\t" in line else line)
    return "\n".join(lines)


def only(text):
    (scanned,) = read(in_memory(text))
    return scanned


@pytest.mark.parametrize(
    ("name", "head", "deprel", "tags"),
    [
        ("plus-10.conllup", 7, 8, ["NNP", "VBZ"]),
        ("plus-11.conllup", 6, 7, ["NNS", "VBP"]),
        ("corenlp-7.conll", 5, 6, ["NNS", "VBP"]),
        ("conll2009.conll", 8, 10, ["NNS", "VBP"]),
    ],
)
def test_only_the_arcs_change(name, head, deprel, tags, run):
    text = (LAYOUTS / name).read_text("utf-8")
    assert only(text).batch.xpos.strings() == tags
    code, out, _ = run("parse", saved(sample_model()), LAYOUTS / name)
    standard = run("convert", LAYOUTS / name)[1]
    expected = text
    for old, arc in zip(rows(text), arcs(parsed(sample_model(), standard)), strict=True):
        new = old.copy()
        new[head], new[deprel] = arc
        expected = expected.replace("\t".join(old), "\t".join(new))
    assert (code, out) == (0, expected)


@pytest.mark.parametrize(
    "columns", [f"{NAMES} MY:A MY:B", "MY:A MISC DEPREL HEAD FEATS XPOS UPOS LEMMA ID FORM", NAMES.replace(" DEPS", "")]
)
def test_columns_are_found_by_name(columns):
    expected = as_plus(parsed(sample_model(), SAMPLE, confidence=True), columns)
    assert parsed(sample_model(), as_plus(SAMPLE, columns), confidence=True) == expected
    assert nversion.evaluate(in_memory(SAMPLE), in_memory(as_plus(SAMPLE, columns))).las == 100


def test_columns_for_the_arcs_are_added_if_there_are_none():
    text = "# global.columns = FORM MY:NER\nShe\tO\nleft\tO\n\n"
    [[she, left]] = sample_model().parse([["She", "left"]])
    assert parsed(sample_model(), text) == (
        "# global.columns = FORM MY:NER HEAD DEPREL\n"
        f"She\tO\t{she['head']}\t{she['deprel']}\nleft\tO\t{left['head']}\t{left['deprel']}\n\n"
    )


def test_multiword_tokens_and_excerpts_of_conllu_plus():
    text = "# global.columns = FORM ID MY:X\nGo\t1\ta\n\ndel\t1-2\t1-3\nde\t1\tb\nel\t2\tc\n\n"
    assert multiwords(only(text)) == {1: Multiword(2, "del", "_")}
    assert only(only(text).excerpt([1])).batch.form.strings() == ["de", "el"]


def test_a_word_in_the_first_column_may_look_like_a_comment():
    assert only("# global.columns = FORM UPOS\n# text = #1 fan\n#1\tADJ\nfan\tNOUN\n\n").batch.form.strings() == [
        "#1",
        "fan",
    ]


def test_conllu_plus_converts_to_conllu(run):
    code, out, err = run("convert", file_of(as_plus(SAMPLE, f"MY:A {NAMES}")))
    assert (code, out) == (0, SAMPLE)
    assert "no place for them: MY:A" in err


def test_conll_2009_has_a_column_for_each_predicate_and_may_have_only_predicted_tags():
    text = (
        "1\tDogs\t_\tdog\t_\tNNS\t_\t_\t_\t7\t_\tOLD\t_\t_\tA0\tA1\n"
        "2\tbark\t_\tbark\t_\tVBP\t_\t_\t_\t7\t_\tOLD\tY\tbark.01\t_\t_\n\n"
        "1\tGo\t_\tgo\t_\tVB\t_\t_\t_\t7\t_\tOLD\t_\t_\n\n"
    )
    batch = only(text).batch
    assert (batch.lemma.strings(), batch.xpos.strings()) == (["dog", "bark", "go"], ["NNS", "VBP", "VB"])
    for old, new in zip(rows(text), rows(parsed(sample_model(), text)), strict=True):
        assert new[8].isdigit()
        assert [*new[:8], new[9], *new[11:]] == [*old[:8], old[9], *old[11:]]


def test_corenlps_tag_is_upos_if_it_is_universal():
    batch = only("1\tChiens\tchien\tNOUN\tO\t0\tROOT\n\n").batch
    assert (batch.upos[0], batch.xpos[0]) == ("NOUN", "_")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\tRex\tRex\tPROPN\tNNP\t_\tB-PER\t0\troot\t_\n", "line 1: .*10 columns, and in the seventh 'B-PER'"),
        ("# c\n1\tRex\tRex\tPROPN\tNNP\t_\t0\troot\t_\t_\t*\n", "line 2: the layout is not known.*found 11"),
        ("1\tRex\tRex\tPROPN\tNNP\t_\t0\troot\t_\t_\t*\t*\n", "found 12"),
        ("1\tRex\tNNP\t0\troot\n", "found 5, as in '1 Rex NNP 0 root'"),
        ("We\nmet\n.\n", "add --layout words"),
        ("# global.columns = ID WORD\n1\tRex\n", "line 1: global.columns has no FORM"),
        ("# global.columns = ID FORM FORM\n1\tRex\tRex\n", "names 'FORM' twice"),
        ("# global.columns = ID FORM MY:X\n1\tRex\n", "line 2: expected 3 tab-separated columns, found 2"),
        ("# global.columns = ID FORM\n1\tRex\n\n# global.columns = FORM ID\nRex\t1\n\n", "line 4: global.columns diff"),
    ],
)
def test_an_unknown_layout_is_refused_with_what_was_found(text, message):
    with pytest.raises(nversion.NVersionError, match=message):
        sample_model().parse_file(in_memory(text), io.BytesIO())


def test_format_vouches_for_a_layout():
    junk = edited(SAMPLE, lambda row: {6: "x" + row[0]})
    assert parsed(sample_model(), junk, format="conllu") == parsed(sample_model(), SAMPLE)

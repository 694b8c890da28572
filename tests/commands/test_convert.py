import gzip

import conllu
import pytest

CONLLU = """# text = Don't go
1-2\tDon't\t_\t_\t_\t_\t_\t_\t_\t_
1\tDo\tdo\tAUX\tVB\tMood=Imp\t3\taux\t3:aux\t_
2\tn't\tnot\tPART\t_\t_\t3\tadvmod\t3:advmod\t_
3\tgo\tgo\tVERB\tVB\t_\t0\troot\t0:root\tSpaceAfter=No
3.1\tgo\tgo\tVERB\t_\t_\t_\t_\t3:conj\t_

"""
CONLLX = """1\tDo\tdo\tAUX\tVB\tMood=Imp\t3\taux\t_\t_
2\tn't\tnot\tPART\t_\t_\t3\tadvmod\t_\t_
3\tgo\tgo\tVERB\tVB\t_\t0\troot\t_\t_

"""
MALT = "Do\tVB\t3\taux\nn't\tPART\t3\tadvmod\ngo\tVB\t0\troot\n\n"


@pytest.fixture
def convert(run, tmp_path):
    def convert(text, *options):
        (tmp_path / "input").write_text(text)
        return run("convert", tmp_path / "input", *options)

    return convert


@pytest.mark.parametrize(
    ("to", "expected", "lost"),
    [
        ("conllu", CONLLU, ""),
        ("conllx", CONLLX, "comments, multiword tokens, empty nodes, DEPS, MISC"),
        ("malt-tab", MALT, "comments, multiword tokens, empty nodes, UPOS, LEMMA, FEATS, DEPS, MISC"),
    ],
)
def test_from_conllu(convert, to, expected, lost):
    code, out, err = convert(CONLLU, "--to", to)
    assert (code, out, err.rpartition(": ")[2].strip()) == (0, expected, lost)


@pytest.mark.parametrize("to", ["conllu", "conllx"])
def test_malt_tab_comes_back_unchanged(convert, to):
    _, out, err = convert(MALT, "--to", to)
    assert [word["head"] for word in conllu.parse(out)[0]] == [3, 3, 0]
    assert (err, convert(out, "--to", "malt-tab")) == ("", (0, MALT, ""))


def test_projective_heads_do_not_become_deps(convert):
    code, out, err = convert(CONLLX.replace("\t_\t_\n", "\t3\tx\n"))
    assert (code, out) == (0, CONLLX)
    assert "PHEAD" in err


def test_the_suffix_names_the_format(convert, tmp_path):
    assert convert("(S (VB Go) (. !))", "-o", tmp_path / "out.tab.gz")[0] == 0
    assert gzip.decompress((tmp_path / "out.tab.gz").read_bytes()) == b"Go\tVB\t0\n!\t.\t1\n\n"
    code, _, err = convert(MALT, "-o", tmp_path / "out.mrg")
    assert (code, (tmp_path / "out.mrg").exists()) == (1, False)
    assert "--to" in err


def test_head_rules_are_chosen_by_name_or_file(convert, tmp_path):
    tree = "(VP (TO to) (VP (VB go)))"
    (tmp_path / "own.toml").write_text('[heads]\nVP = "left"')
    for rules, heads in (("wsj", "20"), ("collins", "01"), (tmp_path / "own.toml", "01")):
        assert convert(tree, "--to", "malt-tab", "--head-rules", rules)[1] == "to\tTO\t{}\ngo\tVB\t{}\n\n".format(
            *heads
        )
    assert "did you mean 'collins'" in convert(tree, "--head-rules", "colins")[2]


def test_a_bad_sentence_passes_through_in_place(convert):
    bad = "2\tlost\t_\t_\t_\t_\t0\troot\t_\t_\n\n"
    assert convert(CONLLX + bad + CONLLX, "--to", "malt-tab")[0] == 1
    code, out, err = convert(CONLLX + bad + CONLLX + bad, "--to", "malt-tab", "--skip-bad")
    assert (code, out, err.count("skipped")) == (0, MALT + bad + MALT + bad, 2)

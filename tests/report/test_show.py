import re
from xml.etree import ElementTree

import pytest

from nversion.formats import decoding
from tests.files import GOLD, ROUTED, conllu
from tests.toys import file_of


@pytest.fixture
def parsed(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 200)
    path = tmp_path / "parsed.conllu"
    path.write_text(conllu(*GOLD, *ROUTED))
    return path


@pytest.mark.parametrize(
    ("options", "numbers"),
    [
        ("", "123456"),
        ("-s 1,3-4", "134"),
        ("-s 5-99 -s sauce", "256"),
        ("--word SHE", "14"),
        ("--routed", "456"),
        ("--routed --word bed", "6"),
        ("--word rice --limit 3", "124"),
    ],
)
def test_selection(run, parsed, options, numbers):
    code, out, err = run("show", parsed, *options.split())
    assert (code, err, "".join(re.findall(r"^sentence (\d)", out, re.MULTILINE))) == (0, "", numbers)


def test_routed_words_are_marked(run, parsed):
    marked = [line for line in run("show", parsed, "-s", "4")[1].splitlines() if "◀" in line]
    assert marked == ["  ╰─│─┴─ 5 sticks  obl    2  ◀ rule with phrase, by with, was 3:nmod"]


def test_the_suffix_chooses_svg(run, parsed, tmp_path):
    assert run("show", parsed, "-s", "2,6", "-o", tmp_path / "tree.svg") == (0, "", "")
    texts = {text.text for text in ElementTree.parse(tmp_path / "tree.svg").findall(".//{*}text")}
    assert {"sentence 2 (sauce)", "3 bed: rule to, by reverse, was 1:obj"} <= texts and "sticks" not in texts
    run("show", parsed, "-o", tmp_path / "tree.txt")
    assert (tmp_path / "tree.txt").read_text(encoding="utf-8") == run("show", parsed)[1]


@pytest.mark.parametrize("choice", ["7", "0", "4-2", "gravy"])
def test_a_sentence_that_is_not_there(run, parsed, tmp_path, choice):
    code, _, err = run("show", parsed, "-s", choice, "-o", tmp_path / "tree.svg")
    assert code == 1 and f"no sentence '{choice}'; give numbers from 1 to 6" in err
    assert not (tmp_path / "tree.svg").exists()


def test_no_match_is_said(run, parsed):
    assert run("show", parsed, "--word", "gravy") == (0, "", f"warning: {parsed}: no sentence to show\n")


def test_a_rule_that_is_named_after_a_comma_is_quoted(run):
    parsed = file_of("1\t,\t,\tPUNCT\t_\t_\t0\troot\t_\tRule=,|By=arbiter|Was=0:punct\n\n")
    assert "◀ rule ',', by arbiter, was 0:punct" in run("show", parsed)[1]

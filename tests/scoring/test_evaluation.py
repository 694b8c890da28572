import json
import unicodedata
from dataclasses import astuple

import pytest

from nversion.errors import NVersionError, NVersionWarning
from nversion.formats import decoding
from nversion.formats.reader import in_memory
from nversion.scoring import tokenization
from nversion.scoring.analysis import GROUPINGS
from nversion.scoring.evaluation import evaluate
from tests.files import BASE, GOLD, ROUTED, conllu, source
from tests.toys import INPUTS

CONLLX = "1\tSí\tsí\tr\trg\t_\t0\tROOT\t0\tROOT\n2\tya\tya\tr\trg\t_\t1\tCC:T\t1\t_\n3\t.\t.\tF\tFp\t_\t1\t_\t1\t_\n\n"
SPOILED = CONLLX.replace("CC:T", "CC").replace("Fp\t_\t1", "Fp\t_\t2")


def test_scores_counted_by_hand():
    result = evaluate(source(*GOLD), source(*BASE))
    assert astuple(result)[:6] == pytest.approx((80, 1300 / 15, 1300 / 15, 100 / 3, 200 / 3, 80))
    assert (result.n_sentences, result.n_words, result.n_scored, result.rules, result.against) == (3, 15, 15, (), None)
    assert result.las_interval[0] < result.las < result.las_interval[1]


@pytest.mark.parametrize(
    ("options", "las", "uas"),
    [
        ({}, 50, 100),
        ({"subtypes": False}, 100, 100),
        ({"punctuation": True}, 100 / 3, 200 / 3),
        ({"format": "conllu"}, 200 / 3, 200 / 3),
    ],
)
def test_the_convention_follows_the_format_unless_given(options, las, uas):
    result = evaluate(in_memory(CONLLX), in_memory(SPOILED), **options)
    assert (result.las, result.uas) == pytest.approx((las, uas))


def test_gold_without_labels_scores_heads():
    with pytest.warns(NVersionWarning, match="no labels"):
        result = evaluate(in_memory("Go\tV\t0\nto\tP\t1\nbed\tN\t1\n"), source(GOLD[2]))
    assert result.las == result.uas == pytest.approx(200 / 3)


def test_partial_gold_scores_what_it_has():
    result = evaluate(source("Go/0/root to bed/1", "Stay"), source(BASE[2], "St/0/root ay/1/dep"))
    assert (result.las, result.lcm, result.n_scored) == (100, 100, 2)


def test_against():
    difference = evaluate(source(*GOLD * 60), source(*ROUTED * 60), against=source(*BASE * 60)).against.las
    assert (difference.other, difference.gain, difference.error_reduction) == pytest.approx((80, 100 / 15, 100 / 3))
    assert 0 < difference.interval[0] < difference.gain < difference.interval[1]
    assert difference.p_value < 0.001
    assert (difference.fixed, difference.broken) == (120, 60)


def test_a_system_does_not_differ_from_itself():
    difference = evaluate(source(*GOLD), source(*GOLD), against=source(*GOLD)).against.uas
    assert astuple(difference) == (100, 0, (0, 0), 1, None, 0, 0)


def test_groups():
    by = evaluate(source(*GOLD), source(*BASE), against=source(*ROUTED), by=list(GROUPINGS)).by
    for groups in by.values():
        assert (sum(group.words for group in groups), sum(group.errors for group in groups)) == (15, 3)

    def errors(kind):
        return [(group.name, group.words, group.errors) for group in by[kind]]

    assert errors("word")[:4] == [(".", 2, 1), ("bed", 1, 1), ("sticks", 1, 1), ("ate", 2, 0)]
    assert errors("position") == [("1", 3, 0), ("2", 3, 0), ("3", 3, 1), ("4-5", 4, 1), ("6-10", 2, 1)]
    assert errors("arc-length") == [("root", 3, 0), ("1", 7, 0), ("2", 2, 1), ("3", 1, 1), ("4", 2, 1)]
    assert errors("sentence-length") == [("1-5", 3, 1), ("6-10", 12, 2)]
    labels = {group.name: astuple(group)[3:] for group in by["label"]}
    assert labels["obl"] == (0, 50, None, 100, None)
    assert labels["nmod"] == (100, 100, 50, 0, 100)


def test_an_unknown_grouping_is_answered_with_the_nearest():
    with pytest.raises(NVersionError, match="did you mean 'arc-length'"):
        evaluate(source(*GOLD), source(*GOLD), by="arc_length")


def test_rules_are_credited_with_what_they_changed():
    rules = evaluate(source(*GOLD), source(*ROUTED)).rules
    assert [astuple(rule) for rule in rules] == [("with phrase", 2, 1, 1, 0, 0.75), ("to", 1, 1, 0, 100 / 15, 0.5)]


@pytest.mark.parametrize(
    ("misc", "fixed"),
    [
        ("Rule=r|By=v|Was=1:obl:tmod", [0]),
        ("Rule=r|By=v|Was=1%3Aobl", [0]),
        ("Rule=r|By=v|Was=99:obl", [1]),
        ("Was=1:x", []),
        ("Rule=r|By=v|Was=x", []),
    ],
)
def test_odd_marks(misc, fixed):
    assert [rule.fixed for rule in evaluate(source(GOLD[2]), source(f"{GOLD[2]}/{misc}")).rules] == fixed


def test_routing_is_judged_through_another_tokenization():
    result = evaluate(source(GOLD[2]), source("Go/0/root t/4/case o/4/case bed/1/obl/Rule=r|By=v|Was=2:obl"))
    assert (result.las, result.rules[0].gain) == pytest.approx((400 / 7, 200 / 7))


def test_surplus_punctuation_is_left_out_too():
    result = evaluate(source("Go/0/root .../1/punct"), source("Go/0/root ./1/punct ../1/punct"), punctuation=False)
    assert (result.las, result.words) == (100, 40)


def test_accents_may_be_composed_or_not():
    assert evaluate(in_memory(CONLLX), in_memory(unicodedata.normalize("NFD", CONLLX))).lemmas == 100


def test_a_file_without_range_lines_has_the_same_words():
    assert evaluate(source("1-2:del de/2/case el/0/root"), source("de/2/case el/0/root")).las == 100


def test_passages_may_end_anywhere(monkeypatch):
    gold, system = ["1-2:del de/2/case el/0/root", *GOLD] * 3, ["del/0/root", *ROUTED] * 3
    whole = repr(evaluate(source(*gold), source(*system)))
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 90)
    assert repr(evaluate(source(*gold), source(*system))) == whole


@pytest.mark.parametrize(
    ("system", "message"),
    [
        ([GOLD[0], GOLD[2]], "system, line 8: found 'Go' where gold, line 9 has 'He'"),
        ([GOLD[0].replace("rice", "rise"), *GOLD[1:]], "system, line 3: found 'rise' where gold, line 3 has 'rice'"),
        (GOLD[:2], "gold, line 16: system ends before this word"),
        ([*GOLD, "More/0/root"], "system, line 20: gold ends before this word"),
        ([], "system: there is no sentence"),
        (["She ate"], "system, line 1: HEAD '_'"),
        (["She/2 ate/1"], "system, line 1: .* cycle"),
    ],
)
def test_files_are_refused_at_the_first_fault(system, message):
    with pytest.raises(NVersionError, match=message):
        evaluate(source(*GOLD, name="gold"), source(*system, name="system"))


def test_gold_needs_a_head():
    with pytest.raises(NVersionError, match="gold file comes first"):
        evaluate(source("Go to bed"), source(GOLD[2]))


def test_a_skipped_tree_is_unscored_in_gold_and_wrong_in_the_system():
    sound, cyclic = [GOLD[2], "a/0/root b/1/obj"], [GOLD[2], "a/2/root b/1/obj"]
    with pytest.warns(NVersionWarning, match="cycle"):
        in_gold = evaluate(source(*cyclic), source(*sound), skip_bad=True)
        in_system = evaluate(source(*sound), source(*cyclic), skip_bad=True)
    assert (in_gold.las, in_gold.n_scored, in_system.las, in_system.la) == (100, 3, 60, 60)


@pytest.mark.parametrize("block_bytes", [16, 1 << 20])
@pytest.mark.parametrize(
    ("in_gold", "in_system", "n_scored", "las"),
    [({0}, set(), 8, 100), (set(), {3}, 10, 60), ({1, 2}, {0, 1}, 6, 400 / 6), ({3}, {3}, 6, 100)],
)
def test_so_is_a_malformed_sentence(in_gold, in_system, n_scored, las, block_bytes, monkeypatch):
    def spoiled(places):
        texts = "a/0/root b/1/obj", "c/0/root", "1-2:del de/2/case el/0/root f/2/obj", "g/0/root h/1/a i/1/b j/1/c"
        return in_memory("".join("oops\n" * (i in places) + conllu(text) for i, text in enumerate(texts)))

    monkeypatch.setattr(decoding, "BLOCK_BYTES", block_bytes)
    with pytest.warns(NVersionWarning, match="skipped"):
        result = evaluate(spoiled(in_gold), spoiled(in_system), against=spoiled(()), by=GROUPINGS, skip_bad=True)
    assert (result.n_scored, result.las, result.tokens) == (n_scored, pytest.approx(las), 100)


def test_the_range_line_of_a_skipped_sentence_goes_with_it():
    text = conllu("1-2:del de/2/case el/0/root").replace("2\tel", "3\tel") + conllu(GOLD[2])
    with pytest.warns(NVersionWarning, match="skipped"):
        assert evaluate(in_memory(text), source("Go/0/root tobed/1/obl"), skip_bad=True).tokens == 40


def test_a_stretch_of_multiword_tokens_has_a_limit(monkeypatch):
    monkeypatch.setattr(tokenization, "MAX_STRETCH_WORDS", 2)
    with pytest.raises(NVersionError, match="limit of 2 words"):
        evaluate(source("1-3:abc a/0/root b/1/obj c/1/obj"), source("abc/0/root"))


def test_the_command(run, tmp_path):
    gold, routed, base = paths = [tmp_path / name for name in ("gold", "routed", "base")]
    for path, sentences in zip(paths, (GOLD, ROUTED, BASE), strict=True):
        path.write_text(conllu(*sentences))
    code, out, err = run("evaluate", gold, base, "--json", "--no-punct")
    result = json.loads(out)
    assert (code, err, result["convention"]) == (0, "", {"punctuation": False, "subtypes": False})
    assert [result[name] for name in ("las", "uas", "la", "lcm", "ucm")] == pytest.approx(
        [1100 / 13, 1200 / 13, 1100 / 13, 100 / 3, 200 / 3]
    )
    code, out, _ = run("evaluate", gold, routed, "--against", base, "--by", "word", "--top", "1", "--subtypes")
    text = " ".join(out.split())
    assert "15 of 15 words in 3 sentences; punctuation counted, label subtypes compared" in text
    assert all(part in text for part in ("LAS 86.67", "LAS 80.00 +6.67", "with phrase 2 1 1", "the 1 of 11 with"))
    assert run("evaluate", gold, tmp_path / "none") == (
        1,
        "",
        f"error: {tmp_path / 'none'}: No such file or directory\n",
    )


def test_labels_that_differ_only_in_case_get_a_warning():
    gold, system = (INPUTS / "training" / f"root-case.{part}.conllu" for part in ("gold", "system"))
    with pytest.warns(NVersionWarning, match="only in case, and count as wrong: 'ROOT' for 'root'"):
        assert evaluate(gold, system).las == 50

"""A few corrected sentences, and the rules that they give."""

import lzma

import conllu as conllu_package
import pytest

import nversion
from nversion import NVersionError, NVersionWarning
from tests.mending.corrections import ACCORDING_TO, conllu, corrected, meal, mends, varied
from tests.models.menagerie import stored
from tests.toys import (
    ALONE,
    MEALS,
    NEW_MEALS,
    NEW_SAMPLE,
    arcs,
    bare,
    bytes_of,
    edited,
    errors,
    file_of,
    first,
    meal_model,
    notes,
    parsed,
    sample_model,
    saved,
    sentences,
    trained,
    words,
)

FIVE, OTHERS = varied(ACCORDING_TO, 5), varied(ACCORDING_TO, 20, seed=1)


@pytest.fixture(scope="module")
def mended():
    return meal_model().mend(corrected(FIVE), jobs=1)


def expression_arcs(text):
    return [(row[6], row[7]) for row in words(text) if row[1] in ("according", "to")]


def test_five_sentences_mend_an_expression_and_nothing_else(mended):
    assert expression_arcs(parsed(meal_model(), OTHERS)) != expression_arcs(OTHERS)
    assert expression_arcs(parsed(mended, OTHERS)) == expression_arcs(OTHERS)
    assert arcs(parsed(mended, bare(FIVE))) == arcs(FIVE)
    assert parsed(mended, NEW_MEALS, confidence=True) == parsed(meal_model(), NEW_MEALS, confidence=True)


def test_it_says_what_it_did(mended):
    mend = mends(mended)["according-to"]
    assert (mend["kind"], mend["sentences"], mend["broken"]) == ("rule", 5, 0)
    assert mend["fixed"] == mend["errors"] >= 5
    assert mend["left_out_right"] == mend["left_out_words"] == 10 > mend["left_out_before"]
    assert parsed(meal_model(), OTHERS, patterns=file_of("\n".join(mend["rules"]))).count("\tfixed\t") == 20


def test_a_mended_model_is_stored_without_its_sentences(mended):
    assert b"visitor" not in bytes_of(mended)
    assert parsed(nversion.load(saved(mended)), FIVE + OTHERS) == parsed(mended, FIVE + OTHERS)
    assert bytes_of(meal_model().mend(corrected(FIVE), jobs=2)) == bytes_of(mended)


def test_explain_marks_a_mend_and_its_confidence_is_below_certainty(mended):
    output = parsed(mended, OTHERS, explain=True, confidence=True)
    own = [note for note, row in zip(notes(output), words(output), strict=True) if row[1] == "to"]
    assert {note["Rule"] for note in own} == {"according-to"}
    assert all(0.8 < float(note["Confidence"]) < 1 for note in own)


def test_removing_every_mend_gives_the_first_model_back(mended):
    assert bytes_of(mended.without(*mends(mended))) == bytes_of(meal_model())
    assert "fixed" not in parsed(mended.without("according-to"), bare(OTHERS))


def test_mends_stack_and_the_newer_order_counts(mended):
    next_to = "next/ADJ/7/case to/ADP/5/fixed {noun}/NOUN/2/obl"
    both = mended.mend(corrected(varied(next_to, 5, seed=2)), jobs=1)
    assert {"according-to", "next-to"} <= set(mends(both))
    assert parsed(both, bare(OTHERS + varied(next_to, 7, seed=3))).count("\tfixed\t") == 27
    changed = FIVE.replace("\tfixed\t", "\tflat\t")
    again = both.mend(corrected(changed), jobs=1)
    assert arcs(parsed(again, bare(FIVE))) == arcs(changed)
    assert parsed(again, bare(OTHERS)).count("\tflat\t") == 20


def test_a_new_label_carries_over_to_other_words():
    def relabelled(text):
        return edited(text, lambda row: {7: "det:art"} if row[7] == "det" else None)

    model = meal_model().mend(corrected(relabelled(first(MEALS, 5))), jobs=1)
    assert arcs(parsed(model)) == arcs(relabelled(parsed(meal_model())))


def test_sentences_may_be_partly_annotated():
    partial = edited(FIVE, lambda row: None if row[1] in ("according", "to") else {6: "_", 7: "_"})
    model = meal_model().mend(corrected(partial), jobs=1)
    assert expression_arcs(parsed(model, bare(FIVE + OTHERS))) == expression_arcs(FIVE + OTHERS)


def test_one_odd_sentence_comes_out_right_and_changes_no_other():
    odd = conllu("zed/PROPN/4/nmod ate/VERB/4/acl the/DET/1/det fish/NOUN/0/root ./PUNCT/4/punct")
    model = meal_model().mend(corrected(odd), jobs=1)
    output = parsed(model, bare(odd), explain=True)
    assert arcs(output) == arcs(odd)
    assert "By=memory" in output
    assert arcs(parsed(model, bare(odd), specialists=False)) != arcs(odd)


def test_what_the_user_says_for_one_run_counts_before_a_remembered_sentence(mended):
    kept = edited(bare(FIVE), lambda row: {7: "dep"} if row[1] == "the" else None)
    assert parsed(mended, kept, keep_arcs=True).count("\tdep\t") == 5
    rule = file_of('[[rule]]\nword = { form = "the" }\nset.word = { deprel = "dep" }\n')
    assert parsed(mended, bare(FIVE), patterns=rule).count("\tdep\t") == 5


def test_contradictions_are_named_with_their_lines():
    one = varied(ACCORDING_TO, 1)
    with pytest.warns(NVersionWarning, match=r"line 6 and \S+, line 15 contradict each other.*'to' another DEPREL"):
        model = meal_model().mend(corrected(one + one.replace("\tfixed\t", "\tflat\t")), jobs=1)
    assert arcs(parsed(model, bare(one)))[4] == ("7", "case")
    odd = varied(ACCORDING_TO.replace("fixed", "flat"), 1, seed=7)
    with pytest.warns(NVersionWarning, match=r"differ on 'according-to', .*: \S+, line 51, against"):
        model = meal_model().mend(corrected(FIVE + odd), jobs=1)
    assert arcs(parsed(model, bare(FIVE + odd))) == arcs(FIVE + odd)


def test_tags_and_lemmas_are_mended_for_a_model_that_reads_text():
    texts = ["She likes the zorbing .\n", "A zorbing is in the box .\n", "We saw his zorbing today .\n"]
    model = sample_model()
    given = parsed(model, "".join(texts), layout="tokens")
    wanted = edited(given, lambda row: {2: "zorb", 3: "X"} if row[1] == "zorbing" else None)
    mended = model.mend(corrected(wanted), jobs=1)
    output = parsed(mended, texts[0] + "They sold a zorbing .\n", layout="tokens")
    assert [row[2:4] for row in words(output) if row[1] == "zorbing"] == [["zorb", "X"]] * 2
    assert [row[:8] for row in sentences(output)[0]] == [row[:8] for row in sentences(wanted)[0]]


def literal(seed, n_sentences=2):
    """The expression's words in another use, as the unmended model parses them."""
    rest = "quickly/ADV/2/advmod according/VERB/2/advcl to/ADP/8/case {noun}/NOUN/6/obl"
    return parsed(meal_model(), varied(rest, n_sentences, seed))


@pytest.mark.parametrize("n_counterexamples", [2, 5, 9])
def test_sentences_that_were_right_narrow_the_rule(mended, n_counterexamples):
    assert arcs(parsed(mended, bare(literal(3)))) != arcs(literal(3))
    narrow = meal_model().mend(corrected(FIVE + literal(2, n_counterexamples)), jobs=1)
    assert arcs(parsed(narrow, bare(literal(3)))) == arcs(literal(3))
    assert expression_arcs(parsed(narrow, OTHERS)) == expression_arcs(OTHERS)


def test_counterexamples_to_a_stored_mend_do_not_undo_it(mended):
    counterexamples = literal(2, 5)
    with pytest.warns(NVersionWarning, match=r"the mend 'according-to' is what breaks .*line 6.*without it"):
        again = mended.mend(corrected(counterexamples), jobs=1)
    assert arcs(parsed(again, bare(counterexamples))) == arcs(counterexamples)
    assert expression_arcs(parsed(again, bare(OTHERS))) == expression_arcs(OTHERS)


def test_a_rule_that_its_counterexamples_outvote_is_named():
    alike = parsed(meal_model(), varied(ACCORDING_TO, 9, seed=2))
    with pytest.warns(NVersionWarning, match=r"differ on 'according-to'.*there is no such rule.*--patterns"):
        model = meal_model().mend(corrected(FIVE + alike), jobs=1)
    assert "according-to" not in mends(model)


def test_a_neighbour_that_recurs_by_chance_is_no_expression():
    texts = ["She left zorbly the rice", "He sat zorbly the soup", "We ran zorbly a fork", "I ate zorbly my bread"]
    given = parsed(sample_model(), "".join(f"{text} .\n" for text in texts), layout="tokens")
    wanted = edited(given, lambda row: {3: "X", 7: "dep"} if row[1] == "zorbly" else None)
    mended = sample_model().mend(corrected(wanted), jobs=1)
    name, mend = next(iter(mends(mended).items()))
    assert (name, mend["sentences"]) == ("zorbly-tags", 4)


def test_the_users_own_rules_become_mends():
    rule = file_of('[[rule]]\nname = "article"\nword = { form = "the" }\nset.word = { deprel = "art" }\n')
    alone = meal_model().mend(patterns=rule)
    assert list(mends(alone)) == ["article"]
    assert parsed(alone).count("\tart\t") == len(sentences(NEW_MEALS))
    both = meal_model().mend(corrected(FIVE.replace("\tdet\t", "\tart\t")), patterns=rule, jobs=1)
    assert mends(both)["article"]["fixed"] == 5
    assert "according-to" in mends(both)


def test_token_lists_are_corrections_too():
    model = trained(ALONE).mend(conllu_package.parse(FIVE), jobs=1)
    assert expression_arcs(parsed(model, OTHERS)) == expression_arcs(OTHERS)


@pytest.mark.parametrize("which", [(1, ""), (2, "-compact")], ids=["format 1", "compact"])
def test_a_stored_model_is_mended(which, tmp_path):
    (tmp_path / "model").write_bytes(lzma.decompress(next(stored(*which)).read_bytes()))
    wanted = first(NEW_SAMPLE, 12)
    model = nversion.load(tmp_path / "model").mend(corrected(wanted), jobs=1)
    assert errors(parsed(nversion.load(saved(model)), bare(wanted)), wanted) == 0


def test_right_sentences_change_nothing():
    with pytest.warns(NVersionWarning, match="nothing to mend"):
        model = meal_model().mend(corrected(parsed(meal_model(), first(MEALS, 3))))
    assert bytes_of(model) == bytes_of(meal_model())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "there is no correction"),
        (bare(FIVE), "no word has a HEAD or a DEPREL"),
        (conllu("a/X/2/x b/X/1/x"), "line [12]: HEAD . closes a cycle"),
        (conllu(meal("x", "rice", "now/ADV/0/root")), "line 5: HEAD 0 makes a second root"),
    ],
    ids=["empty", "bare", "cycle", "two roots"],
)
def test_what_is_no_correction_is_refused(text, message):
    with pytest.raises(NVersionError, match=f"corrected.conllu.*{message}"):
        meal_model().mend(corrected(text))

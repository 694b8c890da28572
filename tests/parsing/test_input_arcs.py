"""Kept arcs, partly annotated treebanks, and another tool's trees."""

import io
import random

import pytest

import nversion
from nversion import NVersionError, NVersionWarning
from nversion.formats.reader import in_memory
from tests.files import conllu
from tests.models.menagerie import menagerie
from tests.toys import (
    BLIND,
    MEALS,
    NEW_MEALS,
    NEW_SAMPLE,
    SIGHTED,
    TWO_FOLDS,
    WITH,
    all_trees,
    arcs,
    bare,
    edited,
    errors,
    file_of,
    first,
    meal_model,
    notes,
    parsed,
    saved,
    sentences,
    train,
    trained,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*(lacks|unknown to the model)")


def scrambled(text, seed):
    """Some heads of a random tree for each sentence, and some labels: known, out of place, or new."""
    rng, lines = random.Random(seed), []
    for rows in sentences(text):
        order = rng.sample(range(1, len(rows) + 1), len(rows))
        heads = {word: rng.choice(order[:place] or [0]) for place, word in enumerate(order)}
        for word, row in enumerate(rows, 1):
            head, label = rng.choice([heads[word], "_"]), rng.choice(["_", "_", "_", "obj", "root", "mine"])
            lines.append("\t".join([*row[:6], str(head), label, "_", "_\n"]))
        lines.append("\n")
    return "".join(lines)


def assert_kept(given, output):
    assert all_trees(output)
    for wanted, got in zip(arcs(given), arcs(output), strict=True):
        assert all(cell in ("_", found) and found != "_" for cell, found in zip(wanted, got, strict=True))


def test_every_version_and_specialist_keeps_the_given_arcs():
    # A `forbid` rule overrules kept arcs.
    model, given = menagerie().without("one-subject"), scrambled(NEW_SAMPLE, 0)
    assert_kept(given, parsed(model, given, keep_arcs=True, confidence=True))
    for name in model.versions:
        assert_kept(given, parsed(model, given, keep_arcs=True, only=name))
    for name in (*model.versions, *model.specialists):
        rules = file_of(f'[[rule]]\nword = {{ upos = ["NOUN", "VERB"] }}\nswap = "subtree"\nuse = "{name}"\n')
        assert_kept(given, parsed(model, given, keep_arcs=True, patterns=rules))


def test_all_arcs_kept_or_none():
    model = menagerie()
    assert parsed(model, NEW_SAMPLE, keep_arcs=True) == NEW_SAMPLE
    assert parsed(model, bare(NEW_SAMPLE), keep_arcs=True) == parsed(model, NEW_SAMPLE)
    assert {note["Confidence"] for note in notes(parsed(model, NEW_SAMPLE, keep_arcs=True, confidence=True))} == {
        "1.000"
    }


def test_a_kept_head_steers_the_parser_to_its_label():
    given = edited(NEW_MEALS, lambda row: {6: row[6] if row[0] == "6" else "_", 7: "_"})
    assert errors(parsed(trained(BLIND + TWO_FOLDS), given, keep_arcs=True)) == 0


@pytest.mark.parametrize(
    ("sentence", "message"),
    [
        ("a b/3 c/2", r"line [45]: HEAD \d closes a cycle"),
        ("a/0 b c/0", "line 5: HEAD 0 makes a second root"),
        ("a b/4 c", "line 4: HEAD 4 is out of range"),
        ("a b/2 c", "line 4: HEAD 2 closes a cycle"),
        ("a b/x c", "line 4: HEAD 'x' is not"),
    ],
)
def test_contradictory_arcs_are_refused_with_their_line_or_passed_through(sentence, message):
    text = conllu("Go", sentence, "Go")
    with pytest.raises(NVersionError, match=f"input, {message}"):
        parsed(meal_model(), text, keep_arcs=True)
    with pytest.warns(NVersionWarning, match=f"skipped .*{message}"):
        output = parsed(meal_model(), text, keep_arcs=True, skip_bad=True, explain=True, confidence=True)
    assert output.split("\n\n")[1] == text.split("\n\n")[1]
    assert arcs(output)[::4] == [("0", "root")] * 2


def partly(blank):
    rng = random.Random(0)
    return edited(MEALS, lambda row: blank if rng.random() < 0.3 else None)


@pytest.mark.parametrize(
    "treebank",
    [partly({6: "_", 7: "_"}), partly({6: "_"}), MEALS + edited(NEW_MEALS, lambda row: {7: "_"})],
    ids=["arcs", "heads", "labels"],
)
def test_partly_annotated_sentences_are_learned_from(treebank):
    model = train(BLIND + SIGHTED + TWO_FOLDS + WITH, treebank)
    assert "_" not in model.info()["labels"]
    assert errors(parsed(model)) < errors(parsed(model, specialists=False)) / 3


@pytest.mark.filterwarnings("ignore::nversion.errors.NVersionWarning")
@pytest.mark.parametrize("learner", ['system = "graph"', 'learner = "svm"', "beam = 2"])
def test_a_fold_may_have_no_annotation_at_all(learner):
    recipe = (
        f"[version.general]\n{learner}\nepochs = 2\n{SIGHTED}{TWO_FOLDS}[combine]\n[specialists]\ndiscover = true\n"
    )
    assert all_trees(parsed(train(recipe + WITH, first(MEALS, 1) + bare(first(NEW_MEALS, 3)), force=True)))


def test_a_treebank_without_arcs_is_refused():
    with pytest.raises(NVersionError, match=r"train\.conllu: no sentence has a HEAD"):
        train(BLIND, bare(MEALS))


def other_tool(text):
    """It puts every with-phrase under the object, and has a label of its own for articles."""
    return edited(text, lambda row: {"6": {6: "4", 7: "nmod"}, "3": {7: "det:art"}}.get(row[0]))


def corrector(recipe=BLIND + TWO_FOLDS + WITH):
    return trained(recipe, base=file_of(other_tool(MEALS), "base.conllu"))


def attachment_errors(output):
    return errors(output.replace("det:art", "det"))


def test_specialists_correct_another_tools_trees():
    model, base = nversion.load(saved(corrector())), other_tool(NEW_MEALS)
    assert parsed(model, bare(NEW_MEALS), base=in_memory(base), specialists=False) == base
    output = parsed(model, bare(NEW_MEALS), base=in_memory(base))
    assert attachment_errors(output) < attachment_errors(base) / 3
    assert output.count("det:art") == 60
    with pytest.raises(NVersionError, match="with --base"):
        parsed(model)
    with pytest.raises(NVersionError, match="with --base"):
        model.with_specialists(file_of(MEALS, "train.conllu"), words="with")


@pytest.mark.parametrize("revision", ["folds", "weak"])
def test_a_version_revises_another_tools_trees(revision):
    model = corrector(f'{BLIND}[version.b]\nrevises = "general"\nrevision = "{revision}"\nepochs = 4\n{TWO_FOLDS}')
    assert attachment_errors(parsed(model, base=in_memory(other_tool(NEW_MEALS)), only="b")) < 5


def test_a_specialist_is_added_for_another_tools_trees():
    model = corrector(BLIND + TWO_FOLDS).with_specialists(
        file_of(MEALS, "train.conllu"), words="with", base=file_of(other_tool(MEALS), "base.conllu")
    )
    assert attachment_errors(parsed(model, base=in_memory(other_tool(NEW_MEALS)))) < 5


def test_any_model_takes_a_base_and_kept_arcs_beat_it():
    given = scrambled(NEW_MEALS, 1)
    assert parsed(meal_model(), base=in_memory(NEW_MEALS), specialists=False) == NEW_MEALS
    assert_kept(given, parsed(meal_model(), given, base=in_memory(other_tool(NEW_MEALS)), keep_arcs=True))


@pytest.mark.parametrize(
    ("base", "message"),
    [
        (first(NEW_MEALS, 59), "base ends before this sentence"),
        (NEW_MEALS + first(MEALS, 1), "input ends before this sentence"),
        (NEW_MEALS.replace("ate", "had", 1), "base, line 2: found 'had' where input, line 2 has 'ate'"),
        (bare(NEW_MEALS), "base, line 1: HEAD '_'"),
    ],
    ids=range(4),
)
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_base_that_does_not_line_up_is_refused(base, message, jobs):
    with pytest.raises(NVersionError, match=message):
        parsed(meal_model(), base=in_memory(base, "base"), jobs=jobs)


@pytest.mark.parametrize("bad", ["input", "base"])
def test_a_sentence_that_is_bad_in_either_file_is_skipped_and_counted(bad):
    texts = dict.fromkeys(["input", "base"], NEW_MEALS) | {bad: NEW_MEALS.replace("2\tate", "7\tate", 1)}
    with pytest.warns(NVersionWarning, match=f"skipped a sentence: {bad}, line 2"):
        tally = meal_model().parse_file(
            in_memory(texts["input"]), output := io.BytesIO(), base=in_memory(texts["base"], "base"), skip_bad=True
        )
    assert (tally.sentences, tally.skipped) == (59, 1)
    assert first(output.getvalue().decode(), 1) == first(texts["input"], 1)


def test_a_base_that_has_seen_the_treebank_is_suspect():
    with pytest.warns(NVersionWarning, match="--base scores 100.0 LAS"):
        train(BLIND, base=file_of(MEALS, "base.conllu"))

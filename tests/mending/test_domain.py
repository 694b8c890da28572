"""Corrections from a new domain, and the guard."""

import pytest

import nversion
from nversion import NVersionError, NVersionWarning
from tests.mending.corrections import ACCORDING_TO, corrected, mends, orders, varied
from tests.toys import (
    ALONE,
    MEALS,
    NEW_MEALS,
    NEW_SAMPLE,
    TWO_FOLDS,
    arcs,
    bare,
    bytes_of,
    edited,
    errors,
    file_of,
    meal_model,
    meals,
    notes,
    parsed,
    sample_model,
    saved,
    trained,
    words,
)

ORDERS, NEW_ORDERS = orders(40), orders(60, seed=1)
GUARD = file_of(meals(90, seed=5), "guard.conllu")
GRAPH = '[version.general]\nsystem = "graph"\nepochs = 2\n' + TWO_FOLDS


@pytest.mark.parametrize("guard", [None, GUARD], ids=["alone", "guarded"])
@pytest.mark.parametrize("make", [meal_model, lambda: trained(GRAPH)], ids=["greedy", "graph"])
def test_a_domain_is_learned_and_the_old_one_stays(make, guard):
    model = make()
    mended = nversion.load(saved(model.mend(corrected(ORDERS), guard=guard, jobs=1)))
    domain = mends(mended)["domain"]
    assert domain["left_out_right"] > domain["left_out_before"]
    assert errors(parsed(mended, NEW_ORDERS), NEW_ORDERS) < errors(parsed(model, NEW_ORDERS), NEW_ORDERS) / 5
    assert "\tprep\t" in parsed(mended, bare(NEW_ORDERS))
    assert parsed(mended, NEW_MEALS) == parsed(model, NEW_MEALS)
    assert (domain["guard_words"] > 0, domain["guard_changed"]) == (guard is not None, 0)
    assert parsed(mended.without(*mends(mended)), NEW_ORDERS) == parsed(model, NEW_ORDERS)


def test_a_domains_confidences_follow_its_accuracy_and_kept_arcs_stay():
    mended = meal_model().mend(corrected(ORDERS), guard=GUARD, jobs=1)
    output = parsed(mended, NEW_ORDERS, confidence=True)
    accuracy = 1 - errors(output, NEW_ORDERS) / len(words(output))
    assert sum(float(note["Confidence"]) for note in notes(output)) / len(words(output)) == pytest.approx(
        accuracy, abs=0.1
    )
    kept = edited(bare(NEW_ORDERS), lambda row: {6: "1", 7: "obj"} if row[0] == "4" else None)
    assert {tuple(row[6:8]) for row in words(parsed(mended, kept, keep_arcs=True)) if row[0] == "4"} == {("1", "obj")}


def test_the_guard_stops_a_rule_that_is_too_wide():
    tools = varied("with/ADP/6/case {noun}/NOUN/2/obl", 4)
    foods = edited(meals(200, seed=6), lambda row: {6: "4", 7: "nmod"} if row[7] == "obl" else None)
    model = trained(ALONE, foods)
    assert errors(parsed(model.mend(corrected(tools), jobs=1), foods), foods) > 50
    guarded = model.mend(corrected(tools), guard=file_of(foods, "guard.conllu"), jobs=1)
    assert errors(parsed(guarded, foods), foods) == errors(parsed(model, foods), foods)
    assert arcs(parsed(guarded, bare(tools))) == arcs(tools)


def test_the_guard_may_be_plain_text_and_its_changed_arcs_are_counted():
    lines = (line.removeprefix("# text = ") for line in NEW_SAMPLE.split("\n") if line.startswith("# text"))
    text = file_of("\n".join(lines) + "\n" + "She left according to Anna.\n" * 9, "guard.txt")
    mend = mends(sample_model().mend(corrected(varied(ACCORDING_TO, 5)), guard=text, jobs=1))["according-to"]
    assert 0 < mend["guard_changed"] < mend["guard_words"]
    with pytest.raises(NVersionError, match=r"guard.txt: this looks like plain text.*--text"):
        meal_model().mend(corrected(ORDERS), guard=text)


def test_a_guard_of_the_corrections_themselves_is_refused():
    with pytest.raises(NVersionError, match="only the sentences that are learned from"):
        meal_model().mend(corrected(ORDERS), guard=corrected(ORDERS))


def test_specialist_train_warns_without_a_guard_and_drops_a_harmful_rule_with_one():
    def swapped(row):
        return {"obl": {6: "4", 7: "nmod"}, "nmod": {6: "2", 7: "obl"}}.get(row[7])

    model = trained(ALONE.replace("held_out = 0", "folds = 2"), MEALS)
    other_habits = file_of(edited(meals(160, seed=8), swapped), "other.conllu")
    with pytest.warns(NVersionWarning, match="judged only on sentences that are new.*--guard"):
        assert model.with_specialists(other_habits, words="with", jobs=1).specialists == ("with",)
    with pytest.warns(NVersionWarning, match="is dropped: it costs the guard"):
        guarded = model.with_specialists(other_habits, words="with", guard=GUARD, jobs=1)
    assert [verdict["verdict"] for verdict in guarded.info()["verdicts"]] == ["dropped"]
    assert parsed(guarded, confidence=True) == parsed(model, confidence=True)
    assert bytes_of(guarded) != bytes_of(model)

import io

import pytest

from nversion import NVersionError
from nversion.formats.reader import in_memory
from tests.toys import FOODS, NEW_MEALS, TOOLS, arcs, edited, errors, file_of, meal_model, notes, parsed, words

NOUNS = TOOLS + FOODS


def asking(**routes):
    return edited(NEW_MEALS, lambda row: {9: f"Own=1|Route={routes[row[1]]}"} if row[1] in routes else None)


def answerers(form, text=NEW_MEALS, **options):
    output = parsed(meal_model(), text, explain=True, **options)
    return {(n.get("Rule"), n.get("By")) for row, n in zip(words(output), notes(output), strict=True) if row[1] == form}


def test_misc_beats_the_flag_and_the_flag_beats_rules():
    assert answerers("forks") == {("with-phrase", "with")}
    assert answerers("forks", overrides={"FORKS": "reverse"}) == {("override", "reverse")}
    assert answerers("forks", asking(forks="with"), overrides={"forks": "reverse"}) == {("MISC", "with")}
    assert answerers("forks", asking(forks="general"), overrides={"forks": "reverse"}) == {(None, None)}
    assert answerers("forks", asking(forks="reverse"), overrides={"with": "with"}) == {("MISC", "reverse")}
    assert answerers("sauce", asking(forks="general")) == {("with-phrase", "with")}


def test_general_turns_routing_off_for_the_trigger_or_for_its_target():
    model = meal_model()
    unrouted = arcs(parsed(model, specialists=False))
    assert arcs(parsed(model)) != unrouted
    assert arcs(parsed(model, overrides={"with": "general"})) == unrouted
    assert arcs(parsed(model, overrides=dict.fromkeys(NOUNS, "general"))) == unrouted
    assert arcs(parsed(model, asking(**{"with": "general"}))) == unrouted


@pytest.mark.parametrize("specialists", [True, False])
def test_an_override_reaches_the_arc_that_its_specialist_was_trained_for(specialists):
    assert answerers("forks", overrides={"with": "with"}, specialists=specialists) == {("override", "with")}


def test_a_pattern_file_goes_before_the_models_rules():
    rules = file_of('[[rule]]\nname = "mine"\nword = { form = "forks" }\nuse = "reverse"\n')
    assert answerers("forks", patterns=rules) == {("mine", "reverse")}
    assert answerers("sauce", patterns=rules) == {("with-phrase", "with")}


def test_a_version_can_answer_for_words():
    assert errors(parsed(meal_model(), specialists=False, overrides=dict.fromkeys(NOUNS, "reverse"))) == 0


def test_explain_gives_the_old_arc_of_each_routed_word_and_changes_no_tree():
    model = meal_model()
    output, base = parsed(model, explain=True), parsed(model, specialists=False)
    assert arcs(output) == arcs(parsed(model))
    expected = [
        {"Rule": "with-phrase", "By": "with", "Was": f"{row[6]}:{row[7]}"} if row[1] in NOUNS else {}
        for row in words(base)
    ]
    assert notes(output) == expected
    assert parsed(model, output, explain=True) == output
    assert parsed(model, output, explain=True, specialists=False) == base


def test_the_tally_counts_routed_and_changed_words():
    model = meal_model()
    tally = model.parse_file(in_memory(NEW_MEALS), io.BytesIO())
    changed = errors(parsed(model), parsed(model, specialists=False))
    assert (tally.sentences, tally.routed, tally.changed) == (60, NEW_MEALS.count("\tADP"), changed)


def test_gold_in_the_input_changes_nothing():
    rules = file_of('[[rule]]\nword = { deprel = "obl" }\nhead = { upos = "VERB" }\nuse = "reverse"\n')
    options = {"patterns": rules, "explain": True, "confidence": True}
    expected = parsed(meal_model(), **options)
    for head, label in [("_", "_"), ("1", "obl"), ("99", "new"), ("x", "root")]:
        assert parsed(meal_model(), edited(NEW_MEALS, lambda row: {6: head, 7: label}), **options) == expected  # noqa: B023


def test_unknown_names_are_refused():
    line = next(n for n, text in enumerate(NEW_MEALS.split("\n"), 1) if "forks" in text)
    with pytest.raises(NVersionError, match=f"input, line {line}: in Route=: .* did you mean 'reverse'"):
        parsed(meal_model(), asking(forks="revrse"))
    with pytest.raises(NVersionError, match=r"--override de: .* did you mean 'reverse'"):
        parsed(meal_model(), overrides={"de": "revrse"})
    with pytest.raises(NVersionError, match=r"--only: .* did you mean 'reverse'"):
        parsed(meal_model(), only="revrse")

import numpy as np
import pytest

from nversion import NVersionError
from tests.toys import (
    ALONE,
    BLIND,
    NEW_SAMPLE,
    TWO_FOLDS,
    arcs,
    file_of,
    meal_model,
    meals,
    notes,
    parsed,
    sample_model,
    sentences,
    trained,
)

BUDGETED = file_of('[[rule]]\nname = "doubt"\nbudget = 0.3\nuse = "reverse"\n')


def confidences(model, gold, **options):
    output = parsed(model, gold, confidence=True, **options)
    right = [ours == theirs for ours, theirs in zip(arcs(output), arcs(gold), strict=True)]
    return np.array([float(note["Confidence"]) for note in notes(output)]), np.array(right)


def test_a_toss_up_gets_a_middling_confidence_and_a_sure_arc_a_high_one():
    confidence, right = confidences(trained(BLIND + TWO_FOLDS), gold := meals(300, seed=3))
    toss_up = np.array([label in ("obl", "nmod") for _, label in arcs(gold)])
    assert confidence[toss_up].mean() == pytest.approx(right[toss_up].mean(), abs=0.2)
    assert confidence[~toss_up].min() > 0.9


def test_a_mended_arc_is_trusted_more():
    gold = meals(100, seed=3)
    toss_up = np.array([label in ("obl", "nmod") for _, label in arcs(gold)])
    assert confidences(meal_model(), gold)[0][toss_up].mean() > 0.8


@pytest.mark.parametrize("specialists", [False, True])
def test_confidence_is_calibrated_on_the_sample(specialists):
    confidence, right = confidences(sample_model(), NEW_SAMPLE, specialists=specialists)
    assert confidence.mean() == pytest.approx(right.mean(), abs=0.1)
    assert confidence[right].mean() > confidence[~right].mean() + 0.1


def test_confidence_changes_no_tree_and_replaces_its_own_note():
    output = parsed(sample_model(), NEW_SAMPLE, confidence=True)
    assert arcs(output) == arcs(parsed(sample_model(), NEW_SAMPLE))
    assert parsed(sample_model(), output, confidence=True) == output


def test_a_budget_sends_the_most_doubtful_sentences():
    def sent(budget):
        output = parsed(sample_model(), NEW_SAMPLE, specialists=False, patterns=BUDGETED, budget=budget, explain=True)
        return np.array(["Rule=doubt" in row[9] for rows in sentences(output) for row in rows])

    none, some, more, every = map(sent, (0, None, 0.7, 1))
    confidence = confidences(sample_model(), NEW_SAMPLE, specialists=False)[0]
    assert (none.any(), every.all(), (some <= more).all()) == (False, True, True)
    assert 0 < some.mean() < more.mean() < 1
    assert confidence[some].mean() < confidence[~some].mean()


def test_what_cannot_be_had_is_refused():
    with pytest.raises(NVersionError, match="no confidences"):
        parsed(trained(ALONE), confidence=True)
    with pytest.raises(NVersionError, match="needs a rule with a budget"):
        parsed(meal_model(), budget=0.5)
    with pytest.raises(NVersionError, match="budget must be from 0 to 1"):
        parsed(meal_model(), patterns=BUDGETED, budget=20)
    with pytest.raises(NVersionError, match="cannot go with --only"):
        parsed(meal_model(), only="reverse", confidence=True)

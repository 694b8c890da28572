"""Ordinary files that would teach the wrong thing if they were read as they stand."""

import pytest

from nversion import NVersionError, NVersionWarning, evaluate
from nversion.formats.reader import in_memory
from tests.toys import ALONE, INPUTS, MEALS, NEW_MEALS, all_trees, edited, meals, parsed, train, trained


def loose(text):
    return edited(text, lambda row: {6: "0", 7: "_"})


def test_sentences_with_head_zero_and_no_labels_are_unannotated():
    with pytest.warns(NVersionWarning, match=r"train.conllu, line \d+: every word has HEAD 0 .*and 99 more"):
        model = train(ALONE, MEALS + loose(meals(100, seed=3)))
    assert "_" not in model.info()["labels"]
    assert model._trained.scheme.single_root
    assert all_trees(parsed(model))


def test_the_file_of_loose_sentences_teaches_no_forests():
    with pytest.warns(NVersionWarning, match="counts as unannotated"):
        model = train(ALONE, (INPUTS / "training" / "head-zero.conllu").read_text("utf-8"))
    assert model._trained.scheme.single_root


def test_loose_sentences_are_neither_scored_nor_kept():
    with pytest.warns(NVersionWarning, match="counts as unannotated"):
        assert evaluate(in_memory(MEALS + loose(NEW_MEALS)), in_memory(MEALS + NEW_MEALS)).las == 100
    assert parsed(trained(ALONE), loose(NEW_MEALS), keep_arcs=True) == parsed(trained(ALONE))


def test_a_treebank_without_its_words_gets_a_warning_and_cannot_teach_text():
    wordless = edited(MEALS, lambda row: {1: "_", 2: "_"})
    with pytest.warns(NVersionWarning, match="line 1: every FORM is _"):
        train(ALONE, wordless)
    with pytest.warns(NVersionWarning), pytest.raises(NVersionError, match=r"train.conllu: .*without --text"):
        train(ALONE, wordless, text=True)

"""DEPS describes the input's tree, which parsing replaces."""

import warnings

import conllu
import pytest

from nversion import NVersionWarning
from nversion.formats import decoding
from tests.toys import NEW_MEALS, edited, file_of, meal_model, parsed, saved, words

EMPTY_NODE = "1.1\tate\t_\t_\t_\t_\t_\t_\t2:conj\t_\n"


def with_deps(text):
    return edited(text, lambda row: {8: f"{row[6]}:{row[7]}:x"})


def stale():
    """The model disagrees with each of these trees."""
    chains = edited(NEW_MEALS, lambda row: {6: str(int(row[0]) - 1)})
    return with_deps(chains).replace("\n2\t", f"\n{EMPTY_NODE}2\t")


def test_one_warning_names_the_option(run, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 2000)
    code, out, err = run("parse", saved(meal_model()), file_of(stale() + NEW_MEALS + stale()), "-q")
    assert (code, err.count("\n"), "--blank-deps" in err) == (0, 1, True)
    assert [row[8] for row in words(out)] == [row[8] for row in words(stale() + NEW_MEALS + stale())]


def test_the_option_leaves_nothing_of_the_old_graph(run):
    assert run("parse", saved(meal_model()), file_of(stale()), "-q", "--blank-deps") == (0, parsed(meal_model()), "")


def test_deps_that_fit_the_new_tree_get_no_warning():
    fitting = edited(with_deps(parsed(meal_model())), lambda row: {6: "_", 7: "_"})
    with warnings.catch_warnings(action="error"):
        parsed(meal_model(), fitting)
        parsed(meal_model(), edited(parsed(meal_model()), lambda row: {8: "1:ref"}))


def test_token_lists_are_treated_alike():
    with pytest.warns(NVersionWarning, match="blank_deps=True"):
        meal_model().parse(conllu.parse(stale()))
    assert meal_model().parse(conllu.parse(stale()), blank_deps=True) == conllu.parse(parsed(meal_model()))


def test_combining_is_treated_alike(run):
    command = "combine", file_of(stale()), file_of(NEW_MEALS), file_of(NEW_MEALS, "again.conllu")
    assert run(*command)[2].count("--blank-deps") == 1
    assert run(*command, "--blank-deps")[1] == NEW_MEALS

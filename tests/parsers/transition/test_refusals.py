"""Mistakes in a recipe, and stored fields that have been altered."""

from dataclasses import replace

import numpy as np
import pytest

from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.parsers.transition.features import PAIRS, STEPS
from nversion.parsers.transition.settings import TransitionSettings
from nversion.parsers.transition.templates import fitted
from nversion.parsers.transition.undirected import Reconstruction
from tests.transitions import las, trained, treebank_of

FAR = tuple(f"s0.{a}.{b}.form" for a in STEPS[:15] for b in STEPS[:17])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"features": ("s0.lema",)}, "s0.lema.*lemma"),
        ({"features": ("s9.form",)}, "word.*s9"),
        ({"features": ("s0.haed.form",)}, "step.*head"),
        ({"features": ("form",)}, "form"),
        ({"features": ("distanse(s0,b0)",)}, "function.*distance"),
        ({"features": ("move(s0,b0)",)}, "function"),
        ({"features": ("s0.guide_deprel",)}, "revises another"),
        ({"features": ("",)}, "from 1 to 4 atoms"),
        ({"features": ("s0.form s1.form s2.form s3.form b0.form",)}, "from 1 to 4 atoms"),
        ({"features": ()}, "from 1 to 256"),
        ({"extra_features": ("s0.form",) * 200}, "from 1 to 256"),
        ({"features": FAR}, "more than 240 words"),
        ({"label_features": ("d.from",)}, "d.from"),
        ({"system": "arc-eagre"}, "arc-eager"),
        ({"beam": 0}, "beam must be"),
        ({"beam": 2, "system": "planar"}, "beam search needs"),
        ({"beam": 2, "learner": "svm"}, "beam search needs"),
        ({"undirected": "naive"}, "no undirected form"),
        ({"system": "attardi", "root": "last"}, "root first"),
    ],
)
def test_a_bad_recipe_is_explained(keys, message):
    with pytest.raises(NVersionError, match=message):
        TransitionSettings(**keys)


def test_every_step_and_function_can_be_used(train_set, test_set):
    extra = (*(f"s0.{step}.upos" for step in STEPS), *(f"{name}(s0,b1)" for name in PAIRS[:-2]), *PAIRS[-2:])
    version = trained(train_set, guide=train_set.trees, revises="general", extra_features=extra)
    assert set(extra) <= set(version.inner.design.move_templates)
    assert las(version, test_set, test_set.trees) > 0.7


def test_templates_are_fitted_to_the_columns_that_are_filled():
    batch = treebank_of([[0, 1, 1]]).batch
    assert fitted(["s0.lemma", "s0.form", "s0.feats b0.upos", "b0.tag"], batch) == ("s0.form", "b0.category")


@pytest.fixture(scope="module")
def parser(test_set):
    return trained(test_set, screen=True, epochs=1).inner


def test_altered_weights_are_refused(parser):
    for change in [
        {"moves": parser.labels},
        {"labels": parser.moves},
        {"move_screen": None},
        {"label_screen": parser.move_screen},
        {"beam": 0},
        {"beam": 65},
        {"beam": 8},
    ]:
        with pytest.raises(ValueError, match=r"fit|beam"):
            replace(parser, **change)


@pytest.mark.parametrize(
    "change",
    [
        {"system": "other"},
        {"system": "attardi"},
        {"screened_moves": -1},
        {"screened_labels": 1000},
        {"label_templates": ("d.guide_head",) * 9},
        {"move_templates": ("s0.nothing",) * 20},
        {"reconstruction": Reconstruction("naive", False, np.zeros(1, np.float32))},
        {"system": "planar", "reconstruction": Reconstruction("naive", False, np.zeros(1, np.float32))},
    ],
)
def test_an_altered_design_is_refused(parser, change):
    with pytest.raises(ValueError, match=r"\w"):
        replace(parser.design, **change)


def test_arcs_for_another_batch_are_refused(parser, test_set):
    with pytest.raises(ValueError, match="do not fit"):
        parser.parse(test_set.batch, Trees.unknown(3))

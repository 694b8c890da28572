"""Every family of parser scores arcs that it did not choose, and lets a kept label guide the choice of a head."""

from dataclasses import replace

import numpy as np
import pytest

from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import UNKNOWN, Trees, are_trees
from nversion.parsers.catalog import train_version, version_settings
from nversion.parsers.settings import VersionTask
from tests import toys
from tests.encoders import tiny_settings

FAMILIES = {
    "greedy": {"epochs": 3},
    "reverse": {"system": "arc-standard", "direction": "reverse", "epochs": 3},
    "beam": {"system": "arc-hybrid", "beam": 4, "epochs": 2},
    "covington": {"system": "covington", "epochs": 3},
    "relabelled": {"relabel": True, "epochs": 3},
    "graph": {"system": "graph", "epochs": 2},
    "compact": {"system": "compact", "embeddings": "none", "size": 32, "depth": 1, "epochs": 12},
    "encoder": None,
}


def meals(text):
    """With one noun in every with-phrase, only the label says where the phrase belongs."""
    nouns = toys.TOOLS + toys.FOODS
    return toys.treebank_of(toys.edited(text, lambda row: {1: "it", 2: "it"} if row[1] in nouns else None))


TRAIN, TEST = meals(toys.MEALS), meals(toys.NEW_MEALS)
GOLD = TEST.trees.renamed(TRAIN.trees.names)
NOUNS = TEST.batch.form.where("it".__eq__)


@pytest.fixture(scope="module", params=FAMILIES)
def version(request):
    keys = FAMILIES[request.param]
    if request.param == "compact":
        pytest.importorskip("torch")
    settings = tiny_settings() if keys is None else version_settings(keys)
    return train_version(settings, VersionTask(TRAIN, Scheme.learn(TRAIN.trees, TRAIN.batch.offsets)))


def test_a_kept_label_chooses_the_head(version):
    kept = replace(Trees.unknown(len(GOLD), GOLD.names), labels=np.where(NOUNS, GOLD.labels, np.int32(UNKNOWN)))
    alone, guided = version.parse(TEST.batch), version.parse(TEST.batch, kept)
    assert (alone.heads == GOLD.heads)[NOUNS].mean() < 0.8
    assert guided.agrees(GOLD)[NOUNS].mean() > 0.95
    assert are_trees(guided.heads, TEST.batch.offsets).all()
    untouched = ~TEST.batch.sentences_with(NOUNS)[TEST.batch.sentence_of]
    assert guided.agrees(alone)[untouched].all()


def test_the_right_head_and_label_score_best(version):
    determiners = np.flatnonzero(TEST.batch.form.where("the".__eq__)).astype(np.int32)
    heads = np.array([1, 4, 2], np.int32)
    scores = version.score_arcs(TEST.batch, GOLD, determiners.repeat(3), np.tile(heads, len(determiners)))
    assert (scores.heads.reshape(-1, 3).argmax(axis=1) == 1).all()
    assert (scores.labels[1::3].argmax(axis=1) == GOLD.names.index("det")).all()

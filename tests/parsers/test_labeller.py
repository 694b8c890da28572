from dataclasses import replace

import numpy as np
import pytest

from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.parsers.labeller import Labeller
from nversion.parsers.settings import VersionTask

BATCH = Batch.of([[("dogs",), ("chase",), ("cats",)], [("cats",), ("chase",), ("dogs",)]])
GOLD = Trees.of([2, 0, 2] * 2, ["nsubj", "root", "obj"] * 2)


@pytest.fixture(scope="module")
def labeller():
    return Labeller.train(VersionTask(Treebank(BATCH, GOLD), Scheme.learn(GOLD, BATCH.offsets)))


def test_learns_labels_that_depend_on_the_arc(labeller):
    labels, margins = labeller.label(BATCH, GOLD.heads)
    assert labels.tolist() == GOLD.labels.tolist()
    assert (margins > 0).all()


def test_only_roots_get_the_root_label(labeller):
    heads = np.array([0, 1, 1, 3, 3, 0], np.int32)
    assert ((labeller.label(BATCH, heads)[0] == GOLD.names.index("root")) == (heads == 0)).all()


def test_empty_batch(labeller):
    assert [len(part) for part in labeller.label(Batch.of([]), np.zeros(0, np.int32))] == [0, 0]


def test_an_altered_labeller_is_refused(labeller):
    with pytest.raises(ValueError, match="labels"):
        replace(labeller, scheme=Scheme(("a",), np.ones((2, 1), np.int32), True))
    with pytest.raises(ValueError, match="address"):
        replace(labeller, templates=("s0.form",))

"""Labelling a version's finished trees again."""

from dataclasses import replace

import numpy as np
import pytest

from nversion.corpus.trees import UNKNOWN, Trees
from nversion.parsers.catalog import unreachable_trees
from nversion.parsers.relabelled import Relabelled
from nversion.parsers.transition.settings import TransitionSettings
from tests.transitions import las, trained, untrained

UNDIRECTED = {"system": "covington", "undirected": "label"}


@pytest.fixture(scope="module")
def version(train_set):
    return trained(train_set, **UNDIRECTED)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, False),
        ({"relabel": True}, True),
        (UNDIRECTED, True),
        ({**UNDIRECTED, "relabel": False}, False),
        ({**UNDIRECTED, "learner": "svm"}, False),
        ({**UNDIRECTED, "label_features": ("d.form",)}, False),
    ],
)
def test_who_relabels(keys, expected):
    assert TransitionSettings(**keys).relabels is expected


def test_only_labels_and_their_margins_change(version, train_set, test_set):
    inner = trained(train_set, **UNDIRECTED, relabel=False)
    inner = replace(inner, labels=untrained(train_set, **UNDIRECTED).labels)
    before, after = inner.parse(test_set.batch), Relabelled(inner, version.labeller).parse(test_set.batch)
    assert np.array_equal(before.heads, after.heads)
    assert np.array_equal(before.margins[:, 0], after.margins[:, 0])
    assert not np.array_equal(before.margins[:, 1], after.margins[:, 1])
    assert after.agrees(test_set.trees).mean() > before.agrees(test_set.trees).mean() + 0.2


def test_a_kept_label_stays_however_unlikely(version, test_set):
    gold = test_set.trees
    chosen = (gold.heads > 0) & (np.arange(len(gold)) % 5 == 0)
    wrong = np.where(chosen, gold.names.index("punct"), UNKNOWN).astype(np.int32)
    kept = Trees(np.where(chosen, gold.heads, np.int32(UNKNOWN)), wrong, gold.names)
    assert version.parse(test_set.batch, kept).agrees(kept)[chosen].all()


def test_a_specialist_continues_from_the_parser_and_shares_the_labeller(version, train_set, test_set):
    specialist = trained(train_set, start=version, **UNDIRECTED, epochs=1)
    assert specialist.labeller is version.labeller
    assert specialist.inner.moves.prior is version.inner.moves
    assert las(specialist, test_set) > 0.7


def test_unreachable_trees_are_still_counted(version):
    assert unreachable_trees(version) == 0

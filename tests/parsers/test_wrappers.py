"""Mirroring and the pseudo-projective transformation, around a version that knows its lesson by heart."""

from dataclasses import dataclass, replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import UNKNOWN, Trees, are_trees
from nversion.formats.treebanks import read_treebank
from nversion.parsers._lifting import lift, restore
from nversion.parsers.mirror import Mirror, Mirrored
from nversion.parsers.pseudo_projective import PseudoProjective
from tests.transitions import task_of, treebank_of
from tests.trees import heads, is_projective, is_tree


@dataclass
class Rote:
    trees: Trees

    def parse(self, batch, kept=None, guide=None):
        return self.trees


def lifted_and_restored(treebank):
    task = task_of(treebank)
    inner, lifted = PseudoProjective.lift_task(task)
    return PseudoProjective(Rote(inner.treebank.trees), task.scheme, lifted)


def ints(values):
    return np.array(values, np.int32)


@settings(max_examples=40)
@given(heads(single_root=False), heads())
def test_the_mirror_undoes_itself(one, other):
    treebank = treebank_of([one, other])
    inner = Mirrored.mirror_task(task_of(treebank)).treebank
    assert inner.batch.form.strings()[: len(one)] == treebank.batch.form.strings()[: len(one)][::-1]
    assert are_trees(inner.trees.heads, inner.batch.offsets, single_root=False).all()
    assert Mirrored(Rote(inner.trees)).parse(treebank.batch).agrees(treebank.trees).all()


def test_the_mirror_leaves_unknown_heads_unknown():
    assert Mirror(treebank_of([[0, 1, 1]]).batch).flip(Trees.of([0, UNKNOWN, 1])).heads.tolist() == [3, UNKNOWN, 0]


@given(heads(max_words=12, single_root=False))
def test_lifting_moves_words_only_to_ancestors_until_no_arcs_cross(tree):
    lifted = lift(ints(tree), ints([0, len(tree)])).tolist()
    graph = nx.DiGraph((head, word) for word, head in enumerate(tree, 1))
    assert is_projective(lifted)
    assert all(head in nx.ancestors(graph, word) for word, head in enumerate(lifted, 1))
    assert (lifted == tree) == is_projective(tree)


@given(heads(max_words=12))
def test_restoring_any_labels_leaves_a_tree(tree):
    labels, sought = np.random.default_rng(sum(tree)).integers(-1, 2, (2, len(tree)), np.int32)
    assert is_tree(restore(ints(tree), np.abs(labels), sought, ints([0, len(tree)])))


def test_a_lifted_arc_is_restored_from_its_label():
    """A hearing is scheduled on the issue today."""
    one = treebank_of([[2, 3, 0, 3, 2, 7, 5, 4]])
    labels = ["det", "sbj", "root", "vc", "nmod", "det", "pc", "adv"]
    treebank = Treebank.join([Treebank(one.batch, Trees.of(one.trees.heads, labels))] * 4)
    version = lifted_and_restored(treebank)
    assert version.lifted == ("adv\tvc", "nmod\tsbj")
    assert version.parse(treebank.batch).agrees(treebank.trees).all()
    with pytest.raises(ValueError, match="pair of known labels"):
        replace(version, lifted=("adv\tother",))


def test_most_crossing_arcs_of_latin_come_back(treebanks):
    treebank = read_treebank([treebanks / "la_perseus" / "train.conllu"])
    version = lifted_and_restored(treebank)
    moved = version.inner.trees.heads != treebank.trees.heads
    assert version.parse(treebank.batch).agrees(treebank.trees)[moved].mean() > 0.7

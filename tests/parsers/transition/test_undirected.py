"""The reconstructions against every branching that the paper's cost tables allow."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.corpus.trees import are_trees
from nversion.parsers.transition.undirected import Reconstruction
from tests.transitions import treebank_of
from tests.trees import heads, is_tree

METHODS = [("naive", False), ("label", True), ("label", False)]


def rebuilt(method, trust_root, links, n):
    """`links` maps (right end, left end) to whether the label puts the head on the right."""
    ends, classes = np.full((n, 2), -1, np.int32), np.full(n, -1, np.int32)
    for row, (link, on_right) in enumerate(links.items()):
        ends[row], classes[row] = link, on_right and method == "label"
    reconstruction = Reconstruction(method, trust_root, np.array([0.5], np.float32))
    batch = treebank_of([[0] * n]).batch
    return reconstruction.trees(batch, ends, classes, np.ones((n, 2), np.float32), ("x",)).heads.tolist()


def cost(method, trust_root, links, tree):
    total = 0
    for word, head in enumerate(tree, 1):
        link = max(word, head), min(word, head)
        if method == "naive":
            total += 1 if link in links else 2
        elif head == 0:
            total += 1 if trust_root and link in links else 2 * len(tree)
        else:
            total += 1 if links[link] == (head > word) else 2
    return total


@pytest.mark.parametrize(("method", "trust_root"), METHODS)
@settings(max_examples=60)
@given(tree=heads(max_words=7), data=st.data())
def test_the_cheapest_branching_is_found(method, trust_root, tree, data):
    n = len(tree)
    links = {
        (max(word, head), min(word, head)): data.draw(st.booleans()) and head > 0
        for word, head in enumerate(tree, 1)
        if data.draw(st.integers(0, 3))
    }
    choices = [{0} | {sum(link) - word for link in links if word in link} for word in range(1, n + 1)]
    every = np.array(list(product(*choices)), np.int32)
    every = every[are_trees(every.ravel(), np.arange(len(every) + 1, dtype=np.int32) * n, single_root=False)]
    found = rebuilt(method, trust_root, links, n)
    assert is_tree(found, single_root=False)
    assert cost(method, trust_root, links, found) == min(cost(method, trust_root, links, t) for t in every.tolist())


@pytest.mark.parametrize(("method", "trust_root"), METHODS)
@settings(max_examples=30)
@given(tree=heads())
def test_correct_links_give_the_correct_tree(method, trust_root, tree):
    links = {(max(word, head), min(word, head)): head > word for word, head in enumerate(tree, 1)}
    assert rebuilt(method, trust_root, links, len(tree)) == tree


def test_only_the_second_cost_table_moves_the_root_to_suit_the_labels():
    links = {(1, 0): False, (2, 1): True, (3, 2): False}
    assert rebuilt("naive", False, links, 3) == rebuilt("label", True, links, 3) == [0, 1, 2]
    assert rebuilt("label", False, links, 3) == [2, 0, 2]

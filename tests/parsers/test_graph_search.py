"""The search against enumeration, under random weights."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.arrays import offsets_of
from nversion.corpus.batch import Batch
from nversion.learning._scorer import padding
from nversion.learning.weights import Weights
from nversion.parsers.decoders import LONGEST_EXACT
from nversion.parsers.graph._search import Search
from nversion.parsers.graph.parts import parts_of
from nversion.parsers.nodes import nodes_of
from tests import trees
from tests.parsers.test_decoders import every_tree

FIRST_ORDER = ("d.form h.form", "b.upos d.form side")
SECOND_ORDER = (*FIRST_ORDER, "s.form d.form h.form side", "g.form h.form d.form", "s.distance d.form", "g.side d.form")
CROSSING = (*SECOND_ORDER, "crossing d.form h.form")
BITS = 12

seeds = st.integers(0, 2**32)


def every_arc(n):
    return [[h for h in range(n + 1) if h != d] for d in range(1, n + 1)]


def search_of(candidates, templates, seed, projective, single_root, longest_exact=LONGEST_EXACT):
    """A search over one sentence. Without a seed every weight is 1."""
    batch, size = Batch.of([[(f"w{d}",) for d in range(len(candidates))]]), 2**BITS + padding(1)
    table = np.ones(size) if seed is None else np.random.default_rng(seed).integers(-127, 128, size)
    parts = parts_of(templates, batch, nodes_of(batch), Weights(table.astype(np.int8), BITS, 1, 1.0).scorer(), BITS)
    heads = np.concatenate(candidates).astype(np.int32)
    starts, shortfalls = offsets_of([len(some) for some in candidates]), np.zeros(len(heads), np.float32)
    return Search(parts, batch.offsets, starts, heads, shortfalls, 0, projective, single_root, longest_exact)


def best(search, kept):
    return search.parse(np.array(kept, np.int32))[0].tolist()


def score(search, heads):
    return search.score(0, np.array(heads, np.int32))


@st.composite
def candidate_lists(draw, max_words):
    arcs = every_arc(draw(st.integers(1, max_words)))
    return [draw(st.just(heads) | st.lists(st.sampled_from(heads), min_size=1, unique=True)) for heads in arcs]


def listed(heads, candidates):
    return all(head in some for head, some in zip(heads, candidates, strict=True))


@pytest.mark.parametrize(("templates", "projective"), [(SECOND_ORDER, True), (FIRST_ORDER, False)])
@settings(max_examples=120)
@given(candidate_lists(5), seeds, st.booleans())
def test_exact_searches_match_enumeration(templates, projective, candidates, seed, single_root):
    n, search = len(candidates), search_of(candidates, templates, seed, projective, single_root)
    found = best(search, [-1] * n)
    assert trees.is_tree(found, single_root)
    if possible := [tree for tree in every_tree(n, single_root, projective) if listed(tree, candidates)]:
        assert listed(found, candidates)
        assert score(search, found) == max(score(search, tree) for tree in possible)


@given(st.integers(2, 5), seeds, st.booleans())
def test_no_projective_tree_or_single_move_beats_the_crossing_search(n, seed, single_root):
    search = search_of(every_arc(n), CROSSING, seed, False, single_root)
    found = best(search, [-1] * n)
    moves = [tree for tree in every_tree(n, single_root, False) if np.not_equal(tree, found).sum() == 1]
    assert all(score(search, tree) <= score(search, found) for tree in [*moves, *every_tree(n, single_root, True)])


@given(trees.heads(min_words=2, single_root=False))
def test_each_arc_scores_once_for_each_that_it_crosses(heads):
    arcs = sorted(sorted((head, word)) for word, head in enumerate(heads, 1))
    pairs = sum(a < c < b < d for (a, b), (c, d) in combinations(arcs, 2))
    assert score(search_of(every_arc(len(heads)), ("crossing",), None, False, False), heads) == 2 * pairs


@given(trees.heads(min_words=3, max_words=7, single_root=False), seeds, st.data())
def test_a_margin_is_what_the_other_head_would_lose(heads, seed, data):
    n = len(heads)
    word = data.draw(st.integers(0, n - 1))
    options = [[*heads[:word], head, *heads[word + 1 :]] for head in every_arc(n)[word]]
    options = [tree for tree in options if trees.is_tree(tree, single_root=False)]
    candidates = [sorted(set(column)) for column in zip(*options, strict=True)]
    search = search_of(candidates, CROSSING, seed, False, False)
    scores = sorted([-np.inf, *(score(search, tree) for tree in options)])
    assert search.parse(np.full(n, -1, np.int32))[1][word] == scores[-1] - scores[-2]


@pytest.mark.parametrize("longest_exact", [0, LONGEST_EXACT])
@given(candidate_lists(12), seeds, st.booleans(), st.booleans())
def test_any_weights_and_candidates_give_a_tree(longest_exact, candidates, seed, projective, single_root):
    search = search_of(candidates, CROSSING, seed, projective, single_root, longest_exact)
    found = best(search, [-1] * len(candidates))
    assert trees.is_tree(found, single_root)
    assert trees.is_projective(found) or not projective


@given(trees.heads(min_words=2, max_words=5), seeds, st.data())
def test_the_best_tree_around_kept_heads(heads, seed, data):
    n, kept = len(heads), [data.draw(st.sampled_from([head, -1])) for head in heads]
    search = search_of(every_arc(n), SECOND_ORDER, seed, True, True)
    found = best(search, kept)
    allowed = [range(n + 1) if head < 0 else [head] for head in kept]
    assert listed(found, allowed)
    if possible := [tree for tree in every_tree(n, True, True) if listed(tree, allowed)]:
        assert score(search, found) == max(score(search, tree) for tree in possible)

import itertools
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.arrays import offsets_of
from nversion.parsers import decoders
from nversion.parsers.decoders import projective_trees, spanning_trees
from tests import trees

both = pytest.mark.parametrize("decoder", [spanning_trees, projective_trees])


@cache
def every_tree(n, single_root, projective):
    found = itertools.product(*([h for h in range(n + 1) if h != d] for d in range(1, n + 1)))
    return [t for t in found if (not projective or trees.is_projective(t)) and trees.is_tree(t, single_root)]


@st.composite
def graphs(draw, scores=st.integers(-9, 9), max_words=5):  # noqa: B008
    n = draw(st.integers(1, max_words))
    arc = st.tuples(st.integers(0, n - 1), st.integers(0, n), scores)
    arcs = draw(st.lists(arc, min_size=draw(st.sampled_from([0, n, n * n])), max_size=2 * n * n))
    return n, sorted(arcs, key=lambda arc: arc[0])


def decode(decoder, n, arcs, single_root=True):
    words, heads, scores = ([arc[i] for arc in arcs] for i in range(3))
    return decoder(offsets_of([n]), np.array(words, int), np.array(heads, int), np.array(scores), single_root).tolist()


@both
@settings(max_examples=400)
@given(graphs(), st.booleans())
def test_matches_enumeration(decoder, graph, single_root):
    n, arcs = graph
    best = {(word, head): score for word, head, score in sorted(arcs)}

    def merit(tree):
        return sum(arc in best for arc in enumerate(tree)), sum(best.get(arc, 0) for arc in enumerate(tree))

    allowed = every_tree(n, single_root, decoder is projective_trees)
    found = tuple(decode(decoder, n, arcs, single_root))
    listed, score = max(map(merit, allowed))
    assert found in allowed
    assert merit(found)[0] == listed
    assert merit(found)[1] == score or listed < n


@both
@given(graphs(st.floats(), 7), st.booleans())
def test_any_scores_give_a_tree(decoder, graph, single_root):
    assert trees.is_tree(decode(decoder, *graph, single_root), single_root)


@both
@pytest.mark.parametrize("score", [0.0, 0.1, 7e5])
def test_ties_go_to_the_earlier_arc(decoder, score):
    for first, second in [(1, 2), (2, 1)]:
        arcs = [(0, 0, score), (1, 1, score), (2, first, score), (2, second, score)]
        assert decode(decoder, 3, arcs) == [0, 1, first]


@given(trees.heads(max_words=14, single_root=False))
def test_lifting_changes_only_trees_with_crossing_arcs(heads):
    single_root = heads.count(0) == 1
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoders, "LONGEST_EXACT", 0)
        found = decode(projective_trees, len(heads), [(d, h, 1) for d, h in enumerate(heads)], single_root)
    assert trees.is_tree(found, single_root)
    assert trees.is_projective(found)
    assert (found == heads) == trees.is_projective(heads)


@both
def test_longest_sentence_between_short_ones(decoder):
    n, random = 10_000, np.random.default_rng(0)
    words = np.repeat(np.arange(2, n + 2), 4)
    found = decoder(offsets_of([2, n, 1]), words, random.integers(0, n + 1, 4 * n), random.random(4 * n))
    assert all(trees.is_tree(part) for part in np.split(found, [2, n + 2]))


@both
def test_empty_batch(decoder):
    assert len(decoder(offsets_of([]), np.zeros(0, int), np.zeros(0, int), np.zeros(0))) == 0


@both
@pytest.mark.parametrize("arcs", [[(0, 3, 1)], [(0, -1, 1)], [(2, 0, 1)], [(1, 0, 1), (0, 0, 1)]])
def test_arcs_outside_the_batch_or_out_of_order_are_refused(decoder, arcs):
    with pytest.raises(ValueError, match="arc"):
        decode(decoder, 2, arcs)

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nversion.arrays import offsets_of
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees, are_trees
from tests import trees

LABELS = ["top", "obj", "det", "never seen"]
any_heads = st.integers(1, 7).flatmap(lambda n: st.lists(st.integers(-1, n + 1), min_size=n, max_size=n))


def scheme(single_root=True):
    return Scheme.learn(
        Trees.of([0, 1, 1, 2, 0], ["top", "obj", "obj", "det", "top"]), offsets_of([4, 1] if single_root else [5])
    )


def test_what_is_learned():
    assert scheme().single_root and not scheme(single_root=False).single_root
    assert scheme().allowed.tolist() == [[True, False, False], [False, True, True]]


@given(st.lists(any_heads, max_size=3), st.booleans())
def test_trees_are_told_as_networkx_tells_them(sentences, single_root):
    heads = np.array([head for heads in sentences for head in heads], np.int32)
    found = are_trees(heads, offsets_of([len(heads) for heads in sentences]), single_root)
    assert found.tolist() == [trees.is_tree(heads, single_root) for heads in sentences]


@given(st.lists(any_heads, max_size=3), st.booleans(), st.randoms())
def test_any_arcs_are_mended_into_trees_with_trained_labels(sentences, single_root, rng):
    offsets, heads = offsets_of([len(heads) for heads in sentences]), [head for heads in sentences for head in heads]
    mended = scheme(single_root).mend(Trees.of(heads, [rng.choice(LABELS) for _ in heads]), offsets)
    for before, after in zip(sentences, np.split(mended.heads, offsets[1:-1]), strict=False):
        assert trees.is_tree(after, single_root)
        assert after.tolist() == before or not trees.is_tree(before, single_root)
    for head, label in zip(mended.heads, mended.label_column().strings(), strict=True):
        assert label in (["obj", "det"] if head else ["top"])


@given(st.data(), st.booleans())
def test_kept_arcs_survive(data, single_root):
    gold = np.array(data.draw(trees.heads(single_root=single_root)), np.int32)
    n = len(gold)
    proposed = data.draw(st.lists(st.integers(-1, n + 1), min_size=n, max_size=n))
    keep = np.array(data.draw(st.lists(st.booleans(), min_size=n, max_size=n)))
    kept = Trees(np.where(keep, gold, -1), np.where(keep, 0, -1).astype(np.int32), ("det",))
    mended = scheme(single_root).mend(Trees.of(proposed, ["obj"] * n), offsets_of([n]), kept)
    assert trees.is_tree(mended.heads, single_root)
    assert (mended.heads == gold)[keep].all() and (mended.label_column().where("det".__eq__) == keep).all()


def test_the_root_with_most_dependents_stays_and_a_cycle_loses_one_arc():
    mended = scheme().mend(Trees.of([0, 0, 2, 5, 4], ["top", "top", "det", "det", "new"]), offsets_of([5]))
    assert mended.heads.tolist() == [2, 0, 2, 2, 4]
    assert mended.label_column().strings() == ["obj", "top", "det", "det", "obj"]


def test_the_longest_cycle():
    heads = scheme().mend(Trees.of([*range(2, 10_001), 1]), offsets_of([10_000])).heads
    assert heads.tolist() == [0, *range(3, 10_001), 1]


@pytest.mark.parametrize(("names", "shape"), [((), (2, 0)), (("a",), (2, 2)), (("a",), (2,))])
def test_an_altered_scheme_is_refused(names, shape):
    with pytest.raises(ValueError, match=r"label|array"):
        Scheme(names, np.ones(shape, np.int32), True)

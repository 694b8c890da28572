import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.parsers.arcs import ADDRESSES, TREE_ATTRIBUTES, ArcFeatures
from nversion.parsers.nodes import fitted
from tests import trees


@st.composite
def sentences(draw):
    heads = draw(trees.heads(max_words=9, single_root=False))

    def column(*values):
        return [None, *(draw(st.sampled_from(values)) for _ in heads)]

    forms = [None, *("," * d if draw(st.integers(0, 3)) == 0 else f"w{d}" for d in range(1, len(heads) + 1))]
    return [None, *heads], forms, column("N", "V"), column("_", "Case=Nom", "Case=Acc"), column("a", "b", "c")


def bucket(n):
    return n if n <= 5 else 6 + (n > 7)


def plain_atoms(sentence, d, h):
    """The definitions in the docs, written the slow way."""
    heads, forms, tags, feats, labels = sentence
    n = len(heads) - 1

    def children(node):
        return [c for c in range(1, n + 1) if heads[c] == node and c != d]

    def left(node):
        return [c for c in children(node) if c < node]

    def right(node):
        return [c for c in children(node) if c > node][::-1]

    def worded(nodes):
        return [c for c in nodes if forms[c].startswith("w")]

    def nth(nodes, i=0):
        return nodes[i] if i < len(nodes) else None

    subtree = [d]
    for node in subtree:
        subtree += children(node)
    first, last, low, high = min(subtree), max(subtree), min(d, h), max(d, h)
    outward = (left(h) if d < h else right(h))[::-1]
    found = {"d": d, "h": h, "h.head": heads[h], "d.head": heads[d], "d.content": nth(worded(right(d))[::-1])}
    found |= {"d.first": first, "d.last": last, "d.before": first - 1, "d.after": last + 1}
    found |= {"inner": nth([c for c in outward if low < c < high][::-1])}
    found |= {"outer": nth([c for c in outward if not low < c < high])}
    for name, node in ("d", d), ("h", h):
        found[f"{name}.marker"] = nth(worded(left(node) + right(node)))
        for i in 1, 2:
            found |= {f"{name}-{i}": node - i, f"{name}+{i}": node + i}
            found |= {f"{name}.left{i}": nth(left(node), i - 1), f"{name}.right{i}": nth(right(node), i - 1)}
    atoms = {}
    for address in ADDRESSES:
        node = found[address]
        values = ["absent"] * 6
        if node in range(n + 1):
            sets = [frozenset(column[c] for c in children(node)) for column in (labels, tags)]
            values = [forms[node], labels[node], len(left(node)), len(right(node)), *sets]
        atoms |= {f"{address}.{name}": value for name, value in zip(("form", *TREE_ATTRIBUTES), values, strict=True)}
    between = range(low + 1, high)
    arcs = [sorted((c, heads[c])) for c in range(1, n + 1)]
    return atoms | {
        "side": h and (h < d) + 1,
        "distance": h and (h < d, bucket(high - low)),
        "gap": bucket(max(first - h - 1 if h < d else h - last - 1, -1)),
        "size": bucket(len(subtree)),
        "same_tag_between": min(sum(tags[c] == tags[h] for c in between), 3),
        "own_tag_between": min(sum(tags[c] == tags[d] for c in between), 3),
        "punctuation_between": min(len(between) - len(worded(between)), 3),
        "crosses": any(a < low < b < high or low < a < high < b for a, b in arcs),
        "same_case": None if {feats[d], feats[h]} & {"_", None} else feats[d] == feats[h],
        "guide_arc": [heads[d] == h, heads[h] == d, heads[heads[d]] == h, heads[d] == heads[h], True].index(True),
    }


@settings(max_examples=60)
@given(st.lists(sentences(), min_size=1, max_size=3))
def test_hashes_are_equal_exactly_where_the_defined_values_are(drawn):
    batch = Batch.of([[(f, f, t, t, m) for f, t, m in list(zip(*s[1:4], strict=True))[1:]] for s in drawn])
    tree = Trees.of([h for s in drawn for h in s[0][1:]], [label for s in drawn for label in s[4][1:]])
    words, heads, expected = [], [], []
    for start, sentence in zip(batch.offsets, drawn, strict=False):
        for d, h in itertools.permutations(range(len(sentence[0])), 2):
            if d:
                words.append(start + d - 1)
                heads.append(h)
                expected.append(plain_atoms(sentence, d, h))
    hashes = ArcFeatures(list(expected[0])).hashes(batch, tree, np.array(words), np.array(heads), guide=tree)
    for atom, column in zip(expected[0], hashes.T.tolist(), strict=True):
        values = [atoms[atom] for atoms in expected]
        assert len(set(values)) == len(set(column)) == len(set(zip(values, column, strict=True))), atom


BATCH, TREE = Batch.of([[("a",), ("b",)]]), Trees.of([2, 0])


def test_extras_are_atoms():
    extras = np.array([[1, 7], [2, 7]], np.uint32)
    features = ArcFeatures(["rank d.form", "votes"], ["rank", "votes"])
    first, second = features.hashes(BATCH, TREE, np.array([0, 0]), np.array([2, 2]), extras)
    assert (first == second).tolist() == [False, True]


@pytest.mark.parametrize("heads", [[-1, -1], [2, 1], [1, 2]])
def test_broken_trees_are_survived(heads):
    features = ArcFeatures([f"{address}.child_tags gap size crosses" for address in ADDRESSES])
    assert features.hashes(BATCH, Trees.of(heads), np.array([0, 1]), np.array([1, 0])).shape == (2, len(ADDRESSES))


@pytest.mark.parametrize(("word", "head"), [(2, 0), (-1, 0), (0, 3), (0, -1)])
def test_pairs_outside_the_batch_are_refused(word, head):
    with pytest.raises(ValueError, match="pair"):
        ArcFeatures(["side"]).hashes(BATCH, TREE, np.array([word]), np.array([head]))


@pytest.mark.parametrize(("atom", "hint"), [("d.lema", "lemma"), ("d.lef1.form", "d.left1"), ("distanse", "distance")])
def test_a_misspelt_atom_gets_a_hint(atom, hint):
    with pytest.raises(NVersionError, match=f"did you mean '{hint}'"):
        ArcFeatures([atom])


def test_fitting_drops_constant_atoms_and_the_repeats_that_leaves():
    templates = ["d.form d.xpos", "d.form", "h.case", "side same_case", "guide_arc side"]
    assert fitted(templates, BATCH) == ("d.form", "side")

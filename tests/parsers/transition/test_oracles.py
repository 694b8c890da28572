"""Each static oracle rebuilds exactly the trees of its system's class."""

from functools import cache
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.corpus.batch import Batch
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import UNKNOWN, Trees, are_trees
from nversion.formats.treebanks import read_treebank
from nversion.parsers._lifting import lift
from nversion.parsers.catalog import unreachable_trees
from nversion.parsers.mirror import Mirror
from nversion.parsers.transition._greedy import Parse
from nversion.parsers.transition.parser import stages
from tests.transitions import DIRECTED, UNDIRECTED, derivations, name_of, trained, treebank_of, untrained
from tests.trees import heads, is_projective, sentences

ORACLES = DIRECTED + [keys for keys in UNDIRECTED if not keys["trust_root"]]


def is_two_planar(tree, root):
    place = 0 if root == "first" else len(tree) + 1
    arcs = sorted(tuple(sorted((int(head) or place, word))) for word, head in enumerate(tree, 1))
    return nx.is_bipartite(nx.Graph((x, y) for x, y in combinations(arcs, 2) if x[0] < y[0] < x[1] < y[1]))


def attardi_can_build(tree):
    """Try every order of the moves that make only gold arcs."""

    @cache
    def search(stack, front):
        if front > len(tree) and stack == (0,):
            return True
        waiting = {tree[word - 1] for word in (*stack[1:], *range(front, len(tree) + 1))}
        for other in stack[-4:-1]:
            for head, word in (stack[-1], other), (other, stack[-1]):
                finished = word and tree[word - 1] == head and word not in waiting
                if finished and search(tuple(node for node in stack if node != word), front):
                    return True
        return front <= len(tree) and search((*stack, front), front + 1)

    return search((0,), 1)


@cache
def in_class(tree, system, root):
    if system == "attardi":
        return attardi_can_build(tree)
    if system == "2-planar":
        return is_two_planar(tree, root)
    return system == "covington" or is_projective(tree)


def check(treebank, keys):
    trees = map(tuple, sentences(treebank.batch, treebank.trees.heads.tolist()))
    expected = [in_class(tree, keys["system"], keys["root"]) for tree in trees]
    assert (derivations(treebank, **keys)[1] == 0).tolist() == expected


@cache
def all_trees(single_root):
    parts = []
    for n in range(1, 7 if single_root else 6):
        every = np.array(list(product(range(n + 1), repeat=n)), np.int32)
        parts += every[are_trees(every.ravel(), np.arange(len(every) + 1, dtype=np.int32) * n, single_root)].tolist()
    return treebank_of(parts)


@pytest.mark.parametrize("keys", ORACLES, ids=name_of)
def test_every_small_tree(keys):
    check(all_trees(True), keys)


@pytest.mark.parametrize("keys", [keys for keys in ORACLES if keys["root"] == "first"], ids=name_of)
def test_every_small_forest(keys):
    check(all_trees(False), keys)


@pytest.mark.parametrize("keys", ORACLES, ids=name_of)
def test_every_small_projective_forest(keys):
    forests = all_trees(False)
    lifted = Trees(lift(forests.trees.heads, forests.batch.offsets), forests.trees.labels, forests.trees.names)
    assert not derivations(Treebank(forests.batch, lifted), **keys)[1].any()


@settings(max_examples=25)
@given(st.lists(heads(min_words=7, max_words=14), min_size=1, max_size=3))
def test_longer_trees_and_their_projective_forms(trees):
    treebank = treebank_of(trees)
    lifted = sentences(treebank.batch, lift(treebank.trees.heads, treebank.batch.offsets).tolist())
    for keys in DIRECTED:
        check(treebank_of(trees + lifted), keys)


@pytest.mark.parametrize("name", ["es_cast3lb", "en_ewt", "pt_bosque", "tr_imst", "la_perseus", "eu_3lb", "cs_cltt"])
def test_real_treebanks(name, treebanks):
    treebank = read_treebank(list((treebanks / name).glob("train.*")))
    batch, trees = treebank.batch, treebank.trees
    lifted = Trees(lift(trees.heads, batch.offsets), trees.labels, trees.names)
    crossing = treebank.select(batch.sentences_with(lifted.heads != trees.heads) & (batch.lengths <= 25))
    for keys in DIRECTED:
        assert not derivations(Treebank(batch, lifted), **keys)[1].any()
        if treebank.trees.heads.tolist().count(0) == batch.n_sentences or keys["root"] == "first":
            check(crossing, keys)


def test_training_counts_the_trees_that_it_cannot_reach():
    treebank = treebank_of([[2, 0, 2], [3, 0, 2], [0, 4, 1, 1]])
    assert unreachable_trees(trained(treebank, pseudo_projective=False)) == 2
    assert unreachable_trees(trained(treebank, direction="reverse", pseudo_projective=False)) == 2
    assert unreachable_trees(trained(treebank)) == 0
    assert unreachable_trees(trained(treebank, system="covington")) == 0


def test_figures_3_to_5_of_the_paper_on_reverse_parsing():
    batch = Batch.of([[(form,) for form in ("This", "is", "a", "dependency", "tree")]])
    trees = Trees.of([2, 0, 5, 5, 2], ["SBJ", "ROOT", "DET", "NMOD", "PRED"])
    forward, _ = derivations(Treebank(batch, trees), root="first")
    assert " ".join(forward) == "shift left right shift shift left left right reduce reduce"
    mirror = Mirror(batch)
    assert mirror.batch.form.strings() == ["tree", "dependency", "a", "is", "This"]
    assert mirror.flip(trees).heads.tolist() == [4, 1, 1, 0, 4]
    reverse, _ = derivations(Treebank(mirror.batch, mirror.flip(trees)), root="first")
    assert " ".join(reverse) == "shift right reduce right reduce left right right reduce reduce"


@pytest.mark.parametrize("system", ["arc-eager", "arc-hybrid", "covington"])
def test_the_dynamic_oracle_steers_random_weights_to_the_known_arcs(system, train_set):
    """This looks at the search itself, before any mending. A free choice may still block a few known arcs."""
    batch, gold = train_set.batch, train_set.trees
    for seed in range(3):
        known = np.random.default_rng(seed).random(len(gold)) < 0.5
        kept = Trees(np.where(known, lift(gold.heads, batch.offsets), UNKNOWN), gold.labels, gold.names)
        parser = untrained(train_set, seed, system=system)
        engine = parser.design.engine(batch, kept, None, stages(None, parser.moves), stages(None, parser.labels))
        assert (Parse(engine).ends[:, 0] == kept.heads)[known].mean() > 0.9

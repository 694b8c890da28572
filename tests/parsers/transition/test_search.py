"""What holds of every parser, whatever its weights."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.corpus.trees import UNKNOWN, Trees, are_trees
from nversion.parsers.transition._greedy import Parse
from nversion.parsers.transition.parser import stages
from tests.transitions import DIRECTED, VARIANTS, name_of, treebank_of, untrained
from tests.trees import heads, is_tree, sentences

every_variant = pytest.mark.parametrize("keys", VARIANTS, ids=name_of)


def random_trees(seed, single_root=True, count=60):
    random, trees = np.random.default_rng(seed), []
    for length in random.integers(1, 14, count):
        order, tree = random.permutation(length) + 1, [0] * length
        for place in range(1, length):
            tree[order[place] - 1] = int(random.choice([*order[:place], *[0] * (not single_root)]))
        trees.append(tree)
    return treebank_of(trees)


@every_variant
@pytest.mark.parametrize("single_root", [True, False])
def test_any_weights_give_trees(keys, single_root):
    treebank = random_trees(0, single_root)
    for seed in range(4):
        trees = untrained(treebank, seed, **keys).parse(treebank.batch)
        assert are_trees(trees.heads, treebank.batch.offsets, single_root).all()
        assert ((trees.labels == trees.names.index("root")) == (trees.heads == 0)).all()
        assert np.isfinite(trees.margins).all()


@pytest.mark.parametrize("keys", DIRECTED, ids=name_of)
def test_the_systems_make_no_cycle_even_before_mending(keys):
    treebank = random_trees(1)
    for seed in range(3):
        parser = untrained(treebank, seed, **keys)
        engine = parser.design.engine(
            treebank.batch, None, None, stages(None, parser.moves), stages(None, parser.labels)
        )
        assert all(is_tree(tree, single_root=False) for tree in sentences(treebank.batch, Parse(engine).ends[:, 0]))


@every_variant
@pytest.mark.parametrize("single_root", [True, False])
def test_kept_heads_and_labels_are_obeyed(keys, single_root):
    treebank, random = random_trees(2, single_root), np.random.default_rng(0)
    gold = treebank.trees
    for seed, share in enumerate([0.2, 0.6, 1.0]):
        has_head = random.random(len(gold)) < share
        has_label = has_head & (random.random(len(gold)) < 0.7)
        kept = Trees(np.where(has_head, gold.heads, UNKNOWN), np.where(has_label, gold.labels, UNKNOWN), gold.names)
        trees = untrained(treebank, seed, **keys).parse(treebank.batch, kept)
        assert are_trees(trees.heads, treebank.batch.offsets, single_root).all()
        assert (trees.heads == gold.heads)[has_head].all()
        assert trees.agrees(gold)[has_label].all()


@settings(max_examples=20)
@given(st.lists(heads(), min_size=1, max_size=4), st.sampled_from(VARIANTS), st.integers(0, 99))
def test_a_wholly_kept_tree_comes_back(trees, keys, seed):
    treebank = treebank_of(trees)
    assert untrained(treebank, seed, **keys).parse(treebank.batch, treebank.trees).agrees(treebank.trees).all()


@every_variant
def test_a_sentence_is_parsed_alike_in_any_batch(keys, test_set):
    """Alone, a sentence also takes the scalar path through feature extraction."""
    batch = test_set.batch
    parser = untrained(test_set, **keys, features="rich")
    whole = parser.parse(batch)
    for chosen in [[0], [7], [9, 3], list(range(batch.n_sentences))[::-1]]:
        part, expected = parser.parse(batch.select(np.array(chosen))), whole.take(batch.words_of(np.array(chosen)))
        assert part.agrees(expected).all()
        assert np.array_equal(part.margins, expected.margins)


@every_variant
def test_a_sentence_of_5000_words_and_a_batch_of_none(keys):
    treebank = treebank_of([list(range(5000)), [0]])
    parser = untrained(treebank, **keys)
    assert are_trees(parser.parse(treebank.batch).heads, treebank.batch.offsets).all()
    assert len(parser.parse(treebank.batch.select(np.zeros(0, np.intp)))) == 0


@pytest.mark.parametrize("beam", [1, 8])
def test_threads_share_a_parser(beam, train_set):
    parser = untrained(train_set, beam=beam)
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(parser.parse, [train_set.batch] * 3)
    assert all(first.agrees(other).all() for other in others)


@pytest.mark.parametrize("system", ["arc-eager", "arc-standard", "arc-hybrid", "attardi"])
def test_a_wide_beam_gives_trees_that_greedy_search_does_not(system, test_set):
    parser = untrained(test_set, system=system)
    wide = replace(parser, beam=64).parse(test_set.batch)
    assert are_trees(wide.heads, test_set.batch.offsets).all()
    assert not wide.agrees(parser.parse(test_set.batch)).all()

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import UNKNOWN, Trees, are_trees, root_counts
from nversion.parsers.transition.parser import Design
from nversion.parsers.transition.settings import TransitionSettings
from tests.transitions import VARIANTS, las, name_of, task_of, trained, treebank_of

OTHERS = [
    {"direction": "reverse"},
    {"direction": "reverse", "system": "arc-hybrid", "beam": 4},
    {"learner": "svm"},
    {"learner": "maxent", "features": "basic"},
    {"learner": "svm", "system": "attardi", "direction": "reverse"},
    {"screen": True},
    {"screen": True, "beam": 4},
    {"screen": True, "system": "arc-standard"},
    {"screen": True, "system": "2-planar", "undirected": "label"},
    {"relabel": True, "direction": "reverse"},
    {"relabel": False, "system": "covington", "undirected": "label"},
]


@pytest.fixture(scope="module")
def general(train_set):
    return trained(train_set, screen=True)


@pytest.mark.parametrize("keys", VARIANTS + OTHERS, ids=name_of)
def test_every_variant_learns(keys, train_set, test_set):
    assert las(trained(train_set, **keys), test_set) > 0.7


@pytest.mark.parametrize("keys", [{}, {"beam": 4}, {"screen": True}, {"learner": "svm"}], ids=name_of)
def test_training_is_reproducible_in_threads(keys, test_set):
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(lambda _: trained(test_set, **keys).inner, range(2))
    assert np.array_equal(one.moves.table, other.moves.table)
    assert np.array_equal(one.labels.table, other.labels.table)


def test_a_parser_survives_pickling(general, test_set):
    assert pickle.loads(pickle.dumps(general)).parse(test_set.batch).agrees(general.parse(test_set.batch)).all()


def test_a_screened_parser_is_alike_in_any_batch(general, test_set):
    whole = general.parse(test_set.batch)
    parts = Trees.join([general.parse(test_set.batch.select(np.array([s]))) for s in range(test_set.batch.n_sentences)])
    assert whole.agrees(parts).all()
    assert np.array_equal(whole.margins, parts.margins)


def test_asking_the_screen_first_changes_no_arc_and_no_margin(general, test_set, monkeypatch):
    screened_first = general.parse(test_set.batch)
    monkeypatch.setattr(Design, "_screen_extractor", lambda design, templates: None)
    at_once = general.parse(test_set.batch)
    assert screened_first.agrees(at_once).all()
    assert np.array_equal(screened_first.margins, at_once.margins)


def test_wrong_heads_have_smaller_margins(general, test_set):
    trees = general.parse(test_set.batch)
    right = trees.heads == test_set.trees.heads
    assert np.median(trees.margins[~right, 0]) < np.median(trees.margins[right, 0]) / 2


@pytest.mark.parametrize("keys", [{}, {"direction": "reverse"}, {"system": "arc-standard"}, {"beam": 4}], ids=name_of)
def test_a_reviser_learns_to_trust_a_perfect_guide(keys, train_set, test_set):
    reviser = trained(train_set, guide=train_set.trees, revises="general", **keys)
    assert las(reviser, test_set, test_set.trees) > las(trained(train_set, **keys), test_set) + 0.02
    with pytest.raises(ValueError, match="needs that version's trees"):
        reviser.parse(test_set.batch)


@pytest.mark.parametrize(
    "keys",
    [{}, {"beam": 4}, {"screen": True}, {"system": "attardi"}, {"system": "covington"}, {"learner": "svm"}],
    ids=name_of,
)
def test_partly_annotated_sentences_teach(keys, train_set, test_set):
    gold, chance = train_set.trees, np.random.default_rng(0).random(train_set.batch.n_words)
    partial = Trees(
        np.where(chance < 0.7, gold.heads, UNKNOWN), np.where(chance < 0.6, gold.labels, UNKNOWN), gold.names
    )
    assert las(trained(Treebank(train_set.batch, partial), **keys), test_set) > 0.65


@pytest.mark.parametrize("keys", VARIANTS, ids=name_of)
def test_forests_are_learned(keys):
    treebank = treebank_of([[0, 1, 0, 3], [2, 0, 0]] * 20)
    trees = trained(treebank, **keys).parse(treebank.batch)
    assert are_trees(trees.heads, treebank.batch.offsets, single_root=False).all()
    assert (root_counts(trees.heads, treebank.batch.offsets) == 2).all()


@pytest.mark.parametrize(
    "keys", [{}, {"beam": 2}, {"learner": "svm"}, {"learner": "maxent"}, {"screen": True}], ids=name_of
)
def test_one_word_is_enough_to_train_on(keys):
    treebank = treebank_of([[0, 1, 1]])
    trees = trained(treebank_of([[0]]), **keys).parse(treebank.batch)
    assert are_trees(trees.heads, treebank.batch.offsets).all()


@pytest.mark.parametrize("system", ["attardi", "2-planar", "covington", "arc-eager"])
def test_crossing_arcs_are_learned(system):
    treebank = treebank_of([[0, 4, 1, 1, 3, 5]] * 30)
    assert las(trained(treebank, system=system), treebank) == 1


def test_kept_arcs_help_with_the_others(general, test_set):
    gold, known = test_set.trees, np.arange(test_set.batch.n_words) % 2 == 0
    kept = Trees(np.where(known, gold.heads, UNKNOWN), np.where(known, gold.labels, UNKNOWN), gold.names)
    free, bound = (general.parse(test_set.batch, arcs).agrees(gold) for arcs in (None, kept))
    assert bound[known].all()
    assert bound[~known].sum() > free[~known].sum()


@pytest.mark.parametrize(
    "keys", [{}, {"extra_features": ("s2.form b0.form",)}, {"beam": 4}], ids=["same", "more", "beam"]
)
@pytest.mark.parametrize("screen", [False, True])
def test_training_continues_from_another_parser(keys, screen, train_set, test_set):
    start, few = trained(train_set, screen=screen), train_set.select(np.arange(3))
    task = replace(task_of(few), scheme=start.inner.design.scheme, start=start.inner)
    settings = TransitionSettings(**keys)
    assert las(settings.train(task), test_set) > las(settings.train(replace(task, start=None)), test_set)
    if not (screen and "beam" in keys):
        assert las(settings.train(task), test_set) > 0.7

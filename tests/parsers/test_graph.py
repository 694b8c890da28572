import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from nversion.arrays import offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import UNKNOWN, Trees, are_trees
from nversion.errors import NVersionError
from nversion.formats.treebanks import read_treebank
from nversion.parsers.catalog import train_version
from nversion.parsers.graph.settings import GraphSettings
from nversion.parsers.settings import VersionTask
from tests import trees

DECODERS = ("eisner", "mst")


def trained(treebank, guide=None, **keys):
    task = VersionTask(treebank, Scheme.learn(treebank.trees, treebank.batch.offsets), guide=guide)
    return train_version(GraphSettings(**keys), task)


def las(parser, treebank, guide=None):
    return parser.parse(treebank.batch, guide=guide).agrees(treebank.trees).mean()


def repeated(forms, heads, labels):
    return Treebank(Batch.of([[(form,) for form in forms]] * 10), Trees.of(heads * 10, labels * 10))


def partly(gold, share):
    hidden = np.random.default_rng(0).random(len(gold)) >= share
    heads, labels = (np.where(hidden, np.int32(UNKNOWN), values) for values in (gold.heads, gold.labels))
    return Trees(heads, labels, gold.names)


def scrambled(parser, seed):
    def noise(weights):
        table = np.random.default_rng(seed).integers(-128, 128, len(weights.table), np.int8)
        return replace(weights, table=table * np.int8(seed > 0))

    pruner = replace(parser.pruner, weights=noise(parser.pruner.weights))
    return replace(parser, weights=noise(parser.weights), pruner=pruner)


@pytest.fixture(scope="module", params=DECODERS)
def parser(request, train_set):
    return trained(train_set, decoder=request.param, pseudo_projective=False)


def test_learns_the_sample(parser, train_set, test_set):
    assert las(parser, train_set) > 0.95
    assert las(parser, test_set) > 0.8


@pytest.mark.parametrize(
    "keys",
    [
        {"direction": "reverse"},
        {"decoder": "eisner", "direction": "reverse"},
        {"features": "basic", "epochs": 1},
        {"features": ("d.upos h.upos distance",), "extra_features": ("g.upos d.upos",)},
    ],
)
def test_other_settings_learn_too(keys, train_set, test_set):
    assert las(trained(train_set, **keys), test_set) > 0.7


@pytest.mark.parametrize(
    ("keys", "crosses"),
    [({}, True), ({"decoder": "eisner"}, True), ({"decoder": "eisner", "pseudo_projective": False}, False)],
)
def test_crossing_arcs(keys, crosses):
    treebank = repeated("abcd", [2, 0, 2, 1], ["subject", "root", "adverb", "clause"])
    found = trained(treebank, **keys).parse(treebank.batch).heads[:4].tolist()
    assert found == ([2, 0, 2, 1] if crosses else [2, 0, 2, 2])


@pytest.mark.parametrize("decoder", DECODERS)
def test_forests_are_learned_from_forests(decoder):
    treebank = repeated("abcd", [2, 0, 0, 3], ["left", "root", "root", "right"])
    assert las(trained(treebank, decoder=decoder), treebank) == 1


@pytest.mark.parametrize("decoder", DECODERS)
def test_learns_from_partly_annotated_sentences(decoder, train_set, test_set):
    assert las(trained(Treebank(train_set.batch, partly(train_set.trees, 0.5)), decoder=decoder), test_set) > 0.7


def test_templates_that_the_treebank_has_no_values_for():
    treebank = repeated("ab", [2, 0], ["left", "root"])
    assert las(trained(treebank, features=("d.case h.case",)), treebank) == 1


@pytest.mark.parametrize("direction", ["forward", "reverse"])
def test_a_reviser_learns_to_trust_a_perfect_guide(direction, train_set, test_set):
    reviser = trained(train_set, train_set.trees, revises="general", direction=direction)
    assert las(reviser, test_set, test_set.trees) > 0.98
    with pytest.raises(ValueError, match="revises"):
        reviser.parse(test_set.batch)


@pytest.mark.parametrize("seed", range(3))
def test_any_weights_give_trees_with_the_kept_arcs(parser, seed, test_set):
    parser, batch, kept = scrambled(parser, seed), test_set.batch, partly(test_set.trees, 0.4)
    assert all(map(trees.is_tree, trees.sentences(batch, parser.parse(batch).heads)))
    found = parser.parse(batch, kept)
    assert are_trees(found.heads, batch.offsets).all()
    assert found.agrees(kept)[kept.heads >= 0].all()


@pytest.mark.parametrize("heads", [[1, -1], [2, 1], [3, 0], [0]])
def test_impossible_kept_heads_are_refused(parser, heads):
    with pytest.raises(ValueError, match=r"cycle|outside|expected"):
        parser.parse(Batch.of([[("a",), ("b",)]]), Trees.of(heads))


def test_mistakes_have_smaller_margins(parser, test_set):
    found = parser.parse(test_set.batch)
    right = found.heads == test_set.trees.heads
    assert np.isfinite(found.margins).all()
    assert (found.margins >= 0).all()
    assert np.median(found.margins[~right, 0]) < np.median(found.margins[right, 0]) / 2


def test_a_tree_depends_on_no_batch_thread_or_copy(parser, test_set):
    batch, copy = test_set.batch, pickle.loads(pickle.dumps(parser))
    with ThreadPoolExecutor(2) as pool:
        alone = Trees.join(list(pool.map(lambda s: copy.parse(batch.select(np.array([s]))), range(batch.n_sentences))))
    together = parser.parse(batch)
    assert alone.agrees(together).all()
    assert np.array_equal(alone.margins, together.margins)


def test_training_repeats_itself(parser, train_set):
    again = trained(train_set, decoder=parser.decoder, pseudo_projective=False)
    assert np.array_equal(again.weights.table, parser.weights.table)


def test_empty_batch(parser):
    assert len(parser.parse(Batch.of([]))) == 0


def test_long_sentence(parser, test_set):
    words = np.arange(5003) % test_set.batch.n_words
    batch = test_set.batch.gather(words, offsets_of([2, 5000, 1]))
    found = parser.parse(batch)
    assert are_trees(found.heads, batch.offsets).all()
    assert are_trees(scrambled(parser, 1).parse(batch).heads, batch.offsets).all()
    gold_arcs = (test_set.trees.heads - test_set.batch.ids)[words]
    assert (found.heads - batch.ids == gold_arcs).mean() > 0.5


def test_altered_fields_are_refused(parser):
    pruner, labels = parser.pruner, parser.labeller.weights
    for change in {"weights": labels}, {"decoder": "cky"}, {"templates": ("s0.form",)}, {"pruner_weight": np.nan}:
        with pytest.raises(ValueError, match=r"graph parser|address"):
            replace(parser, **change)
    arrays = {"plausible": pruner.plausible[1:]}, {"plausible": pruner.plausible.astype(np.int32)}, {"weights": labels}
    for change in *arrays, {"window": 0}, {"most": 0}, {"most": 10**6}, {"reach": 0.0}, {"templates": ()}:
        with pytest.raises(ValueError, match=r"pruner|array|templates"):
            replace(pruner, **change)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"decoder": "eisnre"}, "eisner"),
        ({"features": "rihc"}, "rich"),
        ({"features": ()}, "from 1 to"),
        ({"extra_features": ("d.lema",)}, "lemma"),
        ({"extra_features": ("s.upos g.upos",)}, "mixes"),
        ({"extra_features": ("d.upos guide_arc",)}, "revises"),
        ({"epochs": 0}, "epochs"),
    ],
)
def test_bad_settings_are_explained(keys, message):
    with pytest.raises(NVersionError, match=message):
        GraphSettings(**keys)


def test_importing_loads_no_training_library():
    code = "import sys, nversion.parsers.graph.settings; sys.exit(bool({'sklearn', 'scipy'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_crossing_arcs_pay_in_latin(treebanks):
    treebank = read_treebank([treebanks / "la_perseus" / "train.conllu"])
    held_out = np.arange(treebank.batch.n_sentences) % 5 == 4
    train, dev = treebank.select(~held_out), treebank.select(held_out)
    assert las(trained(train), dev) > las(trained(train, decoder="eisner", pseudo_projective=False), dev)

import numpy as np
import pytest

from nversion.combiners.settings import CombineSettings
from nversion.combiners.tuning import tune
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from tests.combiners.voters import lifted, spoiled

NOTHING = Treebank.join([])


def test_auto_finds_the_method_order_and_threshold(test_set):
    ids = test_set.batch.ids
    parses = {"general": spoiled(test_set, ids <= 4), "reverse": spoiled(test_set, ids > 4)}
    choice = tune(CombineSettings(), test_set, parses)
    assert choice.description == "position: reverse up to 4, then general"
    assert choice.versions == ("general", "reverse")
    assert choice.combiner.combine(test_set.batch, list(parses.values())).trees.agrees(test_set.trees).all()
    assert choice.candidates[0].las == 100
    assert choice.candidates[-1].description == "general alone"
    assert choice.candidates[-1].las == pytest.approx(100 * np.mean(ids > 4))

    short = np.abs(test_set.trees.heads - ids) <= 2
    parses = {"general": spoiled(test_set, ~short), "reverse": spoiled(test_set, short)}
    assert tune(CombineSettings(), test_set, parses).description == "length: general up to 2, then reverse"


def test_auto_does_not_combine_without_a_gain(test_set):
    choice = tune(CombineSettings(), test_set, {"general": test_set.trees, "reverse": lifted(test_set, 0.3, 0)})
    assert (choice.versions, choice.description) == (("general",), "general alone")


@pytest.mark.parametrize("given", [{}, {"threshold": (2, 6)}, {"order": ("a", "c", "b")}])
def test_ranges_are_found(test_set, given):
    owner = np.searchsorted([2, 6], test_set.batch.ids)
    parses = {name: spoiled(test_set, owner != i) for name, i in zip("abc", (0, 2, 1), strict=True)}
    choice = tune(CombineSettings(method="ranges", **given), test_set, parses)
    assert choice.description == "ranges of position: a up to 2, c up to 6, then b"


def test_only_words_with_a_gold_head_count(test_set):
    ids, gold = test_set.batch.ids, test_set.trees
    partial = Treebank(test_set.batch, Trees(np.where(ids == 1, np.int32(-1), gold.heads), gold.labels, gold.names))
    choice = tune(CombineSettings(), partial, {"general": spoiled(test_set, ids == 1), "other": gold})
    assert (choice.description, choice.candidates[0].las) == ("general alone", 100)


def test_weightings(test_set):
    parses = {name: lifted(test_set, share, 0) for name, share in (("a", 0.3), ("b", 0.0), ("c", 0.6))}
    uas = [np.mean(parse.heads == test_set.trees.heads) for parse in parses.values()]

    def voting(weights, **more):
        return tune(CombineSettings(method="mst", weights=weights, **more), test_set, parses).combiner

    assert voting("uniform").weights == (1, 1, 1)
    assert voting("plural").weights == (2, 3, 1)
    assert voting("uas").weights == pytest.approx(uas, abs=1e-5)
    assert voting("power", power=10).weights == pytest.approx(np.power(uas, 10), abs=1e-5)


def test_weights_by_tag_trust_each_version_where_it_is_good(test_set):
    gold, wrong, nouns = test_set.trees, lifted(test_set, 1, 0), test_set.batch.upos.where("NOUN".__eq__)
    parses = {
        name: Trees(np.where(mask, gold.heads, wrong.heads), gold.labels, gold.names)
        for name, mask in (("nouns", nouns), ("rest", ~nouns))
    }
    weights = tune(CombineSettings(method="mst", weights="pos"), test_set, parses).combiner.tag_weights
    assert weights["NOUN"][0] > weights["NOUN"][1]
    assert weights["DET"][0] < weights["DET"][1]


@pytest.mark.parametrize("n_bad", [2, 5])
def test_search_leaves_out_bad_voters(test_set, n_bad):
    chance = np.random.default_rng(0).random((3, test_set.batch.n_words))
    parses = {f"good{i}": spoiled(test_set, chance[i] < 0.2) for i in range(3)}
    parses |= {f"bad{i}": spoiled(test_set, chance[0] < 1) for i in range(n_bad)}
    choice = tune(CombineSettings(method="search", weights="uniform"), test_set, parses)
    assert choice.versions == ("good0", "good1", "good2")
    assert choice.candidates[0].las > choice.candidates[-1].las + 3


@pytest.mark.parametrize(
    ("keys", "versions"),
    [
        ({"method": "none"}, "a"),
        ({"method": "length", "order": ("c", "a"), "threshold": 3}, "ac"),
        ({"method": "direction", "order": ("a", "b")}, "ab"),
        ({"method": "ranges", "order": ("b", "a", "b"), "threshold": (2, 5), "measure": "length"}, "ab"),
        ({"method": "linear", "weights": "uniform"}, "abc"),
        ({"method": "mst", "versions": ("c", "a"), "weights": (2.0, 1.0)}, "ca"),
    ],
)
def test_full_settings_need_no_data(keys, versions):
    settings = CombineSettings(**keys)
    assert not settings.needs_tuning
    assert tune(settings, NOTHING, dict.fromkeys("abc", NOTHING.trees)).versions == tuple(versions)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"method": "lenght"}, "did you mean 'length'"),
        ({"method": "mst", "threshold": 3}, "takes no threshold"),
        ({"method": "position", "threshold": (3, 4)}, "takes one threshold"),
        ({"method": "ranges", "threshold": (4, 3)}, "above the one before"),
        ({"method": "mst", "weights": "plurl"}, "did you mean 'plural'"),
        ({"method": "mst", "weights": (1.0, 2.0, 3.0)}, "3 weights for 2 versions"),
        ({"method": "mst", "weights": (0.0, 0.0)}, "at least one above"),
        ({"order": ("general", "revers")}, "did you mean 'reverse'"),
        ({"method": "mst", "versions": ("general",)}, "at least two"),
        ({"method": "position"}, "none has a gold head"),
    ],
)
def test_mistakes(keys, message):
    with pytest.raises(NVersionError, match=message):
        tune(CombineSettings(**keys), NOTHING, dict.fromkeys(["general", "reverse"], NOTHING.trees))

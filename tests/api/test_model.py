import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from unicodedata import normalize

import conllu
import numpy as np
import pytest

import nversion
from nversion import NVersionError
from tests.toys import (
    ALONE,
    BLIND,
    CLEAN,
    MEALS,
    NEW_MEALS,
    NEW_SAMPLE,
    TWO_FOLDS,
    WITH,
    bare,
    errors,
    file_of,
    meal_model,
    parsed,
    sample_model,
    saved,
    train,
    trained,
)
from tests.trees import is_tree

pytestmark = pytest.mark.filterwarnings("ignore:.*(lacks|unknown to the model)")


def serialized(sentences):
    return "".join(sentence.serialize() for sentence in sentences)


@pytest.mark.parametrize(
    "text", ["  Zoë left 😀.\r\n\r\nShe didn't\tmove the cafe\u0301.\n", "\ufeffHi\0 there", "# a b"]
)
@pytest.mark.parametrize("lines", [False, True])
def test_offsets_point_into_the_text(text, lines):
    sentences = sample_model().parse(text, lines=lines, confidence=True)
    assert sentences
    for sentence in sentences:
        assert [normalize("NFC", text[start:end]) for start, end in sentence.offsets] == [
            word["form"] for word in sentence.words
        ]
        assert is_tree([word["head"] for word in sentence.words])
        assert [f"{value:.3f}" for value in sentence.confidences] == [w["misc"]["Confidence"] for w in sentence.words]


@pytest.mark.parametrize("nothing", ["", " \n ", [], iter([])])
def test_nothing_in_gives_nothing_out(nothing):
    assert sample_model().parse(nothing) == []


def test_token_lists_get_the_trees_that_their_file_would_and_are_left_alone():
    given = conllu.parse(NEW_SAMPLE)
    before = copy.deepcopy(given)
    result = sample_model().parse(given, explain=True)
    assert serialized(result) == parsed(sample_model(), serialized(given), explain=True)
    result[0][0]["feats"], result[0].metadata["new"] = None, "note"
    assert serialized(given) == serialized(before)


def test_one_token_list_gives_one_with_all_that_it_had():
    for given in conllu.parse(CLEAN.read_text("utf-8")):
        given[0]["mine"] = {"any": object}
        result = meal_model().parse(given)
        assert isinstance(result, conllu.TokenList)
        assert result.metadata == given.metadata
        blank = {"head": None, "deprel": None}
        assert [token | blank for token in result] == [token | blank for token in given]
        assert is_tree([word["head"] for word in result.words])
        assert pickle.loads(pickle.dumps(result)) == result
        assert given[0]["form"] in result.draw() and result._repr_svg_().startswith("<svg")


def test_words_may_be_strings_or_mappings_with_arcs_and_routes():
    words = ["She", {"form": "ate", "head": 0}, {"form": "rice", "head": 1, "misc": {"Route": "reverse"}}]
    (sentence,) = sample_model().parse([words], keep_arcs=True, explain=True)
    assert [word["head"] for word in sentence] == [2, 0, 1]
    assert sentence[2]["misc"]["By"] == "reverse"
    assert all(word["upos"] not in (None, "_") for word in sentence)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["She", "left"], "sentence 1 is not a TokenList or a list of words"),
        ([["a"], []], "sentence 2 is not"),
        ([["a", 1]], "sentence 1, word 2: a word is a string or a mapping"),
        ([["a", ""]], "word 2: the word has no form"),
        ([["a\tb"]], "has a tab"),
        ([["\ud800"]], "not text"),
        ([[{"form": "a", "upso": "X"}]], "did you mean 'upos'"),
        ([[{"form": "a", "id": 5}]], "sentence 1, word 1: expected ID 1, found .5."),
        (CLEAN, "parse_file takes a file"),
        (None, "parse takes text or sentences"),
    ],
)
def test_what_is_no_sentence_is_refused(given, message):
    with pytest.raises(NVersionError, match=message):
        sample_model().parse(given)


@pytest.mark.parametrize("option", ["explian", "skip_bad"])
def test_an_unknown_option_is_refused(option):
    with pytest.raises(TypeError, match=option):
        sample_model().parse("Go.", **{option: True})


def test_training_on_token_lists_equals_training_on_their_file():
    assert parsed(nversion.train(conllu.parse(MEALS), recipe=file_of(ALONE))) == parsed(trained(ALONE))


def test_threads_may_share_a_model():
    model = nversion.load(saved(sample_model()))
    with ThreadPoolExecutor(4) as pool:
        outputs = set(pool.map(lambda _: parsed(model, bare(NEW_SAMPLE), confidence=True), range(8)))
    assert outputs == {parsed(sample_model(), NEW_SAMPLE, confidence=True)}


class ByTag:
    """Knows the meals, but puts every with-phrase under the object."""

    def parse(self, batch, kept=None, guide=None):
        arcs = {1: (2, "nsubj"), 2: (0, "root"), 3: (4, "det"), 4: (2, "obj"), 5: (6, "case"), 6: (4, "nmod")}
        pairs = zip(batch.ids.tolist(), batch.upos.strings(), strict=True)
        return nversion.Trees.of(*zip(*((2, "punct") if tag == "PUNCT" else arcs[n] for n, tag in pairs), strict=True))


class Last:
    def combine(self, batch, trees):
        return nversion.Combined(trees[-1])


@pytest.mark.parametrize("name", ["general", "mine"])
def test_a_version_and_a_combiner_of_ones_own_are_trained_with_saved_and_put_back(name):
    own = {"versions": {name: ByTag()}, "combiner": Last()}
    model = train(BLIND + TWO_FOLDS + WITH, **own)
    assert errors(parsed(model, specialists=False)) == NEW_MEALS.count("\tobl\t") > 3 * errors(parsed(model))
    assert parsed(nversion.load(saved(model), **own)) == parsed(model)
    for part, remedy in (("combiner", "versions="), ("versions", "combiner=")):
        with pytest.raises(NVersionError, match=remedy):
            parsed(nversion.load(saved(model), **{part: own[part]}))
    with pytest.raises(NVersionError, match="unknown version of the caller's own 'other'"):
        nversion.load(saved(model), versions={"other": ByTag()})


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda n: [0] * n, "must give nversion.Trees"),
        (lambda n: nversion.Trees.of([0]), "a head and a label for each"),
        (lambda n: nversion.Trees.of([1] * n), "make no tree"),
        (lambda n: nversion.Trees.of([99] * n), "make no tree"),
        (lambda n: nversion.Trees.of([-7] * n), "make no tree"),
        (lambda n: nversion.Trees(np.zeros(n), np.ones(n), ("root",)), "no index into its names"),
    ],
)
def test_a_faulty_version_is_caught_before_compiled_code_sees_its_trees(answer, message):
    class Faulty:
        def parse(self, batch, kept=None, guide=None):
            return answer(batch.n_words)

    with pytest.raises(NVersionError, match=f"the version 'mine' .*{message}"):
        train(BLIND, versions={"mine": Faulty()})


def test_objects_without_the_methods_are_refused():
    with pytest.raises(NVersionError, match="no method parse"):
        train(BLIND, versions={"mine": Last()})
    with pytest.raises(NVersionError, match="no method combine"):
        train(BLIND, combiner=ByTag())

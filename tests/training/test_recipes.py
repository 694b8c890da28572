import re

import pytest

import nversion
from nversion import NVersionError
from nversion.config import shipped
from nversion.parsers.catalog import FAMILIES
from tests.encoders import tiny_keys
from tests.toys import (
    ALONE,
    BLIND,
    MEALS,
    NEW_MEALS,
    NEW_SAMPLE,
    QUICK,
    SAMPLE,
    SIGHTED,
    TWO_FOLDS,
    WITH,
    all_trees,
    arcs,
    bytes_of,
    edited,
    errors,
    file_of,
    first,
    long_sentence,
    parsed,
    saved,
    sentences,
    train,
    trained,
)

pytestmark = pytest.mark.filterwarnings("ignore::nversion.errors.NVersionWarning")


@pytest.mark.parametrize("name", shipped("specialists"))
def test_every_shipped_recipe_trains_and_parses_a_very_long_sentence(name):
    text = shipped("specialists")[name].read_text("utf-8")
    if 'system = "encoder"' in text:
        text = text.replace('system = "encoder"', tiny_keys())
    if 'system = "compact"' in text:
        pytest.importorskip("torch")
        text = text.replace('system = "compact"', 'system = "compact"\nembeddings = "none"\nsize = 16\nepochs = 2')
    assert all_trees(parsed(train(text, first(MEALS, 6), force=True), long_sentence(5000)))


@pytest.mark.parametrize("system", [system for system in FAMILIES if system not in ("encoder", "compact")])
@pytest.mark.parametrize("direction", ["forward", "reverse"])
def test_every_system_learns_and_parses_a_very_long_sentence(system, direction):
    recipe = f'[version.general]\nsystem = "{system}"\ndirection = "{direction}"\nepochs = 4\n[training]\nheld_out = 0'
    model = trained(recipe, first(MEALS, 60))
    assert errors(parsed(model)) < len(arcs(NEW_MEALS)) / 10
    if direction == "forward":
        assert all_trees(parsed(model, long_sentence(5000)))


@pytest.mark.parametrize(
    "method", ["auto", "none", "position", "length", "direction", "ranges", "linear", "mst", "eisner", "search"]
)
def test_every_combiner_is_tuned_and_stored(method):
    model = train(f'{BLIND}{SIGHTED}{TWO_FOLDS}[combine]\nmethod = "{method}"\n', first(MEALS, 40))
    output = parsed(model)
    assert all_trees(output)
    assert parsed(nversion.load(saved(model))) == output


def test_a_dev_file_tunes_the_combiner_in_place_of_folds():
    model = train(f"{BLIND}{SIGHTED}[combine]\n", dev=file_of(NEW_MEALS, "dev.conllu"))
    assert model.info()["held_out_words"] == len(arcs(NEW_MEALS))
    assert errors(parsed(model)) < errors(parsed(model, only="general")) / 3


@pytest.mark.parametrize("revision", ["folds", "weak"])
@pytest.mark.parametrize("system", ["arc-eager", "graph"])
def test_a_chain_of_revisers_in_any_order(revision, system):
    last = f'[version.last]\nsystem = "{system}"\nrevises = "middle"\nrevision = "{revision}"\nepochs = 4\n'
    middle = '[version.middle]\ndirection = "reverse"\nrevises = "general"\nepochs = 2\n'
    model = nversion.load(saved(train(last + middle + BLIND + TWO_FOLDS, first(MEALS, 80))))
    assert errors(parsed(model, only="last")) < errors(parsed(model, only="general")) / 3
    assert all_trees(parsed(model, overrides={"forks": "last"}))


@pytest.mark.parametrize(
    ("recipe", "message"),
    [
        ("", "line 1: a recipe needs a [version.general]"),
        ("[version]\nsystem = 1", "line 1: each version needs a header"),
        ("[version.general]\n[combin]", "line 2: unknown key 'combin'; did you mean 'combine'"),
        ('[version.general]\nsystem = "arc-eagre"', "line 2: version 'general': unknown system 'arc-eagre'; did you"),
        ("[version.general]\n[version.b]\n\nepoch = 2", "line 4: version 'b': unknown key 'epoch'; did you mean"),
        ('[version.general]\nbeam = "8"', "line 2: version 'general': beam must be a whole number"),
        ("[version.general]\nbeam = 0", "line 2: version 'general': beam must be from 1"),
        ('[version.general]\nfeatures = ["s0.from"]', "version 'general': "),
        ('[version.general]\nrevises = "genral"', "line 2: version 'general': unknown version 'genral'"),
        ('[version.general]\nrevises = "b"\n[version.b]\nrevises = "general"', "line 2: version 'general': revises go"),
        ('[version.general]\n[combine]\nmethod = "mts"', "line 3: [combine]: unknown method 'mts'; did you mean 'mst'"),
        ('[version.general]\n[combine]\nmethod = "mst"', "[combine]: the method mst needs at least two versions"),
        ('[version.general]\n[combine]\nversions = ["x"]', "[combine]: unknown version 'x'"),
        ('combine = "auto"\n[version.general]', "line 1: [combine]: combine must be a table"),
        ("[version.general]\n[training]\nfolds = 1", "line 3: [training]: folds must be from 2"),
        ("[version.general]\n[specialists]\ndiscover = 1", "line 3: [specialists]: discover must be true or false"),
        ('[version.general]\n[specialists]\npatterns = "gone.toml"', "line 3: gone.toml: no such file"),
        ('[version.general]\n[specialists]\npatterns = "a\\u0000"', "line 3: "),
        ('[version.general]\n[version."a b"]', "the name 'a b'"),
        (ALONE + WITH, "line 4: held_out is 0"),
        (
            QUICK + WITH.replace('use = "with"', 'use = "revrse"'),
            "line 12: rule 'with-phrase': unknown version or spec",
        ),
        (QUICK + WITH.replace('use = "with"', 'use = "ｒｅｖｅｒｓｅ"'), "did you mean 'reverse'"),
        (QUICK + WITH + "[specialist.reverse]", "line 13: specialist 'reverse': a version or specialist has that name"),
    ],
    ids=range(23),
)
def test_a_mistake_in_a_recipe_is_refused_with_its_line(recipe, message):
    with pytest.raises(NVersionError, match=f"recipe.toml, .*{re.escape(message)}"):
        train(recipe)


def test_a_pattern_file_may_lie_beside_its_recipe(tmp_path):
    (tmp_path / "mine.toml").write_text(WITH)
    (tmp_path / "recipe.toml").write_text(f'{BLIND}{TWO_FOLDS}[specialists]\npatterns = "mine.toml"\n')
    model = nversion.train(file_of(MEALS, "train.conllu"), recipe=tmp_path / "recipe.toml")
    (tmp_path / "mine.toml").unlink()
    assert model.with_specialists(file_of(MEALS, "train.conllu"), words="the").specialists == ("with",)


KINDS = "".join(
    f'[[rule]]\nword = {{ upos = "{tag}" }}\nuse = "my-{kind}"\n[specialist.my-{kind}]\nkind = "{kind}"\n'
    for tag, kind in [("NOUN", "arbiter"), ("VERB", "parser"), ("PUNCT", "cases")]
)
EVERYTHING = QUICK + "[combine]\n[specialists]\ndiscover = true\nforce = true\n" + KINDS
ONE_WORD = "1\tGo\tgo\tVERB\t_\t_\t0\troot\t_\t_\n\n"


@pytest.mark.parametrize("treebank", [first(SAMPLE, 2), ONE_WORD * 2, ONE_WORD + first(MEALS, 2)], ids=range(3))
@pytest.mark.parametrize("text", [False, True])
def test_two_sentences_are_enough_for_anything(treebank, text):
    assert all_trees(parsed(train(EVERYTHING, treebank, text=text), NEW_SAMPLE, confidence=True, explain=True))


@pytest.mark.parametrize("treebank", [first(SAMPLE, 1), ONE_WORD], ids=range(2))
def test_one_sentence_is_enough_unless_something_must_be_held_out(treebank):
    model = train(QUICK, treebank, text=True)
    assert all_trees(parsed(model, NEW_SAMPLE))
    for recipe in (EVERYTHING, QUICK + '[version.b]\nrevises = "general"'):
        with pytest.raises(NVersionError, match="at least two training sentences"):
            train(recipe, treebank)
    with pytest.raises(NVersionError, match="at least two sentences"):
        model.with_specialists(file_of(treebank, "one.conllu"), words="go")


def test_forests_come_out_only_if_they_went_in():
    forests = edited(MEALS, lambda row: {6: "0"} if row[1] == "." else None)
    output = parsed(train(EVERYTHING, first(forests, 60)))
    assert {[row[6] for row in rows].count("0") for rows in sentences(output)} == {2}


@pytest.mark.parametrize("seed", [-1, 2**70])
def test_any_seed_will_do_and_gives_its_own_model(seed):
    one, other = (train(EVERYTHING, first(MEALS, 20), seed=each, text=True) for each in (seed, seed + 1))
    assert parsed(one, NEW_SAMPLE, confidence=True) != parsed(other, NEW_SAMPLE, confidence=True)


def test_the_same_model_whatever_the_number_of_jobs():
    treebank, recipe = file_of(first(SAMPLE, 40), "train.conllu"), file_of(EVERYTHING)
    one, three = (nversion.train(treebank, recipe=recipe, text=True, jobs=jobs) for jobs in (1, 3))
    assert bytes_of(one) == bytes_of(three)

from dataclasses import replace

import numpy as np
import pytest

from nversion import NVersionError, NVersionWarning
from nversion.model.codec import encode
from nversion.specialize.arbiter import Arbiter
from nversion.specialize.parsers import CaseParsers, WordParser
from nversion.specialize.settings import ArbiterSettings, ParserSettings
from nversion.training import jackknife
from tests.toys import (
    BLIND,
    MEALS,
    NEW_MEALS,
    SIGHTED,
    TWO_FOLDS,
    WITH,
    bytes_of,
    errors,
    file_of,
    meal_model,
    meals,
    parsed,
    train,
    trained,
)

GENERAL = BLIND + TWO_FOLDS
USELESS = '[[rule]]\nname = "article"\nword = { form = "the" }\nuse = "the"\n'
TREEBANK = file_of(MEALS, "train.conllu")
WORDS = 'extra_features = ["s0.upos b0.lemma", "s0.upos b0.upos b1.lemma"]\n'


def verdicts(model):
    return {verdict["rule"]: verdict for verdict in model.info()["verdicts"]}


def guests(batch):
    """Each sentence of the meals has a guest of its own."""
    return {form for form in batch.form.strings() if form.startswith("guest")}


@pytest.mark.parametrize(
    "table",
    [
        'kind = "arbiter"',
        'kind = "parser"\nstart = "nothing"',
        f'kind = "parser"\nstart = "general"\nepochs = 8\n{WORDS}',
        'kind = "cases"\nstart = "nothing"\nepochs = 3',
        'kind = "cases"\nstart = "general"\nepochs = 8',
    ],
)
def test_every_kind_mends_the_planted_error_and_is_kept(table):
    model = train(f"{GENERAL}{WITH}[specialist.with]\n{table}\n")
    before, verdict = errors(parsed(model, specialists=False)), verdicts(model)["with-phrase"]
    assert before >= 15
    assert errors(parsed(model)) <= before / 3
    assert (verdict["verdict"], verdict["triggers"]) == ("kept", MEALS.count("\tADP"))
    assert verdict["errors"] >= verdict["fixed"] > verdict["broken"]
    assert model.info()["final_las"] > model.info()["base_las"]


def test_a_route_to_a_version_is_judged_too():
    model = train(BLIND + SIGHTED + TWO_FOLDS + WITH.replace('use = "with"', 'use = "reverse"'))
    assert (model.specialists, verdicts(model)["with-phrase"]["verdict"], errors(parsed(model))) == ((), "kept", 0)


def test_a_useless_rule_is_dropped_and_told_and_force_keeps_it():
    with pytest.warns(NVersionWarning, match="'article' is dropped: it fixed 0 and broke 0 .* --force keeps it"):
        model = train(GENERAL + USELESS + WITH)
    assert (model.specialists, verdicts(model)["article"]["verdict"]) == (("with",), "dropped")
    with pytest.raises(NVersionError, match="failed in training; --force keeps"):
        parsed(model, overrides={"the": "the"})
    with pytest.warns(NVersionWarning, match="did not keep 'the'"):
        assert parsed(model, patterns=file_of(USELESS)) == parsed(model)
    with pytest.warns(NVersionWarning, match="'article' .* kept by force"):
        model = train(GENERAL + USELESS + WITH, force=True)
    assert (model.specialists, verdicts(model)["article"]["verdict"]) == (("the", "with"), "forced")


def test_a_rule_that_matches_nothing_is_told():
    with pytest.warns(NVersionWarning, match="matches no held-out word"):
        assert train(GENERAL + USELESS.replace('form = "the"', 'form = "nothing"'), force=True).specialists == ()


def test_discovery_finds_the_planted_error_by_itself():
    model = train(GENERAL + "[specialists]\ndiscover = true\n")
    assert errors(parsed(model)) <= errors(parsed(model, specialists=False)) / 3


@pytest.mark.parametrize(("kind", "name"), [(Arbiter, "arbiter"), (WordParser, "parser"), (CaseParsers, "cases")])
@pytest.mark.parametrize("later", [False, True])
@pytest.mark.filterwarnings("ignore::nversion.errors.NVersionWarning")
def test_nothing_is_judged_on_a_sentence_that_it_trained_on(kind, name, later, monkeypatch):
    model, learned, asked = trained(GENERAL), {}, []
    settings = ArbiterSettings if kind is Arbiter else ParserSettings
    train_version, train_specialist, answer = jackknife.train_version, settings.train, kind.answer
    learned[model._trained.ensemble.versions["general"]] = {word for word in MEALS.split() if "guest" in word}

    def spy_version(own, task):
        learned[version := train_version(own, task)] = guests(task.treebank.batch)
        return version

    def spy_train(self, task):
        specialist = train_specialist(self, task)
        learned[specialist] = guests(task.examples.context.batch) | learned.get(task.general, set())
        return specialist

    def spy_answer(self, context, words):
        assert not learned[self] & guests(context.batch)
        asked.extend(guests(context.batch))
        return answer(self, context, words)

    monkeypatch.setattr(jackknife, "train_version", spy_version)
    monkeypatch.setattr(settings, "train", spy_train)
    monkeypatch.setattr(kind, "answer", spy_answer)
    rules = f'{WITH}[specialist.with]\nkind = "{name}"\n'
    model.with_specialists(TREEBANK, patterns=file_of(rules), jobs=1) if later else train(GENERAL + rules)
    assert len(set(asked)) == MEALS.count("\tADP")


@pytest.mark.parametrize("treebank", [MEALS, meals(160, seed=2)], ids=["seen", "new"])
def test_adding_a_specialist_changes_nothing_else(treebank):
    model = trained(GENERAL)
    stored = bytes_of(model)
    more = model.with_specialists(file_of(treebank, "more.conllu"), words="with", jobs=1)
    assert more.specialists == ("with",)
    assert errors(parsed(more)) <= errors(parsed(model)) / 3
    for part in ("ensemble", "tuned", "scheme", "trained_on", "column_check"):
        assert encode(getattr(more._trained, part), {}) == encode(getattr(model._trained, part), {})
    assert parsed(more, specialists=False) == parsed(more.without("with")) == parsed(model)
    assert bytes_of(model.without()) == stored


def test_a_second_specialist_leaves_the_first_and_gets_no_credit_for_its_work():
    model = meal_model()
    with pytest.warns(NVersionWarning, match="kept by force"):
        more = model.with_specialists(TREEBANK, words="with", force=True, jobs=1)
    assert more.specialists == ("with", "with-2")
    assert encode(more._trained.specialists["with"], {}) == encode(model._trained.specialists["with"], {})
    assert verdicts(more)["with-phrase-2"]["errors"] < verdicts(more)["with-phrase"]["errors"] / 3


def test_only_sentences_with_a_trigger_reach_a_specialist(monkeypatch):
    model, answer, seen = meal_model(), Arbiter.answer, []
    monkeypatch.setattr(
        Arbiter, "answer", lambda self, context, words: seen.append(context) or answer(self, context, words)
    )
    parsed(model)
    assert [context.batch.n_sentences for context in seen] == [NEW_MEALS.count("\tADP")]
    assert np.all(seen[0].batch.lengths == 7)
    parsed(model, "\n\n".join(block for block in NEW_MEALS.split("\n\n") if "with" not in block))
    assert len(seen) == 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('kind = "arbitre"', "did you mean 'arbiter'"),
        ("epochs = 2", "unknown key 'epochs'"),
        ('extra_features = ["d.lema"]', "lemma"),
        ('beam = 4\nkind = "parser"\nstart = "general"', "beam cannot be changed"),
        ('epochs = 0\nkind = "parser"', "epochs must be from 1"),
    ],
)
def test_a_mistake_in_a_specialists_table_is_refused_before_training(table, message):
    with pytest.raises(NVersionError, match=f"file.toml, line [67]: specialist 'with': .*{message}"):
        train(GENERAL, patterns=file_of(f"{WITH}[specialist.with]\n{table}\n"))


@pytest.mark.parametrize("treebank", [MEALS, meals(160, seed=2)], ids=["seen", "new"])
def test_a_run_that_keeps_no_rule_adds_only_its_verdict(treebank):
    model = meal_model()
    with pytest.warns(NVersionWarning, match="'article' is dropped"):
        after = model.with_specialists(file_of(treebank, "more.conllu"), patterns=file_of(USELESS), jobs=1)
    assert verdicts(after)["article"]["verdict"] == "dropped"
    report = replace(after._trained.report, verdicts=model._trained.report.verdicts)
    assert encode(replace(after._trained, report=report), {}) == encode(model._trained, {})

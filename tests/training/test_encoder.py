"""The encoder in each place that a recipe can give it."""

import pytest

import nversion
from nversion.parsers.encoder.parser import EncoderParser
from nversion.text.tag.encoder_tagger import EncoderTagger
from tests.encoders import tiny_keys
from tests.parsing.test_input_arcs import assert_kept, scrambled
from tests.toys import BLIND, MEALS, NEW_MEALS, SIGHTED, TWO_FOLDS, WITH, all_trees, errors, first, parsed, saved, train

pytestmark = pytest.mark.filterwarnings("ignore::nversion.errors.NVersionWarning")


def encoder(name, more=""):
    return f"[version.{name}]\n{tiny_keys()}\n{more}\n"


def reloaded(recipe, **options):
    model = train(recipe + TWO_FOLDS, first(MEALS, 60), **options)
    copy = nversion.load(saved(model))
    assert parsed(copy, confidence=True) == parsed(model, confidence=True)
    assert all_trees(parsed(copy))
    return copy


def test_as_the_general_parser_and_the_tagger_with_a_specialist():
    model = reloaded(encoder("general") + WITH, text=True, force=True)
    assert isinstance(model._trained.tagger, EncoderTagger)
    assert all_trees(parsed(model, "Ana ate the rice with forks.", text=True))
    given = scrambled(NEW_MEALS, 0)
    assert_kept(given, parsed(model, given, keep_arcs=True))


def test_as_a_voter():
    assert reloaded(BLIND + SIGHTED + encoder("deep") + '[combine]\nmethod = "mst"\n').versions[2] == "deep"


@pytest.mark.parametrize("revision", ["folds", "weak"])
def test_as_a_reviser_and_revised(revision):
    keys = f'revision = "{revision}"\nrevises = '
    model = reloaded(BLIND + encoder("deep", keys + '"general"') + f'[version.last]\nepochs = 4\n{keys}"deep"\n')
    assert errors(parsed(model, only="last")) < errors(parsed(model, only="general"))


def test_as_a_specialist_it_sees_only_what_the_budget_sends(monkeypatch):
    rule = '[combine]\nversions = ["general"]\n[[rule]]\nbudget = 0.5\nuse = "deep"\n'
    model, parse, seen = reloaded(BLIND + encoder("deep") + rule, force=True), EncoderParser.parse, []
    monkeypatch.setattr(EncoderParser, "parse", lambda *given: seen.append(given[1].n_words) or parse(*given))
    for budget in (0, 0.9, 1):
        seen.clear()
        assert parsed(model, budget=budget, explain=True).count("By=deep") == sum(seen)
    assert parsed(model, budget=0) == parsed(model, only="general")
    assert parsed(model, budget=1) == parsed(model, only="deep")

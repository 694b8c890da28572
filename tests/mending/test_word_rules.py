"""The conditions of a rule for one word's head, from base trees that are given."""

import pytest

from nversion.formats.reader import STRICT, in_memory
from nversion.formats.treebanks import read_treebank
from nversion.mending.corrections import read_corrections
from nversion.mending.mistakes import Mistakes
from nversion.mending.rule_search import rule_for
from nversion.mending.word_rules import arc_rules
from nversion.model.file import load
from nversion.parsing.input_arcs import InputArcs
from nversion.parsing.job import ParseJob
from nversion.routing.context import ParseContext
from nversion.routing.matching import Matcher
from tests.mending.corrections import conllu, corrected, varied
from tests.toys import meal_model, saved

RIGHT, WRONG = "on/ADP/6/case {noun}/NOUN/2/obl", "on/ADP/6/case {noun}/NOUN/4/nmod"


def given_trees(text):
    treebank = read_treebank([in_memory(text)])
    return treebank.batch, treebank.trees


@pytest.fixture(scope="module")
def rule():
    model = load(saved(meal_model()))
    batch, base = given_trees(varied(WRONG, 5))
    parsed = ParseJob(model=model).parse_batch(batch, InputArcs(kept=base))
    errors = Mistakes(read_corrections([corrected(varied(RIGHT, 5))], STRICT, model), parsed)
    group = next(each for each in arc_rules(errors, model.scheme.names) if each.name == "ate-on-obl")
    return rule_for(group, group.examples)


@pytest.mark.parametrize(
    ("rest", "matches"),
    [
        ("soup/NOUN/2/obj on/ADP/5/case deck/NOUN/3/nmod", True),
        ("and/CCONJ/4/cc slept/VERB/2/conj on/ADP/6/case deck/NOUN/4/obl", False),
        ("with/ADP/4/case men/NOUN/2/obl on/ADP/6/case deck/NOUN/4/nmod", False),
    ],
)
def test_a_phrase_is_taken_only_from_the_kind_of_head_that_the_errors_had(rule, rest, matches):
    context = ParseContext(*given_trees(conllu(f"Ann/PROPN/2/nsubj ate/VERB/0/root {rest}")))
    assert Matcher(context).triggers(rule).any() == matches

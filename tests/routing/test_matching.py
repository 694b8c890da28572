import random
import re
import unicodedata

import numpy as np
import pytest

from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.routing.matching import Matcher
from nversion.routing.routes import NO_RULE, assign
from nversion.routing.rules import parse_rule
from tests.routing.contexts import context_of, rules_of

SENTENCES = (
    "Va/v/0/root A/s/1/cc casa/n/2/obj/Gen=F|Num=S de/s/3/mod Ana/n/4/obj/Num=S",
    "a/s/3/cc qué/p/1/obj vas/v/0/root al/s/3/cc mar/n/4/obj",
)


def picked(body, context=None):
    context = context or context_of(*SENTENCES)
    return " ".join(context.batch.form.take(Matcher(context).triggers(rules_of(body)[0])).strings())


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('word = { form = "a" }', "A a"),
        ('word = { form = "A", case_sensitive = true }', "A"),
        ('word = { form = ["a", "al"] }', "A a al"),
        ('word = { form = "a." }', ""),
        ('word = { form = { regex = "a." } }', "al"),
        ('word = { form = { regex = "VA" } }', "Va"),
        ('word = { form = ["de", { regex = "qu[eé]" }] }', "de qué"),
        ('word = { lemma = "Ana" }', ""),
        ('word = { lemma = "ana", upos = "n", xpos = "nx", deprel = "obj" }', "Ana"),
        ('word = { feats = "Num=S" }', "casa Ana"),
        ('word = { feats = "Num=S|Gen=F" }', "casa"),
        ('left = { upos = "v" }', "A al"),
        ('word = { upos = "s" }\nleft = { upos = "v", within = 6 }', "A de al"),
        ('right = { form = "a" }', "Va"),
        ('word = { upos = "s" }\nhead = { upos = "n" }', "de"),
        ('head = { upos = "v", side = "right" }', "a"),
        ('child = { form = "al" }', "vas"),
        ("sibling = {}", "a al"),
        ('head = { head = { upos = "n" } }', "Ana"),
        ('word = { form = "a" }\nunless = { right = { form = { regex = "qu[eé]" } } }', "A"),
        ("unless = { left = {} }", "Va a"),
        ('word = { upos = "s" }\nunless = { word = { form = "a" } }', "de al"),
        ("head = { within = 1 }", "A casa de Ana qué al mar"),
        ('word = { upos = "v" }\ntarget = "head"', ""),
    ],
)
def test_what_a_rule_picks(body, expected):
    assert picked(body) == expected


@pytest.mark.parametrize("written", ["NFC", "NFD"])
@pytest.mark.parametrize("read", ["NFC", "NFD"])
@pytest.mark.parametrize("test", ['form = "qué"', 'lemma = "qué"', 'form = { regex = "qu[é]" }'])
def test_accents_match_however_they_are_encoded(written, read, test):
    form = unicodedata.normalize(read, "Qué")
    assert picked(unicodedata.normalize(written, f"word = {{ {test} }}"), context_of(f"{form}/p/0/root")) == form


def test_labels_without_subtypes_and_tags_of_whole_expressions():
    context = context_of("a/n/0/x:y/A=B|ExtPos=s b/s/1/x c/s/1/xy/ExtPos=n")
    assert picked('word = { udeprel = "x" }', context) == "a b"
    assert picked('word = { extpos = "s" }', context) == "a b"


def test_crossing_arcs():
    context = context_of("a/n/0/x b/n/1/x c/n/1/x d/n/2/x", "e/n/3/x f/n/0/x g/n/2/x")
    assert picked("word = { projective = false }", context) == "d e"
    assert picked("word = { in_gap = true }", context) == "c f"


def test_a_name_goes_to_the_nearest_word_and_of_two_to_the_left_one():
    context = context_of("a/n/3/x b/n/3/x c/v/0/x d/n/3/x", "e/n/3/x f/s/3/x g/v/0/x h/n/3/x")
    rule = rules_of('child = { upos = "n", as = "noun" }')[0]
    assert Matcher(context).named_words(rule).tolist() == [[2, 1], [6, 7]]


def test_disagreement_confidence_and_budget_judge_the_routed_word():
    other = Trees.of([2, 0, 2], ["case", "root", "obl"])
    sure, uncertainty_rank = np.array([0.2, 0.9, 0.5], np.float32), np.array([0.3, 0.3, 0.3], np.float32)
    words = "in/s/3/case go/v/0/root bed/n/2/obj"
    context = context_of(
        words, parses={"other": other}, consulted=["other"], confidence=sure, uncertainty_rank=uncertainty_rank
    )
    assert [picked(f"disagree = {value}", context) for value in ("true", "false")] == ["in bed", "go"]
    assert picked("confidence = { above = 0.3, below = 0.8 }", context) == "bed"
    assert picked('confidence = { above = 0.3, below = 0.8 }\ntarget = "head"', context) == "in"
    assert [picked(f"budget = {share}", context) for share in (0.2, 0.4)] == ["", "in go bed"]


def test_the_first_rule_that_matches_wins():
    rules = rules_of('word = { form = "de" }', 'word = { upos = "s" }\ntarget = "head"', 'word = { upos = "n" }')
    routes = assign(context_of(SENTENCES[0]), rules)
    assert routes.rule_of.tolist() == [1, NO_RULE, 2, 0, 2]
    assert routes.triggers == (1, 1, 2)


@pytest.mark.parametrize("pattern", ["(a|aa)+(a|aa)+\\\\1b", "(?R)", "(?:a|(?R))*b(?R)"])
def test_a_runaway_regex_is_refused(pattern, monkeypatch):
    monkeypatch.setattr("nversion.routing.matching.MAX_REGEX_SECONDS", 0.02)
    with pytest.raises(NVersionError, match=r"rule 'slow': the regex .* make it simpler"):
        picked(f'name = "slow"\nword = {{ form = {{ regex = "{pattern}" }} }}', context_of("a" * 200 + "bc/n/0/root"))


VALUES = {"form": ["a", "A", "ab", "b"], "upos": ["n", "v"], "deprel": ["x", "y"]}


def random_sentence(rng):
    order = rng.sample(range(1, (length := rng.randint(1, 7)) + 1), length)
    heads = {word: rng.choice([0, *order[:place] * 3]) for place, word in enumerate(order)}
    return [{"head": heads[n + 1], **{key: rng.choice(some) for key, some in VALUES.items()}} for n in range(length)]


def random_condition(rng, depth):
    table = {}
    for key in rng.sample(sorted(VALUES), rng.randint(0, 1)):
        table[key] = rng.sample([*VALUES[key], {"regex": VALUES[key][0] + ".?"}], rng.randint(1, 2))
    for kind in rng.sample(["left", "right", "head", "child", "sibling", "unless"], rng.randint(0, depth)):
        table[kind] = random_condition(rng, depth - 1)
        if kind != "unless" and rng.random() < 0.5:
            reach = {"within": rng.randint(1, 9)} if kind in ("left", "right") else None
            table[kind] |= reach or {"side": rng.choice(["left", "right"])}
    return table


def holds(table, words, i):
    for key in VALUES.keys() & table.keys():
        patterns = (item if isinstance(item, str) else item["regex"] for item in table[key])
        if not any(re.fullmatch(pattern, words[i][key], re.I * (key == "form")) for pattern in patterns):
            return False
    head = words[i]["head"]
    related = {
        "left": lambda j, within: 0 < i - j <= within,
        "right": lambda j, within: 0 < j - i <= within,
        "head": lambda j, _: head == j + 1,
        "child": lambda j, _: words[j]["head"] == i + 1,
        "sibling": lambda j, _: j != i and words[j]["head"] == head != 0,
    }
    for kind in related.keys() & table.keys():
        inner = table[kind]
        others = (j for j in range(len(words)) if inner.get("side") in (None, "left" if j < i else "right"))
        if not any(related[kind](j, inner.get("within", 1)) and holds(inner, words, j) for j in others):
            return False
    return not ("unless" in table and holds(table["unless"], words, i))


def test_matching_agrees_with_judging_one_word_at_a_time():
    rng, found = random.Random(0), []
    for _ in range(400):
        sentences, table = [random_sentence(rng) for _ in range(4)], random_condition(rng, 2)
        context = context_of(
            *(" ".join("{form}/{upos}/{head}/{deprel}".format(**w) for w in each) for each in sentences)
        )
        expected = [holds(table, words, i) for words in sentences for i in range(len(words))]
        assert Matcher(context).triggers(parse_rule({"name": "r", "word": table, "use": "u"})).tolist() == expected, (
            table
        )
        found += expected
    assert 0.1 < np.mean(found) < 0.9

"""Rules that state an answer, from the pattern file to the output."""

import random
import re
import warnings
from dataclasses import replace

import pytest

import nversion
from nversion.api.model import Model
from nversion.formats.reader import in_memory
from tests import toys
from tests.toys import (
    NEW_MEALS,
    NEW_SAMPLE,
    all_trees,
    arcs,
    bare,
    edited,
    file_of,
    notes,
    parsed,
    saved,
    sentences,
    words,
)

TOOL = 'name = "tool"\nword = { form = ["forks", "sticks", "spoons"] }\nset.word = { deprel = "obl" }'
FOOD = 'name = "food"\nword = { form = ["sauce", "beans", "herbs"] }\nset.word = { deprel = "nmod" }'
NO_OBL = 'name = "no-obl"\nword = { deprel = "obl" }\nforbid = true'
FORKS = next(block for block in NEW_MEALS.split("\n\n") if "forks" in block) + "\n\n"
FORKS_AS_FOOD = edited(FORKS, lambda row: {6: "4", 7: "nmod"} if row[1] == "forks" else None)


def rules(*bodies):
    return file_of("".join(f"[[rule]]\n{body}\n" for body in bodies), "rules.toml")


def general():
    return toys.trained(toys.ALONE)


def counts(model, text, tmp_path, **options):
    tally = model.parse_file(in_memory(text), tmp_path / "out.conllu", **options)
    return tally, (tmp_path / "out.conllu").read_text("utf-8")


def test_a_stated_label_brings_its_head():
    model = toys.meal_model()
    assert toys.errors(parsed(model, specialists=False)) > 10
    assert toys.errors(parsed(model, specialists=False, patterns=[rules(TOOL), rules(FOOD)])) == 0


def test_a_name_means_the_nearest_word_that_meets_its_condition():
    rule = 'word = { form = "." }\nleft = { upos = "NOUN", within = 9, as = "noun" }\nset.word = { head = "noun" }'
    for rows in sentences(parsed(general(), patterns=rules(rule))):
        assert int(rows[-1][6]) == len(rows) - 1


def test_a_rule_that_tests_the_tree_can_give_a_label_that_the_model_lacks():
    rule = 'word = { deprel = "obl" }\nchild = { form = "with", as = "it" }\n'
    rule += 'set.word.deprel = "obl:tool"\nset.it.xpos = "P"'
    output = parsed(general(), patterns=rules(rule))
    assert output.count("\tobl:tool\t") == output.count("\tP\t") == parsed(general()).count("\tobl\t") > 0
    assert output.replace("obl:tool", "obl").replace("\tP\t", "\t_\t") == parsed(general())


def test_a_stated_root_displaces_the_old_one():
    for cells in ('head = "root"', 'deprel = "root"'):
        output = parsed(general(), patterns=rules(f'word = {{ upos = "PROPN" }}\nset.word.{cells}'))
        assert all_trees(output)
        assert {tuple(rows[0][6:8]) for rows in sentences(output)} == {("0", "root")}


@pytest.mark.parametrize("cells", ['upos = "NOUN"', 'lemma = "x y"', 'upos = "NOUN", lemma = "x", feats = "_"'])
@pytest.mark.parametrize("test", ['form = "the"', 'upos = "DET"', 'deprel = "det"'])
def test_what_is_unsaid_is_tagged_and_other_sentences_keep_their_bytes(test, cells):
    text = edited(NEW_SAMPLE, lambda row: dict.fromkeys(range(2, 8), "_"))
    model = toys.sample_model()
    pattern_file = rules(f"word = {{ {test} }}\nset.word = {{ {cells} }}")
    plain, output = parsed(model, text), parsed(model, text, patterns=pattern_file)
    marks = iter(notes(parsed(model, text, patterns=pattern_file, explain=True)))
    n_touched = 0
    for before, after in zip(sentences(plain), sentences(output), strict=True):
        stated = [row for row in after if next(marks).get("By") == "set"]
        n_touched += bool(stated)
        assert stated or before == after
        assert all(row[2] != "_" and row[3] != "_" for row in after)
        assert all(row[3] == "NOUN" for row in stated if "upos" in cells)
        assert all(row[2].startswith("x") for row in stated if "lemma" in cells)
        assert all(row[5] == "_" for row in stated if "feats" in cells)
    assert 0 < n_touched < len(sentences(plain))


@pytest.mark.parametrize("test", ["", ', deprel = "obl"'])
def test_read_as_changes_what_the_parsers_read_and_not_what_is_written(test):
    rule = f'word = {{ form = "forks"{test} }}\nset.word.read_as = {{ form = "beans", lemma = "beans" }}'
    unseen = 'word = { form = "beans" }\nforbid = true'
    assert parsed(general(), FORKS, patterns=rules(rule, unseen)) == FORKS_AS_FOOD


def test_a_rule_sees_the_tags_that_a_rule_on_forms_has_stated():
    later = 'word = { upos = "X" }\nset.word.lemma = "seen"'
    output = parsed(general(), FORKS, patterns=rules(later, 'word = { form = "the" }\nset.word.upos = "X"'))
    assert words(output)[2][2:4] == ["seen", "X"]


@pytest.mark.parametrize(
    ("first", "second", "place", "arc"),
    [
        ('left = { deprel = "root" }\nset.word.deprel = "a"', 'word = { form = "the" }\nset.word.deprel = "b"', 2, "a"),
        (
            'word = { form = "with" }\nright = { as = "n" }\nset.n = { head = "word", deprel = "a" }',
            'word = { form = "with" }\nright = { as = "n" }\nset.word = { head = "n", deprel = "b" }',
            5,
            "a",
        ),
        ('word = { form = "the" }\nset.word.head = "root"', 'word = { form = "." }\nset.word.head = "root"', 2, "root"),
        ('word = { form = "forks" }\nset.word.deprel = "obl"', NO_OBL, 5, "obl"),
        (NO_OBL, 'word = { form = "forks" }\nset.word.deprel = "obl"', 5, "nmod"),
    ],
)
@pytest.mark.filterwarnings("ignore::nversion.NVersionWarning")
def test_the_earlier_rule_wins_a_clash(first, second, place, arc, tmp_path):
    tally, output = counts(general(), FORKS, tmp_path, patterns=rules(first, second))
    assert (tally.clashes, arcs(output)[place][1]) == (1, arc)
    assert all_trees(output)


def test_a_forbidden_arc_gives_way_to_the_next_best(tmp_path):
    tally, output = counts(general(), NEW_MEALS, tmp_path, patterns=rules(NO_OBL))
    assert (tally.forbidden, tally.unmet) == (NEW_MEALS.count("\tobl\t"), 0)
    assert [label for _, label in arcs(output)] == [label.replace("obl", "nmod") for _, label in arcs(NEW_MEALS)]
    assert toys.errors(output) == tally.forbidden


@pytest.mark.parametrize(
    "condition",
    [
        'word = { upos = "VERB", deprel = "root" }',
        'word = { upos = "VERB" }\nchild = {}',
        'word = { upos = "VERB" }\nunless = { child = { deprel = "det" } }',
        'word = { upos = "NOUN" }\nhead = { side = "left" }',
    ],
)
def test_matches_are_ended_that_need_a_new_root_or_several_changes(condition, tmp_path):
    tally, output = counts(general(), FORKS, tmp_path, patterns=rules(f"{condition}\nforbid = true"))
    assert (tally.forbidden > 0, tally.unmet) == (True, 0)
    assert all_trees(output)


def test_a_match_that_cannot_be_ended_is_counted_reported_and_marked(tmp_path):
    pattern_file = rules('name = "no-the"\nword = { form = "the" }\nforbid = true')
    with pytest.warns(nversion.NVersionWarning, match="no change of an arc ends some matches of the rule 'no-the'"):
        tally, output = counts(general(), FORKS, tmp_path, patterns=pattern_file, explain=True)
    assert (tally.unmet, arcs(output)) == (1, arcs(FORKS))
    assert notes(output)[2] == {"Rule": "no-the", "By": "forbid", "Was": "4:det", "Refused": "Yes"}


def test_marks_say_which_rule_acted_and_what_was_there_without_it():
    inverted = 'name = "up"\nword = { form = "with" }\nright = { as = "n" }\nset.n.head = "word"'
    marks = notes(parsed(general(), FORKS, patterns=rules(inverted), explain=True))
    assert marks[4:6] == [{"Rule": "up", "By": "reparse", "Was": "6:case"}, {"Rule": "up", "By": "set", "Was": "2:obl"}]
    marks = notes(parsed(general(), FORKS, patterns=rules(NO_OBL), explain=True))
    assert [mark for mark in marks if mark] == [{"Rule": "no-obl", "By": "forbid", "Was": "2:obl"}]


def test_show_evaluate_and_report_read_the_marks(run, tmp_path):
    output = file_of(
        parsed(toys.meal_model(), specialists=False, patterns=rules(TOOL, NO_OBL.replace("obl", "det")), explain=True),
        "out.conllu",
    )
    gold = file_of(NEW_MEALS, "gold.conllu")
    drawn = run("show", output, "--routed")[1]
    assert "rule tool, by set, was " in drawn
    assert "rule no-det, by forbid, was 4:det" in drawn
    assert re.search(r"no-det +60 +0 +60", run("evaluate", gold, output)[1])
    assert run("report", gold, output, "-o", tmp_path / "page.html")[0] == 0
    assert "rule no-det, by forbid" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize("rule", [TOOL, TOOL.replace("form", 'deprel = "nmod", form'), NO_OBL.replace("obl", "nmod")])
@pytest.mark.parametrize("how", ["keep_arcs", "base"])
def test_rules_correct_another_tools_trees_and_leave_the_rest(rule, how):
    def odd(text):
        return edited(text, lambda row: {6: "1", 7: "odd"} if row[1] == "." else None)

    theirs = odd(FORKS_AS_FOOD)
    options = {"keep_arcs": True} if how == "keep_arcs" else {"base": in_memory(theirs)}
    assert parsed(general(), theirs, patterns=rules(rule), **options) == odd(FORKS)


@pytest.mark.parametrize("label", ["odd", "nsubj"])
def test_a_label_that_is_kept_without_a_head_outlasts_a_rule_elsewhere(label):
    text = edited(bare(FORKS), lambda row: {7: label} if row[1] == "the" else None)
    assert arcs(parsed(general(), text, keep_arcs=True, patterns=rules(TOOL)))[2][1] == label


@pytest.mark.filterwarnings("ignore:--base scores")
def test_rules_work_in_a_model_that_has_no_parser():
    recipe = file_of("[version.general]\n", "recipe.toml")
    treebank = file_of(toys.MEALS, "train.conllu")
    model = nversion.train(treebank, recipe=recipe, base=treebank, jobs=1)
    under_verb = 'word = { form = "forks" }\nleft = { upos = "VERB", within = 9, as = "v" }\nset.word.head = "v"'
    no_det = 'word = { deprel = "det" }\nforbid = true'
    output = parsed(model, bare(FORKS), base=in_memory(FORKS_AS_FOOD), patterns=rules(under_verb, no_det))
    assert all_trees(output)
    assert arcs(output)[5][0] == "2"
    assert "det" not in output


def test_stored_rules_act_after_the_users_and_can_be_turned_off():
    model = Model(replace(general()._trained, rules=rules(TOOL.replace('"obl"', '"stored"')).read_text("utf-8")))
    model = nversion.load(toys.saved(model))
    assert arcs(parsed(model, FORKS))[5][1] == "stored"
    assert parsed(model, FORKS, patterns=rules(TOOL)) == parsed(model, FORKS, specialists=False) == FORKS
    assert parsed(model.without("tool"), FORKS) == FORKS


def test_a_query_does_nothing_in_parsing_and_says_so():
    with pytest.warns(nversion.NVersionWarning, match="'rule-1' has no use, set or forbid"):
        assert parsed(general(), FORKS, patterns=rules("word = {}")) == FORKS


def test_a_stated_arc_is_sure_and_a_forced_one_is_not():
    model = toys.meal_model()
    stated = 'word = { form = "." }\nleft = { as = "n" }\nset.word = { head = "n", deprel = "new" }'
    no_det = 'word = { deprel = "det" }\nforbid = true'
    marks = notes(parsed(model, FORKS, patterns=rules(stated, no_det), confidence=True))
    assert marks[6]["Confidence"] == "1.000"
    assert float(marks[2]["Confidence"]) < float(notes(parsed(model, FORKS, confidence=True))[2]["Confidence"])


def random_rule(rng, labels):
    def condition():
        tag = f'upos = "{rng.choice(["NOUN", "VERB", "DET", "ADP", "PUNCT", "PRON"])}"'
        return rng.choice([tag, tag, f'deprel = "{rng.choice(labels)}"', 'form = "the"', "projective = true"])

    relation = rng.choice(["left", "right", "head", "child", "sibling"])
    body = f'word = {{ {condition()} }}\n{relation} = {{ {condition()}, within = {rng.randint(1, 9)}, as = "x" }}\n'
    if rng.random() < 0.3:
        return body + "forbid = true"
    one, other = rng.sample(["word", "x"], 2)
    cells = [
        f'head = "{rng.choice([other, other, "root"])}"',
        f'deprel = "{rng.choice([*labels, "new"])}"',
        'upos = "X"',
    ]
    return body + f"set.{one} = {{ {', '.join(rng.sample(cells, rng.randint(1, 3)))} }}"


@pytest.mark.parametrize("seed", range(30))
def test_random_rules_leave_trees_whatever_else_is_in_the_batch(seed):
    rng = random.Random(seed)
    model, text = toys.sample_model(), toys.first(NEW_SAMPLE, 12)
    pattern_file = rules(*(random_rule(rng, ["det", "nsubj", "obj", "case", "root", "punct"]) for _ in range(6)))

    def parse(text):
        options = [{}, {"keep_arcs": True}, {"base": in_memory(text)}][seed % 3]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", nversion.NVersionWarning)
            return parsed(model, text, patterns=pattern_file, explain=True, confidence=True, **options)

    output = parse(text)
    assert all_trees(output)
    assert all(label != "_" for _, label in arcs(output))
    assert output != parsed(model, text, explain=True, confidence=True)
    assert output.startswith(parse(toys.first(text, 3)))


@pytest.mark.filterwarnings("ignore::nversion.NVersionWarning")
@pytest.mark.parametrize("how", ["train", "specialist train"])
def test_training_stores_stated_rules_and_says_what_each_fixed_and_broke(how, run, tmp_path):
    harmful = 'name = "no-det"\nword = { deprel = "det" }\nforbid = true\n[tokenizer]\ntokens = ["C++"]'
    treebank, path = file_of(toys.MEALS, "train.conllu"), tmp_path / "new.model"
    recipe = toys.BLIND + toys.TWO_FOLDS
    given = [treebank, "--recipe", file_of(recipe)] if how == "train" else [saved(toys.trained(recipe)), treebank]
    code, _, err = run(*how.split(), *given, "--patterns", rules(TOOL, FOOD, harmful), "-o", path, "-j", 1)
    assert code == 0
    assert "'no-det' fixed 0 and broke 160" in err
    model = nversion.load(path)
    tool, food, _ = model.info()["verdicts"]
    assert (tool["fixed"] + food["fixed"] > 40, tool["broken"] + food["broken"]) == (True, 0)
    assert "C++" in model.info()["rules_text"]
    assert toys.errors(parsed(model)) == 60
    assert toys.errors(parsed(model.without("no-det"))) == 0

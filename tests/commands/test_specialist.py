"""The commands that train models and specialists, and that show them."""

import json
import re

import pytest

from nversion.routing.patterns import Patterns
from tests.toys import (
    BLIND,
    MEALS,
    NEW_MEALS,
    TWO_FOLDS,
    WITH,
    all_trees,
    bare,
    bytes_of,
    errors,
    file_of,
    meal_model,
    parsed,
    sample_model,
    saved,
    trained,
)

TREEBANK, INPUT, RECIPE = file_of(MEALS, "train.conllu"), file_of(NEW_MEALS, "new.conllu"), file_of(BLIND + TWO_FOLDS)
N_PHRASES = MEALS.count("\tADP")


def blocks(text, word):
    return "".join(f"{block}\n\n" for block in text.split("\n\n") if f"\t{word}\t" in block)


def test_training_prints_the_gates_table_and_info_shows_it_again(run, tmp_path):
    code, out, err = run("train", TREEBANK, "--recipe", RECIPE, "--patterns", file_of(WITH), "-o", tmp_path / "m")
    assert (code, out) == (0, "")
    row = re.search(rf"with-phrase +with +{N_PHRASES} .* kept", err)[0]
    assert row in run("info", tmp_path / "m")[1]
    assert json.loads(run("info", tmp_path / "m", "--json")[1])["specialists"] == {"with": "arbiter"}
    assert run("info", tmp_path / "m", "--recipe")[1] == BLIND + TWO_FOLDS
    assert run("info", tmp_path / "m", "--rules")[1].startswith(WITH)


def test_a_model_that_cannot_be_written_is_refused_before_training(refusal, tmp_path):
    assert "cannot be written" in refusal("train", "unread.conllu", "-o", tmp_path / "gone" / "m")


def test_from_discovery_to_a_mended_error_and_back(run, refusal, tmp_path):
    (model := tmp_path / "m").write_bytes(bytes_of(trained(BLIND + TWO_FOLDS)))
    before = run("parse", model, INPUT)[1]
    code, out, _ = run("specialist", "discover", model, TREEBANK, "-o", tmp_path / "found.toml")
    assert (code, "obl, under VERB on the left" in out) == (0, True)
    assert Patterns.read(tmp_path / "found.toml").rules[0].table["word"] == {"form": "with"}
    assert run("patterns", "check", tmp_path / "found.toml")[0] == 0
    assert run("specialist", "train", model, TREEBANK, "--patterns", tmp_path / "found.toml")[0] == 0
    assert re.search("with-phrase +arbiter .* kept", run("specialist", "list", model)[1])
    _, after, err = run("parse", model, INPUT)
    assert errors(after) < errors(before) / 3
    assert f"changed: {errors(after, before)}, swaps refused: 0" in err
    assert run("parse", model, INPUT, "--override", "with=general")[1] != after
    assert run("parse", model, INPUT, "--no-specialists")[1] == before
    assert "did you mean 'arbiter'" in refusal("specialist", "remove", model, "arbitre")
    assert run("specialist", "remove", model, "arbiter", "-o", tmp_path / "less")[0] == 0
    assert (run("parse", tmp_path / "less", INPUT)[1], run("parse", model, INPUT)[1]) == (before, after)
    assert "no specialists" in run("specialist", "list", tmp_path / "less")[2]


def test_discovery_needs_no_model_and_can_write_to_a_pipe(run):
    code, out, _ = run("specialist", "discover", TREEBANK, "--recipe", RECIPE, "-o", "-")
    assert (code, Patterns.parse(out, "found").rules[0].name) == (0, "with-phrase")


def test_a_removed_rule_can_be_trained_again():
    model = meal_model().without("with-phrase").with_specialists(TREEBANK, words="with")
    assert [(each["rule"], each["verdict"]) for each in model.info()["verdicts"]] == [("with-phrase", "kept")]


def test_a_sub_corpus_has_the_sentences_of_its_word_or_case(run, tmp_path):
    assert run("specialist", "extract", TREEBANK, "--word", "WITH")[:2] == (0, blocks(MEALS, "with"))
    assert run("specialist", "extract", TREEBANK, "--word", "with", "--cases", "-o", tmp_path)[0] == 0
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "with-phrase.obl.VERB.left.conllu": blocks(MEALS, "obl"),
        "with-phrase.nmod.NOUN.left.conllu": blocks(MEALS, "nmod"),
    }


def test_a_rule_that_tests_the_tree_extracts_by_held_out_parses_and_not_by_gold(run):
    rules = file_of('[[rule]]\nword = { deprel = ["obl"] }\nuse = "x"\n[[rule]]\nword = { deprel = "nmod" }\nuse = "x"')
    folder = rules.parent / "found"
    assert run("specialist", "extract", TREEBANK, "--patterns", rules, "--recipe", RECIPE, "-o", folder)[0] == 0
    found = [path.read_text() for path in sorted(folder.iterdir())]
    assert "".join(found).count("\n\n") == N_PHRASES
    assert found[0] != blocks(MEALS, "obl")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("specialist extract TRAIN", "with --word or --patterns"),
        ("specialist extract TRAIN --word none", "no word matches"),
        ("specialist extract TRAIN --word with --word the", "name a folder"),
        ("specialist discover MODEL", "give the annotated files"),
        ("specialist discover TRAIN --words -1", "words must be from 0"),
        ("specialist train MODEL TRAIN", "with --word, --patterns or --discover"),
        ("specialist train TRAIN TRAIN --word with", "not an nversion model"),
        ("parse MODEL TRAIN --override with", "WORD=NAME"),
        ("parse MODEL TRAIN --text", "train one with --text"),
        ("parse MODEL TRAIN --jobs 0", "jobs must be from 1"),
        ("parse MODEL TRAIN --encoding nope", "unknown --encoding"),
        ("parse MODEL TRAIN --format conlu", "did you mean 'conllu'"),
        ("parse MODEL TRAIN TRAIN --base TRAIN", "one input file"),
        ("parse MODEL MODEL", "toy.model, line"),
        ("train TRAIN -o OUT --recipe fsat", "did you mean 'fast'"),
        ("train TRAIN TRAIN -o OUT --base TRAIN", "give --base as often"),
        ("train TRAIN -o OUT --base TRAIN --dev TRAIN", "once more for --dev"),
        ("patterns check ud --model MODEL", "unknown version or specialist 'attachment'"),
        ("patterns match ud BARE", "give --model"),
    ],
)
def test_a_slip_gets_one_message(command, message, refusal, tmp_path):
    names = {"TRAIN": TREEBANK, "MODEL": saved(meal_model()), "OUT": tmp_path / "out"}
    names["BARE"] = file_of(bare(MEALS), "bare.conllu")
    assert message in refusal(*(names.get(word, word) for word in command.split()))


def test_match_counts_each_rules_words_and_shows_examples(run):
    rules = file_of(WITH + '[[rule]]\nname = "small"\nword = { upos = ["ADP", "DET"] }\nuse = "reverse"\n')
    code, out, _ = run("patterns", "match", rules, TREEBANK, "--examples", "1")
    assert code == 0
    assert re.search(rf"with-phrase +with +{N_PHRASES} +{N_PHRASES}\s+small +reverse +{N_PHRASES + 160} +160", out)
    assert re.search(r"small +3 +guest\d+ ate \[the\]", out)


def test_match_with_a_model_sees_its_trees_and_not_the_files(run):
    rules, model = file_of('[[rule]]\ndisagree = true\nuse = "reverse"\n'), meal_model()
    disputed = errors(parsed(model, only="general"), parsed(model, only="reverse"))
    assert re.search(rf"reverse +{disputed} ", run("patterns", "match", rules, INPUT, "--model", saved(model))[1])


def test_several_files_go_to_standard_output_in_order(run):
    unended = file_of(NEW_MEALS.rstrip(), "unended.conllu")
    assert run("parse", saved(meal_model()), unended, INPUT)[1] == parsed(meal_model()) * 2


def test_plain_text_is_parsed(run):
    text = file_of("She ate rice. He left.\nThey came\n", "text.txt")
    code, out, _ = run("parse", saved(sample_model()), text, "--lines")
    assert (code, all_trees(out)) == (0, True)
    assert re.findall("# text = (.*)", out) == ["She ate rice. He left.", "They came"]


def test_the_demo(run):
    code, out, err = run("demo", "Owls hunt at night.")
    assert (code, "warning" in err) == (0, False)
    before, after = re.search(r"Before\n(.*)\nAfter\n(.*)\n3\. ", out, re.DOTALL).groups()
    assert "with-phrase" in after and "with-phrase" not in before
    wrong, mended = re.search(r"gets it wrong:(.*)Mended\n(.*)For a real", out, re.DOTALL).groups()
    assert re.search(r"owing +case +8", mended) and not re.search(r" to +fixed", wrong)
    assert "Owls" in out.partition("Owls hunt at night.")[2]


@pytest.mark.parametrize(
    "file", ["eu_3lb/train.conll", "vi_vtb/train.conllu", "cs_cltt/train.conllu", "en_wsj_sample/dependencies.tab"]
)
@pytest.mark.filterwarnings("ignore::nversion.errors.NVersionWarning")
def test_real_treebanks_train_and_parse(file, treebanks, run, tmp_path):
    parts = (treebanks / file).read_bytes().replace(b"\r", b"").split(b"\n\n")
    (tmp_path / "train").write_bytes(b"\n\n".join(parts[:200]))
    (tmp_path / "gold").write_bytes(b"\n\n".join(parts[200:300]))
    recipe = file_of("[version.general]\nepochs = 2\n[training]\nfolds = 2\n[specialists]\ndiscover = true\n")
    assert run("train", tmp_path / "train", "--recipe", recipe, "-o", tmp_path / "model")[0] == 0
    assert run("parse", tmp_path / "model", tmp_path / "gold", "-o", tmp_path / "parsed")[0] == 0
    assert json.loads(run("evaluate", tmp_path / "gold", tmp_path / "parsed", "--json")[1])["uas"] > 40

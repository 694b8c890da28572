import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nversion.errors import NVersionError, NVersionWarning
from nversion.formats.head_rules import HeadRules
from nversion.formats.penn import MAX_DEPTH, read_any
from nversion.formats.reader import STRICT, ReadOptions, in_memory
from nversion.formats.treebanks import read_treebank, treebank_of
from tests import trees

WSJ, COLLINS = HeadRules.load("wsj"), HeadRules.load("collins")
TREE = """( (S
    (NP-SBJ-1 (NP (NNS cats)) (CC and) (NP (NNS dogs)))
    (VP (VBP want)
      (S (NP-SBJ (-NONE- *-1))
        (VP (TO to) (VP (VB eat)))))
    (. .)))
"""


def load(text, rules=WSJ, read_options=STRICT):
    return treebank_of(read_any(in_memory(text), read_options, rules))


def test_heads_follow_the_rules_and_traces_go():
    assert load(TREE).batch.form.strings() == ["cats", "and", "dogs", "want", "to", "eat", "."]
    assert load(TREE).trees.heads.tolist() == [3, 3, 4, 0, 6, 4, 4]
    assert load(TREE, COLLINS).trees.heads.tolist() == [4, 1, 1, 0, 4, 5, 4]
    assert load("(NP (NN salt) (, ,) (CC and) (NN oil))", COLLINS).trees.heads.tolist() == [0, 1, 1, 1]
    assert next(read_any(in_memory(TREE), STRICT, WSJ)).lines.tolist() == [2, 2, 2, 3, 5, 5, 6]


@pytest.mark.parametrize(
    "text",
    [
        " ".join(TREE.split()) * 2,
        TREE.replace("( (S", "(ROOT (S") * 2,
        (TREE[1:-2] + "\n") * 2,
        "*x* header *x*\n# note\n" + TREE.replace("  ", "").replace(" cats", "\ncats") * 2,
        (TREE * 2).replace("\n", "\r\n").encode("utf-16"),
    ],
)
def test_layout_does_not_matter(text):
    assert load(text).trees.heads.tolist() == load(TREE).trees.heads.tolist() * 2


def test_a_table_that_starts_with_a_bracket_is_no_tree():
    assert load("(\t(\t2\n)\t)\t0\n\n").batch.form.strings() == ["(", ")"]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ("( (S (NN a)\n (NN b)\n", "line 7: the tree that starts here lacks 2"),
        ("(S (NN a)\n (NN b)))\n", r"line 8: a \) closes nothing"),
        ("(S (NN a b))\n", "line 7: 'a' is not a word"),
        ("(())\n", "line 7: a bracket is empty"),
        ("(S (-NONE- *))\n", "line 7: the tree has no words"),
        ("(X " * (MAX_DEPTH + 1) + "(NN a)" + ")" * (MAX_DEPTH + 1) + "\n", "line 7: the tree is past the limit"),
        ("(X " + "(NN a)" * 10_001 + ")\n", "line 7: the tree is past the limit"),
    ],
    ids=["open", "closed twice", "stray", "failed", "traces", "deep", "long"],
)
def test_faults_are_refused_or_skipped(bad, message):
    with pytest.raises(NVersionError, match=message):
        load(TREE + bad + TREE)
    with pytest.warns(NVersionWarning, match=message):
        assert load(TREE + bad + TREE, read_options=ReadOptions(skip_bad=True)).batch.n_sentences == 2


def test_the_deepest_tree_needs_no_recursion():
    assert trees.is_tree(load("(VP (VB go) " * MAX_DEPTH + ")" * MAX_DEPTH).trees.heads)


@given(st.lists(st.sampled_from(["(", "(NP ", "(S", ")", ")", "(NN a)", "(, ,)", "(CC &)", "(-NONE- *)", "x", "\n"])))
def test_any_brackets_give_projective_trees_or_a_message(parts):
    with contextlib.suppress(NVersionError):
        treebank = load("(S (NN a)" + "".join(parts) + ")", COLLINS, ReadOptions("penn"))
        for heads in trees.sentences(treebank.batch, treebank.trees.heads):
            assert trees.is_tree(heads)
            assert trees.is_projective(heads)


def test_a_users_rules():
    rules = HeadRules.load(in_memory('punctuation = ["."]\n[heads]\nA = ["left x|y", "right z"]\n"*" = "right"'))
    assert [rules.head("A", list(children)) for children in ("zyx", "zzq", "qq.", "..")] == [1, 1, 1, 1]
    assert rules.head("B", list("xyz")) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[heads]\nNP = "rigth NN"', "input: the rule for 'NP'.*did you mean 'right'"),
        ("[heads]\nNP = 3", "must be a string"),
        ("[heads]\nNP = []", "unknown side"),
        ('[head]\nNP = "left"', "did you mean 'heads'"),
        ("", r"must be a \[heads\] table"),
        ("[heads]\nNP = left", "line 2"),
    ],
)
def test_bad_rules(text, message):
    with pytest.raises(NVersionError, match=message):
        HeadRules.load(in_memory(text))


def test_the_penn_sample(treebanks):
    folder = treebanks / "en_wsj_sample"
    gold = read_treebank([folder / "dependencies.tab"])
    converted = treebank_of(read_any(folder / "constituents.mrg", STRICT, WSJ))
    assert converted.batch.form.strings() == gold.batch.form.strings()
    assert (converted.trees.heads == gold.trees.heads).mean() > 0.95

"""The cheapest change against brute force, and `ud-valid` against the official validator."""

import random
import re
import subprocess
import sys

import numpy as np
import pytest

from nversion import search
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees, are_trees
from nversion.parsers.arc_scores import ArcScores
from nversion.routing.context import ParseContext
from nversion.routing.forbidding import Owners, enforce
from nversion.routing.matching import Matcher
from nversion.routing.patterns import Patterns
from nversion.routing.reparsing import Reparser
from nversion.routing.statements import Statements
from tests import toys
from tests.routing.contexts import context_of

SCHEME = Scheme(("root", "subj", "obj", "mod"), np.array([[1, 0, 0, 0], [0, 1, 1, 1]], np.int32), True)
ONE_SUBJECT = '[[rule]]\nword = { deprel = "subj" }\nsibling = { deprel = "subj" }\nforbid = true\n'


class Tabled:
    """A version whose score for each word, head and label is in a table."""

    def __init__(self, seed):
        self.scores = np.random.default_rng(seed).normal(size=(3, 4, len(SCHEME.names))).astype(np.float32)

    def score_arcs(self, batch, tree, words, heads):
        return ArcScores(self.scores[words, heads].max(axis=1), self.scores[words, heads])


@pytest.mark.parametrize("seed", range(20))
def test_the_change_that_costs_the_least_score_is_made(seed):
    context = context_of("a/n/3/subj b/n/3/subj c/v/0/root")
    base, version = context.base.renamed(SCHEME.names), Tabled(seed)
    rule = Patterns.parse(ONE_SUBJECT, "rules.toml").rules[0]
    gains = {}
    for word, head, label in np.ndindex(2, 4, 4):
        tree = Trees(base.heads.copy(), base.labels.copy(), base.names)
        tree.heads[word], tree.labels[word] = head, label
        is_sound = label and are_trees(tree.heads, context.batch.offsets).all()
        if is_sound and not Matcher(ParseContext(context.batch, tree)).triggers(rule).any():
            gains[*tree.heads, *tree.labels] = version.scores[word, head, label] - version.scores[word, 3, 1]
    owners = Owners.of(Statements(context.batch))
    found = enforce(context, base, None, {0: rule}, owners, Reparser(SCHEME, version)).trees
    assert (*found.heads, *found.labels) == max(gains, key=gains.get)


def spoiled(text, seed):
    """With a third of the labels and some heads of leaves chosen at random."""
    rng = random.Random(seed)
    labels = sorted({row[7] for row in toys.words(toys.SAMPLE)} - {"root"} | {"fixed", "goeswith", "flat", "expl"})
    sentences = iter(toys.sentences(text))
    inner = []

    def spoil(row):
        if row[0] == "1":
            inner[:] = [other[6] for other in next(sentences) if other[6] != "0"]
        cells = {8: "_"}
        if row[6] != "0" and rng.random() < 0.3:
            cells[7] = rng.choice(labels)
        if row[6] != "0" and row[0] not in inner and rng.random() < 0.2:
            cells[6] = rng.choice(inner)
        return cells

    return toys.edited(text, spoil)


def invalid_sentences(text):
    command = [sys.executable, "-m", "udtools.cli", "--lang", "ud", "--level", "3", "--max-err", "0"]
    report = subprocess.run([*command, toys.file_of(text, "a.conllu")], capture_output=True, encoding="utf-8").stderr
    assert re.search(r"\*\*\* (PASSED|FAILED)", report), report
    return set(re.findall(r"Sent (\S+)\]: \[L3 SYNTAX ", report))


def test_ud_valid_finds_and_ends_what_the_official_validator_objects_to():
    pytest.importorskip("udtools")
    text = toys.first(spoiled(toys.SAMPLE, 0), 200)
    invalid = invalid_sentences(text)
    assert 50 < len(invalid) < 190
    assert {match.sent_id for match in search("ud-valid", toys.file_of(text, "a.conllu"))} == invalid
    assert not invalid_sentences(toys.parsed(toys.sample_model(), text, keep_arcs=True, patterns="ud-valid"))


@pytest.mark.filterwarnings("ignore::nversion.NVersionWarning")
def test_work_is_bounded_in_a_long_sentence_that_matches_everywhere(monkeypatch):
    scored = []
    score_arcs = Reparser.score_arcs
    monkeypatch.setattr(Reparser, "score_arcs", lambda *given: scored.append(len(given[3])) or score_arcs(*given))
    rules = toys.file_of("[[rule]]\nhead = {}\nforbid = true\n")
    assert toys.all_trees(toys.parsed(toys.sample_model(), toys.long_sentence(3000), patterns=rules))
    assert 0 < sum(scored) < 20_000

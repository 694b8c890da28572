from dataclasses import astuple, replace

import numpy as np
import pytest

from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.scoring.metrics import Convention, score

BATCH = Batch.of([[[form] for form in text.split()] for text in ("my dog barks !", "$ 5 ...")])
GOLD = Trees.of([2, 3, 0, 3, 0, 1, 1], ["nmod:poss", "nsubj", "root", "punct", "root", "nummod", "punct"])
SYSTEM = Trees.of([2, 3, 0, 2, 0, 1, 1], ["nmod", "nsubj", "root", "punct", "root", "det", "punct"])


def test_conllu_counts_punctuation_and_ignores_subtypes():
    scores = score(BATCH, GOLD, SYSTEM, Convention.of("conllu"))
    assert astuple(scores) == pytest.approx((500 / 7, 600 / 7, 600 / 7, 0, 50, 800 / 9))


@pytest.mark.parametrize("format", ["conllx", "malt-tab"])
def test_older_formats_leave_out_punctuation_but_not_symbols_and_compare_whole_labels(format):
    assert astuple(score(BATCH, GOLD, SYSTEM, Convention.of(format)))[:5] == pytest.approx((60, 100, 60, 0, 100))


def test_unknown_gold_heads_are_left_out_and_unknown_gold_labels_accept_any():
    gold = replace(
        GOLD, heads=np.where(np.arange(7) == 3, -1, GOLD.heads), labels=np.where(np.arange(7) == 5, -1, GOLD.labels)
    )
    convention = Convention.of("conllu")
    assert convention.scored(BATCH, gold).tolist() == [True, True, True, False, True, True, True]
    assert astuple(score(BATCH, gold, SYSTEM, convention)) == (100,) * 6


def test_an_unknown_system_arc_is_wrong():
    assert astuple(score(BATCH, GOLD, Trees.unknown(7), Convention.of("conllu"))) == (0,) * 6


def test_clas_needs_universal_labels():
    trees = Trees.of(GOLD.heads, ["SUJ"] * 7)
    assert score(BATCH, trees, trees, Convention.of("conllx")).clas is None


def test_no_words():
    assert score(Batch.of([]), Trees.unknown(0), Trees.unknown(0), Convention.of("conllx")).las == 0

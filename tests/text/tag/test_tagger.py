"""What the tagger learns, and which cells it fills."""

import random
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from nversion.corpus.batch import COLUMNS, Batch
from nversion.corpus.column import Column
from nversion.errors import NVersionError
from nversion.text.tag.linear import train_tagger
from nversion.text.tagger import TAG_COLUMNS, annotated_columns, open_cells


def batch_of(*sentences):
    """Words are `form/lemma/upos/xpos/feats`, cut short at will."""
    return Batch.of([word.split("/") for word in sentence.split()] for sentence in sentences)


def blanked(batch, names=TAG_COLUMNS):
    return replace(batch, **{name: Column.blank(batch.n_words) for name in names})


def rows(batch, names=COLUMNS):
    return list(zip(*(batch.column(name).strings() for name in names), strict=True))


def accuracy(found, gold, name):
    return np.mean(np.array(found.column(name).strings()) == np.array(gold.column(name).strings()))


@pytest.mark.parametrize(("name", "floor"), [("upos", 0.88), ("xpos", 0.85), ("feats", 0.85), ("lemma", 0.92)])
def test_unseen_sentences_are_tagged(tagger, test_set, name, floor):
    assert accuracy(tagger.tag(blanked(test_set.batch)), test_set.batch, name) > floor


def test_tags_agree_with_each_other(tagger, train_set, test_set):
    names = ("upos", "xpos", "feats")
    assert set(rows(tagger.tag(blanked(test_set.batch)), names)) <= set(rows(train_set.batch, names))


def test_unknown_words_go_by_their_endings_and_neighbours(tagger):
    found = rows(tagger.tag(batch_of("She blicked the snarks .")), ("lemma", "upos"))
    assert (found[1], found[3]) == (("blick", "VERB"), ("snark", "NOUN"))


def test_tagged_input_is_left_alone(tagger, test_set):
    assert tagger.tag(test_set.batch) is test_set.batch
    assert tagger.tag(Batch.of([])).n_words == 0


def test_given_cells_are_kept_even_if_the_tagger_never_saw_them(tagger):
    found = rows(tagger.tag(batch_of("She/HER moved/_/ODD the crates/_/_/Q/Own=Yes .")))
    assert (found[0][1], found[1][2], found[3][3:]) == ("HER", "ODD", ("Q", "Own=Yes"))
    assert all(upos != "_" for _, _, upos, _, _ in found)


def test_a_given_tag_decides_the_other_columns(tagger):
    noun, verb = (rows(tagger.tag(batch_of(f"the saw/_/{upos}")))[1] for upos in ("NOUN", "VERB"))
    assert noun[1:4] == ("saw", "NOUN", "NN") and verb[1:4] == ("see", "VERB", "VBD")


def test_a_given_tag_decides_its_neighbour():
    # Only the tag of the last x says what y is.
    noun, verb = "a/_/X x/_/DET x/_/DET y/_/NOUN", "b/_/X x/_/PRON x/_/PRON y/_/VERB"
    tagger = train_tagger(batch_of(*random.Random(0).choices([noun, verb], k=200)))
    assert tagger.tag(batch_of("c x x/_/DET y", "c x x/_/PRON y")).upos.strings()[3::4] == ["NOUN", "VERB"]


def test_given_upos_makes_the_rest_better(tagger, test_set):
    gold = test_set.batch
    alone, helped = tagger.tag(blanked(gold)), tagger.tag(blanked(gold, ("lemma", "xpos", "feats")))
    assert helped.upos.strings() == gold.upos.strings()
    assert accuracy(helped, gold, "xpos") > accuracy(alone, gold, "xpos")


@pytest.mark.parametrize(
    ("sentence", "expected"),
    [
        ("a/a/X/x b/_/X/_/F=1", {}),
        ("a/a/X/x b/b/X/x", {}),
        ("a/_/X/x/F=1 b/_/X/x", {"lemma": [1, 1]}),
        ("a/a/X b/b/X", {"xpos": [1, 1], "feats": [1, 1]}),
        ("a/a/X/x b/b", {"upos": [0, 1], "xpos": [0, 1], "feats": [0, 1]}),
        ("_/_/X/x", {}),
    ],
)
def test_a_blank_is_open_only_where_it_cannot_be_a_value(sentence, expected):
    assert {name: cells.tolist() for name, cells in open_cells(batch_of(sentence), TAG_COLUMNS).items()} == expected


@pytest.mark.parametrize("kept", [("upos",), ("xpos",), ("lemma",), ("lemma", "upos", "feats"), ()])
def test_only_the_columns_of_the_treebank_are_learned(train_set, kept):
    gold = blanked(train_set.batch.select(np.arange(40)), set(TAG_COLUMNS) - set(kept))
    found = train_tagger(gold).tag(blanked(gold))
    assert annotated_columns(gold) == annotated_columns(found) == kept
    assert all(accuracy(found, gold, name) > 0.9 for name in COLUMNS)


def test_untagged_training_words_teach_no_blank():
    tagger = train_tagger(batch_of(*["a/_/DET b", "b b b"] * 5))
    assert tagger.tag(batch_of("b a")).upos.strings() == ["DET", "DET"]


def test_one_word_is_enough_to_train_on_and_none_is_not():
    assert rows(train_tagger(batch_of("a/a/X")).tag(batch_of("b"))) == [("b", "b", "X", "_", "_")]
    with pytest.raises(NVersionError, match="at least one sentence"):
        train_tagger(Batch.of([]))


def test_tags_do_not_depend_on_the_batch_or_the_thread(tagger, test_set):
    bare = blanked(test_set.batch)
    singles = [bare.select(np.array([sentence])) for sentence in range(bare.n_sentences)]
    with ThreadPoolExecutor(3) as pool:
        alone = Batch.join(list(pool.map(tagger.tag, singles)))
    assert rows(alone) == rows(tagger.tag(bare))
    assert rows(tagger.tag(Batch.join([test_set.batch, bare]))) == rows(test_set.batch) + rows(alone)


def test_both_ways_of_writing_accents_give_the_same_tags(tagger):
    text = "Zoë sautéed the crêpes in cafés ."
    composed, decomposed = (tagger.tag(batch_of(unicodedata.normalize(form, text))) for form in ("NFC", "NFD"))
    assert rows(composed, TAG_COLUMNS) == rows(decomposed, TAG_COLUMNS)

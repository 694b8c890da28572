import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.scheme import Scheme
from nversion.errors import NVersionError
from nversion.parsers.settings import VersionTask
from nversion.text.tag.encoder_tagger import train_encoder_tagger
from nversion.text.tagger import TAG_COLUMNS, Tagger
from tests.encoders import forget_vectors, record_encoding, tiny_settings


def without(batch, *columns):
    return replace(batch, **dict.fromkeys(columns or TAG_COLUMNS, Column.of([BLANK] * batch.n_words)))


def cells(batch):
    return np.array([batch.column(name).strings() for name in TAG_COLUMNS])


@pytest.fixture(scope="module")
def tagger(train_set):
    return train_encoder_tagger(train_set.batch, tiny_settings())


@pytest.fixture(scope="module")
def few(train_set):
    return train_set.select(np.arange(20))


def test_it_fills_every_column(tagger, test_set):
    assert isinstance(tagger, Tagger)
    assert ((cells(tagger.tag(without(test_set.batch))) == cells(test_set.batch)).mean(axis=1) > 0.8).all()


def test_a_batch_with_no_open_cell_is_not_encoded(tagger, test_set, monkeypatch):
    encoded = record_encoding(monkeypatch)
    for batch in (test_set.batch, Batch.of([])):
        assert tagger.tag(batch) is batch
    assert not encoded


def test_given_cells_stay_and_the_others_agree_with_them(tagger, test_set):
    nouns = replace(without(test_set.batch), upos=Column.of(["NOUN"] * test_set.batch.n_words))
    found = tagger.tag(nouns)
    assert set(found.upos.strings()) == {"NOUN"}
    assert all("Number=" in feats and "Tense=" not in feats for feats in found.feats.strings())


def test_tags_depend_on_neither_batch_threads_nor_reload(tagger, test_set, monkeypatch):
    forget_vectors(monkeypatch, 0)
    batch, reloaded = without(test_set.batch.select(np.arange(30))), pickle.loads(pickle.dumps(tagger))
    with ThreadPoolExecutor(3) as pool:
        alone = Batch.join(list(pool.map(reloaded.tag, map(batch.select, np.arange(batch.n_sentences)[:, None]))))
    assert np.array_equal(cells(alone), cells(tagger.tag(batch)))


@pytest.mark.parametrize("lacking", [("upos",), ("upos", "xpos", "feats"), TAG_COLUMNS])
def test_columns_that_the_treebank_lacks_stay_blank(few, lacking):
    found = train_encoder_tagger(without(few.batch, *lacking), tiny_settings()).tag(without(few.batch))
    assert np.array_equal(
        (cells(found) == BLANK).all(axis=1), (cells(without(few.batch, *lacking)) == BLANK).all(axis=1)
    )


def test_folds_tagger_and_parser_encode_each_sentence_once(few, test_set, monkeypatch):
    forget_vectors(monkeypatch)
    encoded, settings = record_encoding(monkeypatch), tiny_settings(epochs=1)
    folds = np.arange(20).reshape(2, 10)
    tagged = [
        train_encoder_tagger(few.batch.select(rest), settings).tag(without(few.batch.select(held)))
        for held, rest in (folds, folds[::-1])
    ]
    tagger = train_encoder_tagger(few.batch, settings)
    parser = settings.train(
        VersionTask(replace(few, batch=Batch.join(tagged)), Scheme.learn(few.trees, few.batch.offsets))
    )
    parser.parse(tagger.tag(without(test_set.batch.select(np.arange(10)))))
    assert len(encoded) == len(set(encoded)) == 30


def test_nothing_to_learn_from_and_altered_weights_are_refused(tagger):
    with pytest.raises(NVersionError, match="at least one sentence"):
        train_encoder_tagger(Batch.of([]), tiny_settings())
    with pytest.raises(ValueError, match="array"):
        replace(tagger, weights={**tagger.weights, "tag": tagger.weights["tag"][1:]})

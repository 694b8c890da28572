"""That one odd training word does not spoil the lemmas of others."""

import pytest

from nversion.text.tag.lemmatizer import train_lemmatizer
from tests.text.tag.test_tagger import batch_of

REGULAR = "cats/cat/NOUN dogs/dog/NOUN flies/fly/NOUN cities/city/NOUN hat/hat/NOUN Anna/Anna/PROPN"


def lemmas(training, words):
    return train_lemmatizer(batch_of(REGULAR, training)).lemmas(batch_of(words)).strings()


@pytest.mark.parametrize("misspelt", ["recieve/receive/NOUN", "recieve/receive/NOUN/_/Typo=Yes " * 5])
def test_a_misspelling_is_not_copied_to_words_with_its_ending(misspelt):
    assert lemmas(misspelt, "sieve/_/NOUN ponies/_/NOUN") == ["sieve", "pony"]


def test_a_word_marked_as_misspelt_has_its_lemma_only_with_that_mark():
    assert lemmas("form/from/NOUN/_/Typo=Yes", "form/_/NOUN/_/Typo=Yes form/_/NOUN") == ["from", "form"]


def test_a_split_word_teaches_nothing():
    assert lemmas("Mary/MaryLou/PROPN Lou/_/X", "Mary/_/PROPN Gary/_/PROPN") == ["Mary", "Gary"]


def test_an_address_that_an_older_model_stored_is_not_used():
    lemmatizer = train_lemmatizer(batch_of(REGULAR, "Daniel/DanielRay@example/PROPN"))
    assert any("@" in lemmatizer.edits[edit] for edit in lemmatizer.choices.values)
    assert lemmatizer.lemmas(batch_of("Daniel/_/PROPN Nathaniel/_/PROPN")).strings() == ["Daniel", "Nathaniel"]


def test_irregular_words_and_numbers_keep_their_lemmas():
    training = "mice/mouse/NOUN 100,000/100000/NUM 200,000/200000/NUM"
    assert lemmas(training, "mice/_/NOUN 700,000/_/NUM") == ["mouse", "700000"]

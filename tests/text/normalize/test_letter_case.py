"""Text in all capitals or all lower case."""

import pytest

from nversion.corpus.batch import Batch
from nversion.text.normalize.letter_case import Truecaser
from tests.text.languages import TURKISH, analysis, column, model_of

TEXT = "Dr. Okafor doesn't like the noise. She examined the wound."
SENTENCES = ["The FBI sold Anna an iPhone .", "We saw the Straße in the U.S. with Jean-Paul ."]


def truecased(training, sentence):
    def batch_of(sentences):
        return Batch.of([[word] for word in each.split()] for each in sentences)

    return " ".join(Truecaser.learn(batch_of(training * 20), 0).truecase(batch_of([sentence])).strings())


@pytest.mark.parametrize("change", [str.upper, str.lower])
def test_the_analysis_is_that_of_the_original_and_the_forms_stay(change):
    assert analysis(model_of(), change(TEXT)) == analysis(model_of(), TEXT)
    assert column(model_of(), change(TEXT)) == list(map(change, column(model_of(), TEXT)))


@pytest.mark.parametrize("change", [str.upper, str.lower])
@pytest.mark.parametrize("sentence", SENTENCES)
def test_each_word_gets_its_usual_spelling(change, sentence):
    assert truecased(SENTENCES, change(sentence)) == sentence


@pytest.mark.parametrize("sentence", ["the fbi sold Anna", "THE FBI sold", "他 在 NBA", "www.example.org"])
def test_other_sentences_are_left_alone(sentence):
    assert truecased(SENTENCES, sentence) == sentence


def test_a_treebank_without_capitals_gets_none():
    assert truecased(["show me flights to boston"], "SHOW ME BOSTON") == "show me boston"


@pytest.mark.parametrize(
    "text",
    ["KIZLAR İZMİR'DE KALDI.", "KIZLAR IZMIR'DE KALDI.", "kızlar i\u0307zmir'de kaldı.", "kızlar izmir'de kaldı."],
)
def test_turkish_is_recased_even_if_its_dots_were_lost(text):
    assert column(model_of(TURKISH), text, "lemma") == ["kız İzmir kal ."]

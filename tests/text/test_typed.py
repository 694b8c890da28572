"""The files of `inputs/typed`, each a kind of fault that users of other parsers report."""

import lzma
from pathlib import Path

import pytest

import nversion
from tests import toys
from tests.text.languages import CHINESE, PORTUGUESE, TURKISH, TYPED, analysis, column, model_of, treebank
from tests.text.witnesses import rebuilt

PLAIN = {
    "curly-lemma": "They're sure we don't know it's late.",
    "other-apostrophes": "I don't know. We don't care.",
    "unicode-hyphen": "Send an e-mail to my co-worker.",
    "invisible": "The cat was hungry.\n\nThe committee approved it.",
    "ligature": "The first office is fine.",
    "line-hyphen": "The committee approved it.",
}
SENTENCES = {
    "abbreviations": ["We met Prof. Green today.", "Brown et al. (2019) agree."],
    "paragraph-per-line": ["Minutes of the meeting", "Members approved the plan.", "Costs fell."],
    "lists": [
        "Shopping list:",
        "- Buy milk",
        "- Call the bank",
        "Do this:",
        "1. Open the box.",
        "2. Remove the cover.",
    ],
    "footnotes": ["The town grew.[1]", "It has two bridges.[2][3]", "The river floods."],
    "line-hyphen": ["The committee approved it."],
}


def typed(name):
    return (TYPED / f"{name}.txt").read_text("utf-8")


@pytest.fixture(scope="module", params=["trained now", "format 1"])
def english(request, tmp_path_factory):
    if request.param == "trained now":
        return model_of()
    path = tmp_path_factory.mktemp("stored") / "model"
    path.write_bytes(lzma.decompress((Path(toys.__file__).parent / "models" / "format-1.model.xz").read_bytes()))
    return nversion.load(path)


@pytest.mark.parametrize("name", PLAIN)
def test_the_analysis_is_that_of_the_plain_text(english, name):
    assert analysis(english, typed(name)) == analysis(english, PLAIN[name])


@pytest.mark.parametrize("name", SENTENCES)
def test_sentences_end_where_a_reader_ends_them(english, name):
    assert [sentence.metadata["text"] for sentence in english.parse(typed(name))] == SENTENCES[name]


@pytest.mark.parametrize("path", sorted(TYPED.iterdir()), ids=lambda path: path.stem)
def test_what_was_typed_comes_back(english, path):
    text = path.read_text("utf-8")
    assert rebuilt("".join(sentence.serialize() for sentence in english.parse(text))) == text


def test_curly_contractions_get_their_lemmas_and_keep_their_forms():
    (sentence,) = model_of().parse(typed("curly-lemma"))
    assert [(word["form"], word["lemma"]) for word in sentence.words if "’" in word["form"]][-2:] == [
        ("n’t", "not"),
        ("’s", "be"),
    ]


def test_offsets_cover_a_word_that_was_broken(english):
    text = typed("line-hyphen")
    (sentence,) = english.parse(text)
    assert sentence.words[1]["form"] == "committee"
    assert text[slice(*sentence.offsets[1])] == "commit-\ntee"


def test_quotes_and_dashes_are_read_as_the_treebanks_own():
    model = model_of(PORTUGUESE)
    own = "Ele disse: «Não vou.» Ela saiu.\n\n-- Pois bem -- disse o homem."
    assert analysis(model, typed("pt-quotes-dashes")) == analysis(model, own)
    words = [word for sentence in model.parse(typed("pt-quotes-dashes")) for word in sentence.words]
    assert [word["upos"] for word in words if word["form"] in "“”—"] == ["PUNCT"] * 4


def test_a_split_training_word_gives_no_lemma_to_its_first_part():
    split = treebank(
        "Daniel/DanielRay@example/PROPN Ray@example/_/X", "Stanley/StanleyHorton/PROPN Horton/_/X", times=1
    )
    lemmas = column(model_of(toys.SAMPLE + split), typed("lemma-leak"), "lemma")
    assert lemmas == ["I meet Daniel and Stanley ."]


def test_lemmas_have_the_case_of_their_language():
    lemmas = " ".join(column(model_of(TURKISH), typed("tr-lemma"), "lemma")).split()
    assert lemmas[::3] == ["ışık", "ırmak", "Ankara"]


def test_a_line_break_in_a_script_without_spaces_is_no_boundary():
    assert column(model_of(CHINESE), typed("zh-wrapped")) == ["他们 在 大学 学习 历史 。"]


@pytest.mark.parametrize("layout", ["auto", "words"])
def test_one_word_a_line_is_not_tokenized_again(english, layout):
    text = (toys.INPUTS / "layouts" / "vertical.txt").read_text("utf-8")
    assert column(english, text, layout=layout) == ["We met Prof. Green ."]

"""Abbreviations and domain names that the treebank never had, and the user's own lists."""

import pytest

import nversion
from nversion.errors import NVersionError
from tests import toys
from tests.text.languages import column, model_of

LISTS = '[tokenizer]\nabbreviations = ["Wiss. Mitarb.", "Oberst"]\ntokens = ["C++", "rock ’n’ roll", "doesn\'t"]\n'


def texts(text):
    return [sentence.metadata["text"] for sentence in model_of().parse(text)]


@pytest.mark.parametrize(
    "sentence",
    [
        "We met Gen. Grant and Lt. Col. Brown.",
        "See Fig. 3 and pp. 4 in Vol. 2 for it.",
        "It costs approx. five dollars.",
        "Smith et al. [3] found it.",
        "J. R. R. Tolkien wrote it.",
        "He has a Ph.D. in it.",
        "We met Sra. García and Mme. Curie.",
        "We met проф. Иванов there.",
        "We met Kpt. Nemo there.",
        "It is a blarg. of sorts.",
        "It was on the 3. day of it.",
        "WE MET PROF. GRANT.",
    ],
)
def test_an_abbreviation_ends_no_sentence(sentence):
    assert texts(f"{sentence}\n\nShe left.") == [sentence, "She left."]


@pytest.mark.parametrize("sentence", ["We sell fruit etc.", "He works at Acme Inc.", "We saw the BBC.", "He said no."])
def test_a_sentence_may_still_end_with_one(sentence):
    assert texts(f"{sentence} She left.") == [sentence, "She left."]


@pytest.mark.parametrize(
    "name", ["example.com", "Amazon.com", "news.bbc.co.uk/a-b", "sapo.pt", "my-site.io", "NASA.GOV"]
)
def test_a_bare_domain_name_is_one_token(name):
    assert column(model_of(), f"We saw ({name}) and {name}. She left.")[0] == f"We saw ( {name} ) and {name} ."


def test_a_pattern_file_lists_abbreviations_and_tokens():
    text = "We met Wiss. Mitarb. She and Oberst. The man doesn't like C++, or rock 'n' roll."
    (sentence,) = model_of().parse(text, patterns=toys.file_of(LISTS))
    forms = {word["form"] for word in sentence.words}
    assert forms >= {"Wiss.", "Mitarb.", "Oberst.", "doesn't", "C++", "rock 'n' roll"}
    assert len(texts(text)) > 1


def test_a_listed_token_is_not_found_inside_a_word():
    (sentence,) = model_of().parse("We like ABC++ now.", patterns=toys.file_of(LISTS))
    assert "C++" not in [word["form"] for word in sentence.words]


def test_training_stores_the_lists(tmp_path):
    toys.train(toys.ALONE, toys.first(toys.SAMPLE, 40), text=True, patterns=toys.file_of(LISTS)).save(
        tmp_path / "model"
    )
    assert column(nversion.load(tmp_path / "model"), "Oberst. She doesn't like C++") == ["Oberst. She doesn't like C++"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('token = ["a"]', "tokens"),
        ('tokens = "C++"', "a list"),
        ('tokens = [" "]', "1 to 100"),
        ('abbreviations = ["."]', "no abbr"),
    ],
)
def test_a_bad_list_is_refused_with_its_line(line, cause):
    with pytest.raises(NVersionError, match=f"line 2: .*{cause}"):
        model_of().parse("She left.", patterns=toys.file_of(f"[tokenizer]\n{line}\n"))

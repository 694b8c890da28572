"""The names of sub-corpora's files, which must be good on every system."""

import pytest

from nversion.training.sub_corpora import file_stems
from tests.files import conllu
from tests.toys import file_of


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("that.acl:relcl.NOUN.left", "that.acl_relcl.NOUN.left"),
        ("?", "question-mark"),
        ('".punct', "quotation-mark.punct"),
        ("<a*>", "less-than-signa__"),
        ("aux", "aux_"),
        ("Con.case.NOUN.right", "Con_.case.NOUN.right"),
        ("com1", "com1_"),
        ("con-phrase", "con-phrase"),
        ("is.aux.VERB.right", "is.aux.VERB.right"),
        ("的" * 100, "的" * 66),
    ],
)
def test_only_what_some_system_forbids_is_changed(name, stem):
    assert file_stems([name]) == [stem]


def test_no_two_names_are_one_file_where_case_is_ignored():
    assert file_stems(["US", "us", "us-2", "a:b", "a_b"]) == ["US", "us-2", "us-2-2", "a_b", "a_b-2"]


def test_each_word_gets_a_file_with_its_own_sentences(run, tmp_path):
    sentences = {word: conllu(f"go/0/root {word}/1/dep") for word in ("?", "*", "aux")}
    words = [part for word in sentences for part in ("--word", word)]
    treebank = file_of("".join(sentences.values()), "train.conllu")
    assert run("specialist", "extract", treebank, *words, "-o", tmp_path)[0] == 0
    written = {path.stem: path.read_text() for path in tmp_path.iterdir()}
    assert written == {"question-mark": sentences["?"], "asterisk": sentences["*"], "aux-phrase": sentences["aux"]}

import numpy as np
import pytest

from nversion.errors import NVersionError
from nversion.formats.reader import in_memory
from nversion.formats.treebanks import read_treebank
from tests.files import GOLD, source


def labels(treebank):
    return [treebank.trees.names[label] if label >= 0 else None for label in treebank.trees.labels]


def test_files_of_different_formats_make_one_treebank_with_sorted_labels():
    treebank = read_treebank([source(GOLD[2]), in_memory("Be\tVB\t0\troot\nit\tPRP\t1\tacl\n")])
    assert treebank.trees.names == ("acl", "case", "obl", "root")
    assert labels(treebank) == ["root", "case", "obl", "root", "acl"]
    assert treebank.batch.xpos.strings() == ["_", "_", "_", "VB", "PRP"]


def test_selecting_sentences():
    chosen = read_treebank([source(*GOLD)]).select(np.array([2, 0]))
    assert chosen.batch.form.strings()[:5] == ["Go", "to", "bed", "She", "ate"]
    assert chosen.batch.head_indices(chosen.trees.heads).tolist() == [-1, 2, 0, 4, -1, 4, 7, 4, 4]


def test_open_heads_need_partial():
    with pytest.raises(NVersionError, match="line 2: HEAD '_'"):
        read_treebank([source("Go/0/root on")])
    assert read_treebank([source("Go/0/root on")], partial=True).trees.heads.tolist() == [0, -1]


@pytest.mark.parametrize(
    ("sentences", "expected"),
    [
        (["a/0/root b/1/obj", "c/0 d/1"], ["root", "obj", None, None]),
        (["a/0/root b/1 c/1/obj", "d/0/root e"], ["root", "_", "obj", "root", None]),
        (["a/0 b/1", "c/0 d"], ["_", "_", "_", None]),
        (["a/0/root b/1/obj c/1 d"], ["root", "obj", None, None]),
        (["a/0/root b/_/obj"], ["root", "obj"]),
    ],
    ids=["heads only", "beside labels", "no labels at all", "no complete sentence", "a label without a head"],
)
def test_where_a_blank_is_a_label_and_where_it_is_open(sentences, expected):
    assert labels(read_treebank([source(*sentences)], partial=True)) == expected


@pytest.mark.parametrize(
    ("sentences", "message"),
    [(["a/2 b/1 c"], "cycle"), (["a/4 b c"], "out of range"), (["a b"], "no sentence has a HEAD"), ([], "no sentence")],
)
def test_partial_annotation_is_still_checked(sentences, message):
    with pytest.raises(NVersionError, match=message):
        read_treebank([source(*sentences)], partial=True)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("es_cast3lb/test.conll", 5694),
        ("eu_3lb/test.conll", 10096),
        ("vi_vtb/train.conllu", 20215),
        ("en_wsj_sample/dependencies.tab", 94084),
    ],
)
def test_real_treebanks_have_their_published_size(treebanks, name, words):
    assert read_treebank([treebanks / name]).batch.n_words == words

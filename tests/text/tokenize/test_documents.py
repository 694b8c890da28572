"""Many strings in one call."""

import conllu
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.formats.reader import in_memory
from nversion.text.any_tokenizer import TextOptions
from nversion.text.tokenize import buffer
from tests.text.tokenize.test_tokenizer import TEXTS

WITH_OFFSETS = TextOptions(offsets=True)


def results(tokenizer, texts, ids, first=0):
    parts = list(tokenizer.documents(texts, WITH_OFFSETS, ids))
    return (
        [line for part in parts for line in part.chunk.data.splitlines()],
        [first + document for part in parts for document in part.document_of.tolist()],
        [span for part in parts for span in part.token_spans.tolist()],
        [span for part in parts for span in part.word_spans.tolist()],
    )


def assert_cut_as_alone(tokenizer, texts):
    ids = [f"d{number}" for number in range(len(texts))]
    alone = [results(tokenizer, [text], [ids[number]], number) for number, text in enumerate(texts)]
    for column, together in enumerate(results(tokenizer, texts, ids)):
        assert together == [item for each in alone for item in each[column]]


@settings(max_examples=80)
@given(st.lists(TEXTS, max_size=5))
def test_a_document_is_cut_as_it_would_be_alone(tokenizer, texts):
    assert_cut_as_alone(tokenizer, texts)


def test_long_documents_may_stand_among_short_ones(tokenizer, monkeypatch):
    monkeypatch.setattr(buffer, "WINDOW_CHARACTERS", 1500)
    assert_cut_as_alone(tokenizer, ["She left.", "He doesn't like them. " * 200, "", *["We stayed. "] * 200])


def test_ids_and_ranges_are_written(tokenizer):
    (part,) = tokenizer.documents(["She left. He stayed.", " ", " He doesn't."], WITH_OFFSETS, ["007", "b", "c d"])
    sentences = conllu.parse(part.chunk.data.decode())
    assert [sentence.metadata["sent_id"] for sentence in sentences] == ["007-1", "007-2", "c_d-1"]
    assert [sentence.metadata.get("newdoc id") for sentence in sentences] == ["007", None, "c d"]
    assert [(word["misc"] or {}).get("TokenRange") for word in sentences[2]] == ["1:3", "4:11", None, None, "11:12"]
    assert part.document_of.tolist() == [0, 0, 2]
    assert part.token_spans[-3:-1].tolist() == [[4, 11], [4, 11]]
    assert part.word_spans[-3:-1].tolist() == [[4, 8], [8, 11]]


def test_a_file_may_have_an_id(tokenizer):
    (part,) = tokenizer.read(in_memory("She left."), document_id="in/a  b.txt")
    assert part.chunk.data.startswith(b"# newdoc id = in/a  b.txt\n# newpar\n# sent_id = in_a__b.txt-1\n")

"""`Model.parse_many`."""

import io
import itertools
import pickle

import conllu
import pytest

from nversion import NVersionError
from nversion.api import documents
from nversion.formats.documents import reader
from tests.toys import NEW_SAMPLE, meal_model, parsed, sample_model

TEXTS = ["", "She didn't go.  He left", *(each.metadata["text"] for each in conllu.parse(NEW_SAMPLE)[:12]), " \n"]

pytestmark = pytest.mark.filterwarnings("ignore::nversion.NVersionWarning")


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(reader, "_BATCH_CHARACTERS", 300)


def details(sentences):
    return [(each.serialize(), each.offsets, each.confidences) for each in sentences]


@pytest.mark.parametrize("jobs", [1, 3])
def test_each_text_gets_what_parse_gives_it(jobs):
    results = list(sample_model().parse_many(iter(TEXTS), jobs=jobs, confidence=True))
    assert [document.text for document in results] == TEXTS
    assert list(map(details, results)) == [details(sample_model().parse(text, confidence=True)) for text in TEXTS]
    assert details(pickle.loads(pickle.dumps(results[1]))) == details(results[1])


@pytest.mark.parametrize("options", [{}, {"confidence": True, "explain": True}, {"layout": "sentences"}])
def test_sentences_are_what_conllu_reads_from_the_output(options):
    text = "\n".join(TEXTS)
    assert sample_model().parse(text, **options) == conllu.parse(parsed(sample_model(), text, text=True, **options))


def test_contexts_come_back_and_a_missing_text_is_empty():
    contexts = [object(), {"a": 1}, None]
    results = list(sample_model().parse_many(zip(["Go.", None, float("nan")], contexts, strict=True)))
    assert [(len(document), context) for document, context in results] == list(zip([1, 0, 0], contexts, strict=True))


def test_nothing_is_read_or_built_before_it_is_needed(monkeypatch):
    numbers = itertools.count()
    results = sample_model().parse_many((f"She has {number} cats." for number in numbers), jobs=2)
    assert next(numbers) == 0
    monkeypatch.setattr(documents, "build_sentences", None)
    assert len(next(results)) == 1
    assert next(numbers) < 100


def test_the_table_is_that_of_the_command():
    parquet = pytest.importorskip("pyarrow.parquet")
    rows = io.BytesIO()
    parquet.write_table(pytest.importorskip("pyarrow").table({"text": TEXTS}), rows)
    file = io.BytesIO()
    sample_model().parse_file(io.BytesIO(rows.getvalue()), file, field="text", to="parquet", confidence=True)
    pairs = [(text, str(number)) for number, text in enumerate(TEXTS, 1)]
    table = sample_model().parse_many(pairs, confidence=True).to_arrow()
    assert table.drop_columns("sent_id").equals(parquet.read_table(file).drop_columns("sent_id"))


def test_a_frame_has_the_documents_that_are_left():
    pytest.importorskip("pyarrow")
    pandas = pytest.importorskip("pandas")
    results = sample_model().parse_many(pandas.Series(TEXTS, dtype="string"))
    assert len(next(results).to_pandas()) == 0
    second = next(results).to_pandas()
    assert list(second.sentence.unique()) == [1, 2]
    frame = pandas.concat([second, results.to_pandas()])
    assert [TEXTS[row.doc_id][row.start_char : row.end_char] for row in frame.itertuples()] == list(frame.form)
    assert list(frame.doc_id.unique()) == list(range(1, len(TEXTS) - 1))
    assert list(results) == []
    assert len(sample_model().parse_many([]).to_pandas()) == 0


def test_a_long_text_among_short_ones():
    text = "She left the house. " * 5000
    _, long, last = sample_model().parse_many(["Go.", text, "Stop."])
    assert details(long) == details(sample_model().parse(text))
    assert last[0][0]["form"] == "Stop"


def test_a_model_that_has_parsed_can_be_sent_to_another_process():
    expected = sample_model().parse(TEXTS[1])
    assert pickle.loads(pickle.dumps(sample_model())).parse(TEXTS[1]) == expected


def test_mistakes():
    with pytest.raises(NVersionError, match="takes many texts"):
        sample_model().parse_many("One text.")
    with pytest.raises(NVersionError, match=r"text 1 .* is bytes"):
        list(sample_model().parse_many(["a", b"b"]))
    with pytest.raises(NVersionError, match="no tokenizer"):
        meal_model().parse_many(["a"])


def test_a_missing_id_is_named():
    pytest.importorskip("pyarrow")
    with pytest.raises(NVersionError, match="document 2 has no id"):
        sample_model().parse_many([("Yes.", "a"), ("No.", float("nan"))]).to_arrow()

"""Reading documents from JSONL, CSV, TSV and Parquet."""

import csv
import gzip
import io
import json
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nversion import NVersionError, NVersionWarning
from nversion.formats import decoding
from nversion.formats.documents.reader import read_documents
from nversion.formats.documents.records import Fields
from nversion.formats.reader import ReadOptions, in_memory

ROWS = [("007", 'She said, "go; now".\r\nHe left.'), ("NA", ""), ("1.50", " Café\t=1 ")]


def read(data, field="text", id="id", **options):
    source = in_memory(data) if isinstance(data, str | bytes) else data
    batches = read_documents(source, Fields(field, id), ReadOptions(**options))
    return [row for batch in batches for row in zip(batch.ids, batch.texts, strict=True)]


def as_csv(rows=ROWS, padding=(), **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows((*row, *padding) for row in [("id", "text"), *rows])
    return text.getvalue()


def as_jsonl(rows=ROWS):
    return "".join(json.dumps({"id": id, "text": text}) + "\n" for id, text in rows)


def as_parquet(**columns):
    pa = pytest.importorskip("pyarrow")
    file = io.BytesIO()
    pytest.importorskip("pyarrow.parquet").write_table(pa.table(columns), file)
    return file.getvalue()


SAME = {
    "jsonl": as_jsonl(),
    "jsonl with marks and blank lines": "\ufeff\n" + as_jsonl().replace("\n", "\r\n\n\ufeff"),
    "jsonl with a number": as_jsonl().replace('"1.50"', "1.50"),
    "jsonl with null": as_jsonl().replace('""}', "null}"),
    "csv": as_csv(),
    "gzip": gzip.compress(as_csv().encode()),
    "semicolons and a mark": "\ufeff" + as_csv(delimiter=";"),
    "Excel's hint": "sep=;\r\n" + as_csv(delimiter=";"),
    "Excel's Unicode text": as_csv(delimiter="\t").encode("utf-16"),
    "a header in capitals": as_csv().replace("id,text", "ID,Text"),
    "all quoted": as_csv(quoting=csv.QUOTE_ALL),
    "CR": as_csv(lineterminator="\r"),
    "no last line break": as_csv().rstrip("\r\n"),
    "padded": as_csv(lineterminator="\n", padding=("", "")) + ",,,\n\n",
    "concatenated": "\ufeff" + as_csv(ROWS[:1]) + "\ufeff" + as_csv(ROWS[1:]),
}


@pytest.mark.parametrize("name", SAME)
def test_ids_and_texts_are_as_typed(name, monkeypatch):
    assert read(SAME[name]) == ROWS
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 16)
    assert read(SAME[name]) == ROWS


@given(st.lists(st.text('a,;"\t\n\r \u2028\0\x0c😀'), max_size=4), st.sampled_from(",;\t"))
def test_what_pythons_csv_writes_is_read_back(texts, delimiter):
    rows = [(str(number), text) for number, text in enumerate(texts)]
    # Where each line of a cell has one tab, the lines are taken for rows that were written without quoting.
    if delimiter != "\t" or not any("\t" in text for text in texts):
        assert read(as_csv(rows, delimiter=delimiter)) == rows


def test_parquet_from_a_file_a_pipe_or_gzip(tmp_path):
    ids, texts = map(list, zip(*ROWS, strict=True))
    data = as_parquet(other=[1, 2, 3], text=[text or None for text in texts], meta=[{"id": id} for id in ids])
    (tmp_path / "a").write_bytes(data)
    (tmp_path / "b").write_bytes(gzip.compress(data))
    assert read(data, id="meta.id") == read(tmp_path / "a", id="meta.id") == read(tmp_path / "b", id="meta.id") == ROWS
    assert read(data, id="other")[0] == ("1", texts[0])
    with pytest.raises(NVersionError, match=r"no field 'id'.* The fields are: 'other', 'text', 'meta.id'"):
        read(data)
    with pytest.raises(NVersionError, match="cannot be read as Parquet"):
        read(data[:-20], id=None)
    with pytest.raises(NVersionError, match="row 1: the field 'text' holds a list"):
        read(as_parquet(text=[["a"]]), id=None)


@pytest.mark.parametrize("write", [as_csv, as_jsonl])
def test_a_long_cell(write):
    rows = [("1", "wörd " * 500_000), ("2", "a")]
    assert read(write(rows)) == rows


def test_rows_are_numbered_if_they_have_no_id():
    assert read('text\nOne, two.\n""\n\n"Hi," she said.\n', id=None) == [
        ("1", "One, two."),
        ("2", ""),
        ("3", '"Hi," she said.'),
    ]


def test_quotes_in_tsv_that_was_written_without_quoting():
    rows = [("1", '"Hi," she said.'), ("2", '"It goes on'), ("3", 'and ends."'), ("4", '"Open')]
    assert read("id\ttext\n" + "".join(f"{id}\t{text}\n" for id, text in rows)) == rows


def test_titles_above_the_header_and_spaces_after_commas():
    with pytest.warns(NVersionWarning, match="line 3: read as the header"):
        assert read('Survey, 2024\n\nid, text\n1, "a, b"\n') == [("1", "a, b")]


@pytest.mark.parametrize("data", ["", "\n", "id,text\n"])
def test_a_file_without_rows_is_no_error(data):
    assert read(data) == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("id;texts;year\n1;a;2\n", "line 1: there is no field 'text'; did you mean 'texts'.*'id', 'texts', 'year'"),
        ("key,text\n1,a\n", "no field 'id'.*'key', 'text'"),
        ('{"id": 1, "doc": {"text": "a"}}', "line 1: there is no field 'text'.*'id', 'doc', 'doc.text'"),
        ("id,text,text\n", "two columns are named 'text'"),
        ('[{"id": 1, "text": "a"}]', "is not a JSON object"),
        ('{\n  "id": 1\n}', "line 1: not JSON"),
        (b"PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(data, message):
    with pytest.raises(NVersionError, match=message):
        read(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ('id,text\n1,"a\nb"\n2,b,c\n3,z\n', "line 4: the row has 3 cells, and the header 2"),
        ('id,text\n1,"a\nb"\nb\n3,z\n', "line 4: the row has 1 cells"),
        ('id,text\n1,"a\nb"\n2,"b\n3,z\n', "line 4: a quoted cell is not closed"),
        ('id,text\n1,"a\nb"\n2,"b\n3,"z"\n', "line 4: a quoted cell is not closed"),
        ('id,text\n1,"a\nb"\n,b\n3,z\n', "line 4: the id, 'id', is empty"),
        *(
            (as_jsonl([("1", "a\nb")]) + line + "\n" + as_jsonl([("3", "z")]), f"line 2: {message}")
            for line, message in {
                '{"id": 2, "text": "cut': "not JSON, at character 19",
                '{"id": 2}': "there is no field 'text'",
                '{"id": 2, "text": ["a"]}': "the field 'text' holds a list",
                '{"id": "\\ud83d", "text": "a"}': "the id .* half of a surrogate pair",
                '{"a":' + "[" * 100_000: "the JSON is nested too deeply",
            }.items()
        ),
    ],
    ids=range(10),
)
def test_a_bad_row_is_refused_or_skipped_alone(data, message):
    with pytest.raises(NVersionError, match=message):
        read(data)
    with pytest.warns(NVersionWarning, match=f"skipped a row: input, {message}") as told:
        assert read(data, skip_bad=True) == [("1", "a\nb"), ("3", "z")]
    assert len(told) == 1


def test_skipping_every_row_is_an_error():
    with warnings.catch_warnings(action="ignore"), pytest.raises(NVersionError, match="every row is bad"):
        read(as_jsonl(), field="body", skip_bad=True)


def test_repeated_ids_get_a_warning():
    with pytest.warns(NVersionWarning, match="several rows have the id '1'"):
        assert len(read("id,text\n1,a\n1,b\n")) == 2

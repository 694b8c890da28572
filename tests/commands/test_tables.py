"""Documents in and tables out, read back by the programs that users have."""

import csv
import io
import json
import sys
import unicodedata

import conllu
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nversion.formats import decoding
from nversion.formats.documents import reader
from nversion.formats.safe_csv import GUARDED
from nversion.formats.tables.word_table import COLUMNS
from tests.files import conllu as treebank
from tests.toys import NEW_SAMPLE, file_of, first, parsed, sample_model, saved

pytestmark = pytest.mark.filterwarnings("ignore::nversion.NVersionWarning")

TEXTS = {"007": "She didn't go. He left", "e": "", "a b/c": "and came.\r\nCafe\u0301 😀!", "NA": "Yes.", "z": " "}
TRICKY = ["=SUM(A1)", "NA", "null", "007", "-", "@you", "'=1", '"', "a,b", "1e5", "true"]
FORMATS = ["conllu", "jsonl", "csv", "parquet"]


def jsonl(texts=TEXTS):
    return "".join(json.dumps({"id": id, "text": text}) + "\n" for id, text in texts.items())


def output(text=None, to="conllu", **options):
    if to == "parquet":
        pytest.importorskip("pyarrow")
    file = io.BytesIO()
    sample_model().parse_file(io.BytesIO((text or jsonl()).encode()), file, field="text", id="id", to=to, **options)
    return file.getvalue()


def word_rows(lines):
    """JSONL as the rows of the other tables."""
    return [
        {"doc_id": document["doc_id"], "sentence": number, "sent_id": sentence["sent_id"], **word}
        for document in map(json.loads, lines.splitlines())
        for number, sentence in enumerate(document["sentences"], 1)
        for word in sentence["words"]
    ]


def test_each_row_is_a_document_with_its_id():
    sentences = conllu.parse(output().decode())
    assert [each.metadata["newdoc id"] for each in sentences if "newdoc id" in each.metadata] == ["007", "a b/c", "NA"]
    assert [each.metadata["sent_id"] for each in sentences][:3] == ["007-1", "007-2", "a_b_c-1"]
    assert list(map(list, sentences)) == [list(each) for text in TEXTS.values() for each in sample_model().parse(text)]


def test_jsonl_has_a_line_for_each_document_even_an_empty_one():
    documents = [json.loads(line) for line in output(to="jsonl").splitlines()]
    assert [(each["doc_id"], bool(each["sentences"])) for each in documents] == [
        (id, bool(text.strip())) for id, text in TEXTS.items()
    ]
    assert documents[0]["sentences"][1]["text"] == "He left"
    assert output(jsonl({"a": ""}), "jsonl") == b'{"doc_id":"a","sentences":[]}\n'


def test_documents_without_words_are_counted(run):
    documents = file_of(jsonl({"a": "", "b": "He left", "c": " \n", "d": "She ate.", "e": None}), "documents.jsonl")
    for to in ("conllu", "csv"):
        err = run("parse", saved(sample_model()), documents, "--field", "text", "--to", to)[2]
        assert "documents without words: 3" in err


def test_a_table_holds_what_conllu_does(run):
    options = {"offsets": True, "confidence": True}
    text = output(**options).decode()
    rows = word_rows(output(to="jsonl", **options))
    lines = [line.split("\t") for line in text.split("\n") if line.split("\t")[0].isdigit()]
    assert [[str(row[name]) for name in COLUMNS[3:13]] for row in rows] == lines
    assert all(f"Confidence={row['confidence']:.3f}" in row["misc"] for row in rows)
    assert [row["multiword"] for row in rows[:4]] == [None, "didn't", "didn't", None]
    assert word_rows(run("convert", file_of(text), "--to", "jsonl")[1]) == rows


PIECES = [
    "She",
    " ",
    "didn't",
    ".",
    "\n",
    "\r\n",
    "\n\n",
    "e\u0301",
    "\u0301",
    "😀",
    "👩‍👩‍👧",
    "🇵🇹",
    "\u00a0",
    "ﬁ",
    "한",
    ",",
]


@settings(max_examples=40)
@given(st.lists(st.lists(st.sampled_from(PIECES) | st.characters(exclude_categories=["C"])).map("".join), max_size=4))
def test_every_offset_slices_its_token_out_of_its_document(texts):
    def letters(text):
        """Without what the tokenizer may leave out of a form."""
        kept = (c for c in unicodedata.normalize("NFD", text) if unicodedata.category(c)[0] not in "CZ" and c != "-")
        return sorted(kept)

    rows = io.StringIO()
    csv.writer(rows).writerows([("id", "text"), *enumerate(texts)])
    for sentence in conllu.parse(
        output(rows.getvalue(), offsets=True).decode(), field_parsers={"form": lambda c, i: c[i]}
    ):
        text = texts[int(sentence.metadata["sent_id"].partition("-")[0])]
        for token in sentence:
            if "TokenRange" in (token["misc"] or {}):
                start, end = map(int, token["misc"]["TokenRange"].split(":"))
                assert letters(text[start:end]) == letters(token["form"])
                assert text[start:end] == token["form"] or "Typed" in token["misc"]
    covered = [set() for _ in texts]
    for row in word_rows(output(rows.getvalue(), "jsonl")):
        typed = texts[int(row["doc_id"])][row["start_char"] : row["end_char"]]
        assert letters(typed) in (letters(row["form"]), letters(row["multiword"] or ""))
        covered[int(row["doc_id"])] |= set(range(row["start_char"], row["end_char"]))
    for text, places in zip(texts, covered, strict=True):
        assert not any(c.isalnum() for place, c in enumerate(text) if place not in places)


@pytest.fixture
def tricky(run, tmp_path):
    """Each tricky string is a document's id and its one word. Gives the table's path and the rows that it must have."""

    def write(suffix):
        pytest.importorskip("pyarrow")
        source = file_of("".join(f"# newdoc id = {word}\n" + treebank([f"{word}/0/root"]) for word in TRICKY))
        assert run("convert", source, "-o", tmp_path / f"t.{suffix}") == (0, "", "")
        return str(tmp_path / f"t.{suffix}"), [(word, word, 0) for word in TRICKY]

    return write


def test_no_cell_of_csv_is_a_formula(tricky):
    with open(tricky("csv")[0], encoding="utf-8", newline="") as file:
        forms = [row["form"] for row in csv.DictReader(file)]
    assert [form for form in forms if form not in TRICKY] == ["'=SUM(A1)", "'@you", "''=1"]


def test_text_stays_text_in_pandas(tricky):
    pandas = pytest.importorskip("pandas")
    path, expected = tricky("csv")
    frame = pandas.read_csv(path, dtype={"doc_id": str, "form": str}, keep_default_na=False, na_values=[""])
    frames = [frame.replace(r"^'('*\s*[-=+@])", r"\1", regex=True), pandas.read_parquet(tricky("parquet")[0])]
    documents = pandas.read_json(tricky("jsonl")[0], lines=True, dtype=False).to_dict("records")
    frames.append(pandas.json_normalize(documents, ["sentences", "words"], ["doc_id"]))
    for frame in frames:
        assert list(frame[["doc_id", "form", "head"]].itertuples(index=False, name=None)) == expected


def test_text_stays_text_in_duckdb(tricky):
    duckdb = pytest.importorskip("duckdb")
    path, expected = tricky("csv")
    queries = [
        rf"SELECT regexp_replace(COLUMNS('doc_id|form'), '^''(''*\s*[-=+@])', '\1'), head FROM '{path}'",
        f"SELECT doc_id, form, head FROM '{tricky('parquet')[0]}'",
        f"SELECT doc_id, sentences[1].words[1].form, sentences[1].words[1].head FROM '{tricky('jsonl')[0]}'",
    ]
    for query in queries:
        assert duckdb.sql(query).fetchall() == expected


def test_the_three_tables_agree():
    rows = word_rows(output(to="jsonl", confidence=True))
    data = output(to="parquet", confidence=True)
    assert pytest.importorskip("pyarrow.parquet").read_table(io.BytesIO(data)).to_pylist() == rows
    cells = csv.DictReader(io.StringIO(output(to="csv", confidence=True).decode(), newline=""))
    unguarded = [{name: cell[bool(GUARDED.match(cell)) :] for name, cell in row.items()} for row in cells]
    assert unguarded == [{name: "" if cell is None else str(cell) for name, cell in row.items()} for row in rows]


def test_a_document_runs_on_through_chunks(run, monkeypatch):
    text = "".join(("# newdoc id = b\n" if n == 40 else "") + treebank("Go/0/root") for n in range(90))
    whole = {to: run("convert", file_of(text), "--to", to)[1] for to in ("csv", "jsonl")}
    assert [(row["doc_id"], row["sentence"]) for row in word_rows(whole["jsonl"])][39:41] == [(None, 40), ("b", 1)]
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 100)
    assert {to: run("convert", file_of(text), "--to", to)[1] for to in whole} == whole


def test_a_long_document_is_one_line():
    text = "She left the house. " * 5000
    lines = output(jsonl({"a": "", "b": text, "c": "Go."}), "jsonl")
    rows = [row for row in word_rows(lines) if row["doc_id"] == "b"]
    assert (lines.count(b"\n"), rows[-1]["sent_id"]) == (3, f"b-{rows[-1]['sentence']}")
    assert [text[row["start_char"] : row["end_char"]] for row in rows] == ["She", "left", "the", "house", "."] * 5000


def test_a_skipped_sentence_still_opens_its_document(run):
    text = treebank("A/0/root") + "# newdoc id = b\n1\tbad\n\n" + treebank("B/0/root")
    out = run("convert", file_of(text), "--to", "jsonl", "--skip-bad")[1]
    assert [(row["doc_id"], row["form"]) for row in word_rows(out)] == [(None, "A"), ("b", "B")]


@pytest.mark.parametrize("to", FORMATS)
def test_jobs_and_folders_give_the_same_bytes_and_a_second_run_resumes(to, run, tmp_path, monkeypatch):
    monkeypatch.setattr(reader, "_BATCH_CHARACTERS", 30)
    expected = output(to=to)
    assert output(to=to, jobs=3) == expected
    for name in ("a.ndjson", "b.ndjson"):
        (tmp_path / name).write_text(jsonl(), "utf-8")
    command = "parse", saved(sample_model()), tmp_path, "-o", tmp_path, "--field", "text", "--id", "id", "--to", to
    assert run(*command)[0] == 0
    (tmp_path / f"b.{to}").unlink()
    assert "1 of 2 files were done" in run(*command)[2]
    assert (tmp_path / f"a.{to}").read_bytes() == (tmp_path / f"b.{to}").read_bytes() == expected
    assert "were done" not in run(*command, "--offsets")[2]


def test_a_cluster_gives_the_same_bytes():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        for to in FORMATS:
            assert output(to=to, scheduler=cluster.scheduler_address) == output(to=to)
        documents = sample_model().parse_many(TEXTS.values(), scheduler=cluster.scheduler_address)
        assert list(documents) == list(map(sample_model().parse, TEXTS.values()))


def test_a_folder_run_does_not_write_over_rows(run, refusal, tmp_path):
    command = "parse", saved(sample_model()), tmp_path, "-o", tmp_path, "--field", "text", "--to", "jsonl"
    (tmp_path / "a.csv").write_text("text\nGo.\n", "utf-8")
    assert run(*command)[0] == 0
    (tmp_path / "a.jsonl").write_text(jsonl(), "utf-8")
    assert "a.jsonl is an input" in refusal(*command)
    (tmp_path / "a.csv").unlink()
    assert "a.jsonl is an input" in refusal(*command)
    assert (tmp_path / "a.jsonl").read_text("utf-8") == jsonl()


def test_several_text_files_to_one_output_do_not_repeat_an_id(run, tmp_path):
    model = saved(sample_model())
    files = [file_of("Go home.", "a.txt"), file_of("Go away.", "b.txt")]
    sentences = conllu.parse(run("parse", model, *files, "--text")[1])
    assert [(each.metadata["newdoc id"], each.metadata["sent_id"]) for each in sentences] == [
        ("a.txt", "a.txt-1"),
        ("b.txt", "b.txt-1"),
    ]
    for same_names in ([files[0], file_of("Go on.", "a.txt")], [files[0]] * 2):
        assert (
            len({each.metadata["sent_id"] for each in conllu.parse(run("parse", model, *same_names, "--text")[1])}) == 2
        )
    assert run("parse", model, *files, "--text", "-o", tmp_path / "all.jsonl")[0] == 0
    assert [row["doc_id"] for row in word_rows((tmp_path / "all.jsonl").read_text("utf-8"))][2:4] == ["a.txt", "b.txt"]
    rows = [file_of('{"text": "Go."}', name) for name in ("a.jsonl", "b.jsonl")]
    assert "# sent_id = b.jsonl:1-1\n" in run("parse", model, *rows, "--field", "text")[1]


def test_a_treebank_can_be_parsed_to_a_table_or_to_conllu(run):
    text = first(NEW_SAMPLE, 5)
    trees = file_of(parsed(sample_model(), text))
    assert parsed(sample_model(), text, to="csv") == run("convert", trees, "--to", "csv")[1]
    malt = run("convert", trees, "--to", "malt-tab")[1]
    assert parsed(sample_model(), malt, to="conllu") == run("convert", file_of(parsed(sample_model(), malt)))[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--id id", "--id needs --field"),
        ("--format csv", "--format csv needs --field"),
        ("--offsets", "--offsets needs text"),
        ("--field body --to csv", "The fields are: 'id', 'text'"),
        ("--field text --to xlsx", "unknown output format"),
        ("--field text --format conllu", "Valid: jsonl, csv, tsv, parquet"),
        ("--lines --layout words", "cannot go with --layout words"),
        ("--layout lines", "unknown layout"),
        ("", "for JSONL or a table, --field"),
    ],
)
def test_mistakes_get_one_message(flags, message, refusal):
    assert message in refusal("parse", saved(sample_model()), file_of(jsonl()), *flags.split())


def test_parquet_names_its_extra(refusal, monkeypatch, tmp_path):
    for name in ("nversion.formats.tables.arrow", "nversion.formats.tables.parquet"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert 'extra "parquet"' in refusal("convert", file_of(NEW_SAMPLE), "-o", tmp_path / "out.parquet")
    assert list(tmp_path.iterdir()) == []


def test_an_output_that_is_named_like_a_workbook_gets_a_warning(run, tmp_path):
    source = file_of(jsonl(), "documents.jsonl")
    _, _, told = run("parse", saved(sample_model()), source, "--field", "text", "-o", tmp_path / "words.xlsx")
    assert "not a workbook" in told

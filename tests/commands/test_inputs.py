"""What every command does with the files that users really have."""

import bz2
import gzip
import lzma
import unicodedata

import pytest

from nversion.corpus.batch import MAX_WORDS
from tests.models.menagerie import menagerie
from tests.toys import (
    ALONE,
    CLEAN,
    INPUTS,
    MEALS,
    NEW_MEALS,
    NEW_SAMPLE,
    SAMPLE,
    WITH,
    all_trees,
    arcs,
    bare,
    edited,
    file_of,
    first,
    long_sentence,
    meal_model,
    parsed,
    sample_model,
    saved,
    sentences,
    trained,
    words,
)

TEXT = CLEAN.read_text("utf-8")
TINY = "[version.general]\nepochs = 1\n[training]\nfolds = 2\n"
RULES = '[[rule]]\nname = "café"\nword = { form = "café" }\nuse = "general"\n'
# FILE is the file under test, and OUT is what a command writes if it does not print its result.
COMMANDS = {
    "parse": "parse MODEL FILE",
    "parse-keep-arcs": "parse MODEL FILE --keep-arcs",
    "parse-base": "parse MODEL CLEAN --base FILE",
    "train": "train FILE --recipe RECIPE -o OUT",
    "train-dev": "train CLEAN --dev FILE --recipe RECIPE -o OUT",
    "train-base": "train CLEAN --base FILE --recipe RECIPE -o OUT",
    "patterns-match": "patterns match ud FILE --examples 0",
    "specialist-discover": "specialist discover MODEL FILE",
    "specialist-extract": "specialist extract FILE --word .",
    "specialist-train": "specialist train MODEL FILE --word café --force -o OUT",
    "evaluate-gold": "evaluate FILE CLEAN --json",
    "evaluate-system": "evaluate CLEAN FILE --json",
    "report": "report FILE CLEAN -o OUT",
    "combine": "combine CLEAN FILE --method mst",
    "convert": "convert FILE --to conllx",
    "show": "show FILE",
}
TOML_COMMANDS = {
    "patterns check FILE": RULES,
    "patterns match FILE CLEAN": RULES,
    "parse MODEL CLEAN --patterns FILE --explain": RULES.replace("general", "reverse"),
    "train CLEAN --recipe RECIPE --patterns FILE -o OUT": RULES,
    "train CLEAN --recipe FILE -o OUT": TINY + RULES,
}
RESAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no-final-newline": lambda text: text.rstrip().encode(),
    "gz": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "bz2": lambda text: bz2.compress(text.encode()),
}


@pytest.fixture
def given(run, tmp_path):
    """Run a command on these bytes. Returns the exit code, the result and standard error."""

    def given(command, data, *more):
        file, out = tmp_path / "given", tmp_path / "out"
        file.write_bytes(data)
        out.unlink(missing_ok=True)
        names = {"FILE": file, "OUT": out, "CLEAN": CLEAN, "MODEL": saved(meal_model()), "RECIPE": file_of(TINY)}
        code, printed, err = run(*(names.get(word, word) for word in command.split()), *more)
        return code, out.read_bytes() if out.exists() else printed, err

    return given


@pytest.mark.parametrize("name", COMMANDS)
def test_every_form_of_a_file_gives_the_same_result(name, given):
    code, expected, _ = given(COMMANDS[name], CLEAN.read_bytes())
    assert (code, bool(expected)) == (0, True)
    for path in sorted((INPUTS / "same").iterdir()):
        code, result, err = given(COMMANDS[name], path.read_bytes())
        assert (code, result) == (0, expected), path.name
        assert ("--encoding" in err) == ("cp1252" in path.name), path.name


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize("path", sorted((INPUTS / "refused").iterdir()), ids=lambda path: path.name)
def test_a_bad_file_is_refused_at_its_line_or_skipped(name, path, given):
    code, result, err = given(COMMANDS[name], path.read_bytes())
    if ".gold" in path.name and name in ("parse", "convert", "show") and not code:
        assert result
        return
    place = f"given, line {path.name.split('-')[1]}: "
    assert (code, result, err.count("\n"), place in err) == (1, "", 1, True), err
    # Files that are scored must have the same text, so a sentence that cannot be read must be lost to both.
    command = COMMANDS[name].replace("CLEAN", "FILE") if name.startswith(("evaluate", "report")) else COMMANDS[name]
    code, result, err = given(command, path.read_bytes(), "--skip-bad")
    assert (code, bool(result), place in err) == (0, True, True), err


@pytest.mark.parametrize("name", COMMANDS)
@pytest.mark.parametrize(
    "data",
    [b"", b"\n\n", b"# Only a comment.\n", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", gzip.compress(TEXT.encode())[:-30]],
    ids=["empty", "blank", "comment", "image", "cut"],
)
def test_a_file_without_sentences_gives_nothing_or_one_error(name, data, given):
    code, _, err = given(COMMANDS[name], data)
    assert (code, err.count("error: ")) in ([(0, 0), (1, 1)] if data[:1] in b"\n#" else [(1, 1)]), err
    assert not code or "given" in err


@pytest.mark.parametrize("command", TOML_COMMANDS)
def test_pattern_files_and_recipes_may_be_saved_in_any_way(command, given):
    text = TOML_COMMANDS[command]
    code, expected, _ = given(command, text.encode())
    assert code == 0
    for name, resave in RESAVED.items():
        assert given(command, resave(text))[:2] == (0, expected), name
    for data in (text.encode() + b"=\n", b"\0\1\2\xff", b"#" * (2 << 20), b"# A comment.\n" * 400_000):
        code, result, err = given(command, data)
        assert (code, result, err.count("\n"), "given" in err) == (1, "", 1, True), err


@pytest.mark.parametrize("command", [*COMMANDS.values(), *TOML_COMMANDS, "info FILE", "parse FILE CLEAN"])
def test_a_missing_file_is_named(command, refusal, tmp_path):
    names = {"FILE": tmp_path / "gone", "OUT": tmp_path / "out", "CLEAN": CLEAN, "RECIPE": file_of(TINY)}
    names["MODEL"] = saved(meal_model())
    assert "gone: " in refusal(*(names.get(word, word) for word in command.split()))
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore::nversion.errors.NVersionWarning")
@pytest.mark.parametrize("make", [meal_model, sample_model, menagerie])
class TestParsing:
    def test_only_heads_and_labels_change(self, make):
        output = parsed(make(), TEXT)
        assert bare(output) == bare(TEXT)
        assert all_trees(output)
        assert {label for _, label in arcs(output)} <= set(make().info()["labels"])
        assert all((head == "0") == (label == "root") for head, label in arcs(output))

    def test_the_inputs_own_arcs_are_ignored(self, make):
        spoiled = edited(NEW_SAMPLE, lambda row: {6: "1", 7: "obj", 8: "1:obj", 9: "Head=1"})
        assert arcs(parsed(make(), spoiled)) == arcs(parsed(make(), NEW_SAMPLE))
        for path in (INPUTS / "refused").glob("*.gold.*"):
            assert parsed(make(), path.read_bytes()) == parsed(make(), bare(path.read_text("utf-8")))

    def test_a_sentence_gets_the_same_bytes_in_any_company(self, make):
        text, options = first(NEW_SAMPLE, 15), {"explain": True, "confidence": True}
        alone = (parsed(make(), f"{block}\n\n", **options) for block in text.split("\n\n")[:-1])
        assert "".join(alone) == parsed(make(), text, **options)

    def test_decomposed_accents_give_the_same_tree_and_stay_decomposed(self, make):
        text = edited(NEW_SAMPLE, lambda row: {1: row[1].replace("a", "á"), 2: row[2].replace("a", "á")})
        output = parsed(make(), unicodedata.normalize("NFD", text), confidence=True)
        assert output == unicodedata.normalize("NFD", parsed(make(), text, confidence=True))

    def test_a_sentence_of_5000_words(self, make):
        assert all_trees(parsed(make(), long_sentence(5000), explain=True, confidence=True))


def test_any_character_but_a_tab_or_a_line_break_may_be_in_a_form():
    forms = ["a b", "#", "_", '"', "\u2028", "\x85", "\x0c", "\u00a0", "Route=x", "😀"]
    text = "".join(f"{n}\t{form}\t{form}\tNOUN\t_\ts|1\t_\t_\t_\t_\n" for n, form in enumerate(forms, 1)) + "\n"
    assert bare(parsed(meal_model(), text)) == text


def as_conllx(text):
    return "".join("".join("\t".join(row[:8] + row[6:8]) + "\n" for row in rows) + "\n" for rows in sentences(text))


def test_conllx_keeps_its_format_and_its_labels_and_loses_the_old_tree():
    own = {"root": "ROOT", "det": "_"}
    train, test = (as_conllx(edited(text, lambda row: {7: own.get(row[7], row[7])})) for text in (MEALS, NEW_MEALS))
    output = parsed(trained(ALONE, train), test)
    assert output == edited(test, lambda row: {8: "_", 9: "_"})


@pytest.mark.parametrize("width", [3, 4])
def test_malt_tab_keeps_its_format(width, given):
    def as_malt(text):
        lines = (["\t".join([row[1], row[3], *row[6:8]][:width]) + "\n" for row in rows] for rows in sentences(text))
        return "".join("".join(each) + "\n" for each in lines)

    model = trained("[version.general]\n[training]\nfolds = 2\n" + WITH, as_malt(MEALS), force=True)
    assert parsed(model, as_malt(NEW_MEALS)) == as_malt(NEW_MEALS)
    code, _, err = given("parse MODEL FILE --explain", as_malt(NEW_MEALS).encode())
    assert (code, "Malt-Tab has no column" in err) == (1, True)
    assert given("parse MODEL FILE --format conllu", as_malt(NEW_MEALS).encode())[0] == 1


def test_a_skipped_sentence_passes_through(given):
    data = (INPUTS / "refused" / "line-9-missing-column.conllu").read_bytes()
    code, output, err = given("parse MODEL FILE --skip-bad", data)
    assert (code, first(output, 1), "skipped: 1" in err) == (0, first(data.decode(), 1), True)
    assert all_trees(output.split("\n\n", 1)[1])


@pytest.mark.parametrize(
    ("edit", "warning"),
    [
        (lambda row: None, None),
        (lambda row: {4: "_"}, "lacks XPOS,"),
        (lambda row: {2: "_", 5: "_"}, "lacks LEMMA, FEATS,"),
        (lambda row: {3: row[3].lower()}, "most values of UPOS are unknown"),
    ],
)
def test_a_missing_or_foreign_column_is_named_once(edit, warning, run):
    text = edited(NEW_SAMPLE, edit)
    code, output, err = run("parse", saved(trained(ALONE, SAMPLE)), file_of(text, "input"), "--quiet")
    assert (code, len(words(output)), err.count("\n")) == (0, len(words(text)), warning is not None)
    assert (warning or "") in err


def test_a_sentence_past_the_limit_is_refused(given):
    code, _, err = given("parse MODEL FILE", long_sentence(MAX_WORDS + 1).encode())
    assert (code, f"limit of {MAX_WORDS:,} words" in err) == (1, True)


def test_the_output_may_be_the_input_and_a_failure_leaves_it(given, tmp_path):
    expected = given("parse MODEL FILE", CLEAN.read_bytes())[1]
    assert given("parse MODEL FILE -o FILE", CLEAN.read_bytes())[0] == 0
    assert (tmp_path / "given").read_text("utf-8") == expected
    assert given("parse MODEL FILE -o FILE", bad := CLEAN.read_bytes() + b"1\toops\n")[0] == 1
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [bad]

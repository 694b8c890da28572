import gzip
import os

import pytest

from nversion import NVersionError, NVersionWarning
from nversion.parsing.folder import JOURNAL
from tests import processes
from tests.toys import all_trees, bare, meal_model, meals, parsed, sample_model, saved

TEXTS = {name: bare(meals(n, seed=n)) for n, name in enumerate(["a.conllu", "b.conllu", "deep/a.conllu"], 1)}


@pytest.fixture
def inputs(tmp_path):
    (tmp_path / "in" / "deep").mkdir(parents=True)
    for name, text in TEXTS.items():
        (tmp_path / "in" / name).write_text(text)
    return tmp_path / "in"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != JOURNAL)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def expected(**options):
    return {name: parsed(meal_model(), text, **options) for name, text in TEXTS.items()}


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_folder_keeps_its_shape(inputs, tmp_path, jobs):
    (inputs / ".hidden").write_text("not a treebank")
    (inputs / "empty.conllu").touch()
    assert meal_model().parse_file(inputs, tmp_path / "out", jobs=jobs).sentences == 6
    assert contents(tmp_path / "out") == expected() | {"empty.conllu": ""}


@pytest.mark.filterwarnings("ignore:.*done by an earlier run")
def test_only_what_has_changed_is_done_again(inputs, tmp_path):
    out, model = tmp_path / "out", meal_model()

    def redone(model=model, **options):
        return model.parse_file(inputs, out, **options).sentences

    assert (redone(), redone()) == (6, 0)
    (out / "a.conllu").unlink()
    assert redone() == 1
    (out / "b.conllu").write_text("cut")
    assert redone() == 2
    os.utime(inputs / "deep" / "a.conllu", (0, 0))
    assert (redone(), contents(out)) == (3, expected())
    assert redone(explain=True) == redone(model.without("with")) == 6
    assert (redone(), contents(out)) == (6, expected())


@pytest.mark.filterwarnings("ignore:.*done by an earlier run")
@pytest.mark.parametrize("inside", ["", "out"])
def test_the_output_may_be_the_input_or_lie_within_it(inputs, inside):
    assert [meal_model().parse_file(inputs, inputs / inside).sentences for _ in range(2)] == [6, 0]
    assert contents(inputs / inside) == expected()


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_run_that_failed_goes_on_from_the_bad_file(inputs, tmp_path, jobs):
    (inputs / "b.conllu").write_text(TEXTS["b.conllu"] + "1\toops\n")
    with pytest.raises(NVersionError, match=r"b\.conllu, line"):
        meal_model().parse_file(inputs, tmp_path / "out", jobs=jobs)
    assert list(contents(tmp_path / "out")) == ["a.conllu"]
    (inputs / "b.conllu").write_text(TEXTS["b.conllu"])
    with pytest.warns(NVersionWarning, match="1 of 3 files were done"):
        assert meal_model().parse_file(inputs, tmp_path / "out", jobs=jobs).sentences == 5
    assert contents(tmp_path / "out") == expected()


@pytest.mark.skipif(os.name != "posix", reason="needs a named pipe")
def test_a_run_that_was_killed_goes_on(inputs, tmp_path, run):
    command, out = ("parse", saved(meal_model()), inputs, "-j1", "-o", tmp_path / "out"), tmp_path / "out"
    # Nothing writes to the pipe, so the run waits there.
    (inputs / "b.conllu").unlink()
    os.mkfifo(inputs / "b.conllu")
    with processes.start(*command) as process:
        try:
            processes.wait_until(lambda: list(out.glob(".b.conllu.*")))
        finally:
            process.kill()
    (inputs / "b.conllu").unlink()
    (inputs / "b.conllu").write_text(TEXTS["b.conllu"])
    code, _, err = run(*command)
    assert (code, "sentences: 5," in err, contents(out)) == (0, True, expected())


@pytest.mark.filterwarnings("ignore:.*done by an earlier run")
def test_text_files_become_conllu_and_stay_compressed_even_beside_their_sources(tmp_path):
    (tmp_path / "a.txt.gz").write_bytes(gzip.compress(b"She left."))
    for _ in range(2):
        sample_model().parse_file(tmp_path, tmp_path, text=True)
    assert {path.name for path in tmp_path.iterdir()} == {JOURNAL, "a.txt.gz", "a.conllu.gz"}
    assert all_trees(gzip.decompress((tmp_path / "a.conllu.gz").read_bytes()).decode())


def test_what_cannot_go_to_a_folder_is_refused(inputs, tmp_path):
    (tmp_path / "none").mkdir()
    for sources, output, message in [
        ([inputs / "a.conllu", inputs / "deep" / "a.conllu"], tmp_path / "out", "would both be written"),
        ([inputs], inputs / "a.conllu", "need an output folder"),
        ([inputs / "a.conllu", inputs / "gone"], tmp_path / "out", "gone: No such file"),
        ([tmp_path / "none"], tmp_path / "out", "no file to parse"),
        ([tmp_path / "none"], None, "no file to parse"),
    ]:
        with pytest.raises(NVersionError, match=message):
            meal_model().parse_file(sources, output)
    assert contents(inputs) == TEXTS

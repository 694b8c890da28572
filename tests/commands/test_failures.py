"""Pipes, signals, full disks and memory caps, which need a process of their own."""

import gzip
import os
import signal

import pytest

from tests import processes
from tests.toys import (
    ALONE,
    BLIND,
    MEALS,
    NEW_MEALS,
    TWO_FOLDS,
    WITH,
    bytes_of,
    file_of,
    first,
    meal_model,
    parsed,
    saved,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs signals and resource limits")

MANY = NEW_MEALS * 300


def limit(name, size):
    return f"import resource; resource.setrlimit(resource.RLIMIT_{name}, ({size}, {size}))"


def test_a_compressed_pipe_in_any_locale_gives_the_same_bytes_and_imports_only_what_it_needs():
    text = MANY.replace("rice", "pâté")
    heavy = {"sklearn", "scipy", "joblib", "torch", "conllu", "distributed", "spacy", "numpy.ma", "regex"}
    heavy |= {"nversion.text.tokenize.tokenizer", "nversion.parsing.folder", "nversion.training.trainer"}
    report = f"import atexit, sys; atexit.register(lambda: print({heavy} & set(sys.modules), file=sys.stderr))"
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONHASHSEED": "1"}
    command = "parse", saved(meal_model()), "-j2", "-q", "--confidence"
    result = processes.finish(*command, input=gzip.compress(text.encode()), before=report, environment=locale)
    assert result == (0, parsed(meal_model(), text, confidence=True).encode(), "set()\n")


def test_the_same_model_whatever_the_hash_seed(run, tmp_path):
    recipe = file_of(f'{BLIND}{TWO_FOLDS}[specialists]\ndiscover = true\n{WITH}[specialist.with]\nkind = "cases"\n')
    command = "train", file_of(MEALS, "train.conllu"), "--recipe", recipe, "--text", "-o"
    assert run(*command, tmp_path / "one")[0] == 0
    assert processes.finish(*command, tmp_path / "two", environment={"PYTHONHASHSEED": "7"})[0] == 0
    assert (tmp_path / "one").read_bytes() == (tmp_path / "two").read_bytes()


@pytest.mark.parametrize("command", ["parse", "info"])
def test_a_closed_pipe_ends_quietly(command):
    reader, writer = os.pipe()
    os.close(reader)
    _, _, err = processes.finish(command, saved(meal_model()), input=MANY.encode(), stdout=writer)
    os.close(writer)
    assert err == ""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize("command", [["parse"], ["info", "--rules"]])
def test_a_full_standard_output_gives_one_message(command):
    with open("/dev/full", "wb") as full:
        code, _, err = processes.finish(*command, saved(meal_model()), input=first(MEALS, 1).encode(), stdout=full)
    assert (code, err.count("\n"), "No space left" in err) == (1, 1, True), err


@pytest.mark.parametrize("command", ["parse", "remove"])
def test_a_full_disk_leaves_what_was_there(command, tmp_path):
    (target := tmp_path / "target").write_bytes(old := bytes_of(meal_model()))
    arguments = ("parse", target, "-o", target) if command == "parse" else ("specialist", "remove", target, "with")
    code, _, err = processes.finish(*arguments, input=NEW_MEALS.encode(), before=limit("FSIZE", 2000))
    assert (code, err.count("\n"), "target: cannot be written" in err) == (1, 1, True), err
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [old]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_stopping_a_parse_leaves_what_was_there(number, tmp_path):
    (tmp_path / "out").write_text("old")
    before = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    with processes.start("parse", saved(meal_model()), "-o", tmp_path / "out", "-j2", before=before) as process:
        processes.wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        process.stdin.write(MANY.encode())
        process.stdin.flush()
        process.send_signal(number)
        # In a shell, the signal also stops what feeds the pipe.
        process.stdin.close()
        assert (process.wait(processes.PATIENCE), process.stderr.read().strip()) == (128 + number, b"")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_ctrl_c_stops_training_in_threads(tmp_path):
    (tmp_path / "out").write_text("old")
    before = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from nversion.commands import console; console._SECONDS_BETWEEN_LINES = 0"
    )
    recipe = file_of("[version.general]\nepochs = 1000\n")
    command = "train", file_of(MEALS * 20, "train.conllu"), "--recipe", recipe, "-j2", "-o", tmp_path / "out"
    with processes.start(*command, before=before) as process:
        assert b"general" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate(timeout=processes.PATIENCE)[1]
    assert (process.returncode, [path.read_text() for path in tmp_path.iterdir()]) == (130, ["old"])


@pytest.mark.parametrize(
    ("block", "command"),
    [
        (b"a", "parse MODEL FILE"),
        (b"a\tX\t0\n", "parse MODEL FILE"),
        (b"a", "train FILE --recipe RECIPE -o OUT"),
        (b"#\n", "patterns check FILE"),
    ],
)
def test_a_gigabyte_past_a_limit_is_refused_under_a_memory_cap(block, command, tmp_path):
    (tmp_path / "huge").write_bytes(gzip.compress(block * ((1 << 22) // len(block))) * 512)
    names = {"MODEL": saved(meal_model()), "FILE": tmp_path / "huge", "RECIPE": file_of(ALONE), "OUT": tmp_path / "out"}
    code, _, err = processes.finish(*(names.get(word, word) for word in command.split()), before=limit("DATA", 1 << 29))
    assert (code, err.count("\n"), "than the limit of" in err) == (1, 1, True), err


def test_running_out_of_memory_gives_one_message(refusal, monkeypatch):
    def exhausted(path):
        raise MemoryError

    monkeypatch.setattr("nversion.model.file.load", exhausted)
    assert "out of memory" in refusal("info", "any.model")

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from nversion.formats.treebanks import read_treebank

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")

SAMPLES = Path(__file__).parent.parent / "nversion" / "sample"
NO_TREEBANKS = "NVERSION_TREEBANKS is not set"


def _fail_if_skipped(report):
    """With NVERSION_NO_SKIPS, only the lack of real treebanks, which cannot be shipped, excuses a test."""
    if report.skipped and os.environ.get("NVERSION_NO_SKIPS") and not hasattr(report, "wasxfail"):
        reason = report.longrepr[2]
        if not reason.endswith(NO_TREEBANKS):
            report.outcome, report.longrepr = "failed", f"{reason}, and NVERSION_NO_SKIPS is set"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))


@pytest.fixture(scope="session")
def train_file():
    return SAMPLES / "train.conllu"


@pytest.fixture(scope="session")
def test_file():
    return SAMPLES / "test.conllu"


@pytest.fixture(scope="session")
def train_set(train_file):
    return read_treebank([train_file])


@pytest.fixture(scope="session")
def test_set(test_file):
    return read_treebank([test_file])


@pytest.fixture(scope="session")
def treebanks():
    """The folder of real treebanks. Tests that ask for it are skipped without one."""
    if not os.environ.get("NVERSION_TREEBANKS"):
        pytest.skip(NO_TREEBANKS)
    return Path(os.environ["NVERSION_TREEBANKS"])


@pytest.fixture
def run(capfd, monkeypatch):
    """Run the command line in this process. Returns the exit code, standard output and standard error."""
    from nversion.commands.app import main

    monkeypatch.setattr("nversion.commands.console._SECONDS_BETWEEN_LINES", 1e9)

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capfd.readouterr())

    return run


@pytest.fixture
def refusal(run):
    """Run a command that must fail with one message and no output. Returns the message."""

    def refusal(*arguments):
        code, out, err = run(*arguments)
        assert (code, out, err.count("\n")) == (1, "", 1), err
        assert err.startswith("error: ")
        return err

    return refusal

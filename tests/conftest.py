import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from nversion.corpus.treebank import read_treebank

settings.register_profile("seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.load_profile("seeded")

SAMPLES = Path(__file__).parent.parent / "nversion" / "sample"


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
        pytest.skip("NVERSION_TREEBANKS is not set")
    return Path(os.environ["NVERSION_TREEBANKS"])


@pytest.fixture
def run(capfd):
    """Run the command line in this process. Returns the exit code, standard output and standard error."""
    from nversion.commands.app import main

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capfd.readouterr())

    return run

import pytest
from udtools.validator import Validator

from nversion.sample import CORRECTED, TEST, TRAIN


def texts(path):
    return {line for line in path.read_text(encoding="utf-8").splitlines() if line.startswith("# text = ")}


@pytest.mark.parametrize("path", [TRAIN, TEST, CORRECTED], ids=["train", "test", "corrected"])
def test_the_official_validator_accepts_the_file(path):
    assert Validator(lang="en", level=2).validate_files([str(path)]).passed()


def test_the_files_share_no_sentence():
    train, test = texts(TRAIN), texts(TEST)
    assert train
    assert test
    assert not train & test

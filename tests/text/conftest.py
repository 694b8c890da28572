import pytest

from nversion.formats.reader import read
from nversion.text.tag.linear import train_tagger
from nversion.text.tokenize.tokenizer import train_tokenizer


@pytest.fixture(scope="session")
def tokenizer(train_file):
    return train_tokenizer(list(read(train_file)))


@pytest.fixture(scope="session")
def tagger(train_set):
    return train_tagger(train_set.batch)

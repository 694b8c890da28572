"""Trained tokenizers and taggers as data: repeatable, portable, and checked before compiled code trusts them."""

import pickle
import subprocess
import sys
from dataclasses import fields, is_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import nversion
from nversion.formats.reader import read
from nversion.text.tag.linear import train_tagger
from nversion.text.tokenize.tokenizer import train_tokenizer
from tests.text.witnesses import tagged, text_of


def leaves(value, path=()):
    if is_dataclass(value):
        for field in fields(value):
            yield from leaves(getattr(value, field.name), (*path, field.name))
    else:
        yield path, value


def altered(value, path, change):
    """A copy with one field changed, made anew from the inside out as loading does."""
    return replace(value, **{path[0]: altered(getattr(value, path[0]), path[1:], change)}) if path else change(value)


def with_last(number):
    def change(array):
        array = array.copy()
        array.flat[-1] = number
        return array

    return change


def test_the_same_seed_trains_the_same(tokenizer, tagger, train_file, train_set):
    again = train_tokenizer(list(read(train_file))), train_tagger(train_set.batch)
    for first, second in zip((tokenizer, tagger), again, strict=True):
        np.testing.assert_equal(dict(leaves(first)), dict(leaves(second)))


def test_another_process_gives_the_same_without_the_training_libraries(tokenizer, tagger, test_file):
    script = """
import pickle, sys
from nversion.formats.reader import in_memory
tokenizer, tagger, text = pickle.load(sys.stdin.buffer)
(part,) = tokenizer.read(in_memory(text))
print(*tokenizer.normalizer.tag(part.chunk.scan().batch, tagger).xpos.strings())
print(sorted({"sklearn", "scipy", "joblib", "torch"} & set(sys.modules)))
"""
    text = text_of(test_file)
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=pickle.dumps((tokenizer, tagger, text)),
        capture_output=True,
        check=True,
        cwd=Path(nversion.__file__).parent.parent,
    )
    cells = [line.split("\t") for line in tagged(tokenizer, tagger, text).splitlines()]
    assert done.stdout.decode().splitlines() == [" ".join(row[4] for row in cells if row[0].isdigit()), "[]"]


@pytest.mark.parametrize("change", [lambda array: array[:-1], lambda array: array.astype(np.int64), np.atleast_3d])
def test_every_array_is_refused_in_another_size_or_type(tokenizer, tagger, change):
    arrays = [(whole, path) for whole in (tokenizer, tagger) for path, leaf in leaves(whole) if hasattr(leaf, "dtype")]
    assert len(arrays) > 25
    for whole, path in arrays:
        with pytest.raises(ValueError):
            altered(whole, path, change)


@pytest.mark.parametrize("number", [-1, 2**31 - 1])
@pytest.mark.parametrize(
    "path",
    [
        "tagset.codes",
        "vocabulary.proposals.offsets",
        "vocabulary.proposals.values",
        "vocabulary.classes.offsets",
        "backward.parts",
        "forward.parts",
        "forward.part_offsets",
        "lemmatizer.choices.values",
    ],
)
def test_an_index_out_of_range_is_refused(tagger, path, number):
    with pytest.raises(ValueError):
        altered(tagger, path.split("."), with_last(number))


@pytest.mark.parametrize(
    ("whole", "path", "change"),
    [
        ("tokenizer", "habits.keys", lambda keys: keys[::-1]),
        ("tokenizer", "joiner.grams.offsets", lambda offsets: np.r_[offsets[:1], offsets[-2:0:-1], offsets[-1:]]),
        ("tokenizer", "joiner.switch.templates", lambda _: ("tag-1",)),
        ("tokenizer", "opens.templates", lambda templates: templates * 10),
        ("tokenizer", "splits.templates", lambda _: ()),
        ("tokenizer", "opens.weights.bits", lambda bits: bits + 1),
        ("tagger", "columns", lambda _: ("head",)),
        ("tagger", "forward.templates", lambda _: ("form+100000",)),
        ("tagger", "forward.weights.n_classes", lambda n_classes: n_classes - 1),
        ("tagger", "tagset.names", lambda names: names | {"upos": ("X",)}),
        ("tagger", "lemmatizer.edits", lambda edits: ("lower", *edits[1:])),
    ],
)
def test_fields_that_do_not_fit_are_refused(request, whole, path, change):
    with pytest.raises(ValueError):
        altered(request.getfixturevalue(whole), path.split("."), change)

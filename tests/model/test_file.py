import json
import pickle
import re
from dataclasses import is_dataclass
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

import numpy as np
import pytest

import nversion
from nversion import NVersionError
from nversion.arrays import element_types
from nversion.config import fits
from nversion.formats.reader import in_memory
from nversion.model.codec import kinds
from nversion.model.file import FORMAT, sealed
from tests.models.menagerie import TEXT, menagerie
from tests.toys import ALONE, MEALS, NEW_SAMPLE, bytes_of, file_of, meal_model, parsed, sample_model, saved


@pytest.mark.parametrize("make", [menagerie, sample_model])
def test_a_model_is_the_same_after_a_reload_or_a_pickle(make):
    model = make()
    for copy in (nversion.load(saved(model)), pickle.loads(pickle.dumps(model))):
        assert bytes_of(copy) == bytes_of(model)
        assert copy.info() == model.info()
        for text, options in ((NEW_SAMPLE, {"explain": True, "confidence": True}), (TEXT, {"text": True})):
            assert parsed(copy, text, **options) == parsed(model, text, **options)


def test_every_listed_kind_exists():
    assert all(is_dataclass(resolve_name(place)) for place in kinds().values())


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1]) + data[at:][1:]


def resealed(data, edit):
    _, _, manifest, weights = data.split(b"\n", 3)
    return b"".join(sealed(edit(manifest), weights))


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: b"", "not an nversion model"),
        (lambda data: pickle.dumps(print), "not an nversion model"),
        (lambda data: data[:30], "cut short or altered"),
        (lambda data: data[:500], "cut short or altered"),
        (lambda data: data[:-1], "cut short or altered"),
        (lambda data: data + b"\n", "cut short or altered"),
        (lambda data: flipped(data, 300), "cut short or altered"),
        (lambda data: flipped(data, -9), "cut short or altered"),
        (lambda data: data.replace(b"model %d" % FORMAT, b"model %d" % (FORMAT + 1), 1), "newer .* upgrade"),
        (lambda data: resealed(data, lambda text: b"[" * 100_000), "damaged"),
        (lambda data: resealed(data, lambda text: b"[]"), "damaged"),
        (lambda data: resealed(data, lambda text: text.replace(b'"Scheme"', b'"os.system"')), "kind 'os.system'"),
        (lambda data: b"".join(sealed(data.split(b"\n")[2], b"\xff" * 64)), "damaged"),
    ],
    ids=range(13),
)
def test_a_damaged_model_is_refused_by_name(damage, cause, tmp_path):
    (tmp_path / "my.model").write_bytes(damage(bytes_of(meal_model())))
    with pytest.raises(NVersionError, match=f"my.model: .*{cause}"):
        nversion.load(tmp_path / "my.model")


@pytest.mark.parametrize(
    ("sound", "altered", "cause"),
    [
        (rb'"guided":false', rb'"guided":true', "revises another"),
        (rb'"revises":{"table":{.*?}', rb'"revises":{"table":{}', "revises another"),
        (rb'"NOUN"', rb'"NO\\tUN"', "has a tab"),
        (rb'"nsubj"', rb'"\\ud800"', "damaged"),
        (rb'("Voting".*?"weights":\[)[^,]*', rb"\g<1>" + b"9" * 400, "damaged"),
    ],
    ids=range(5),
)
def test_what_fuzzing_found_is_refused(sound, altered, cause, tmp_path):
    (tmp_path / "model").write_bytes(resealed(bytes_of(menagerie()), lambda text: re.sub(sound, altered, text)))
    with pytest.raises(NVersionError, match=cause):
        parsed(nversion.load(tmp_path / "model"), TEXT, text=True)


def test_a_treebank_may_have_a_name_that_is_no_text():
    model = nversion.train(in_memory(MEALS, "caf\udce9"), recipe=file_of(ALONE))
    assert nversion.load(saved(model)).info()["sources"] == ("caf?",)


def test_a_model_tells_its_recipe_rules_and_record_but_no_path():
    facts = json.loads(json.dumps(nversion.load(saved(meal_model())).info()))
    assert (facts["recipe"], facts["sources"], facts["n_sentences"]) == ("recipe.toml", ["train.conllu"], 160)
    assert "[version.reverse]" in facts["recipe_text"]
    assert 'name = "with-phrase"' in facts["rules_text"]
    assert str(saved(meal_model()).parent.parent).encode() not in bytes_of(meal_model())


def test_a_fault_of_ours_is_not_called_damage(monkeypatch):
    path = saved(meal_model())
    monkeypatch.setattr("nversion.model.codec.fits", lambda value, annotation: isinstance(value, "no type"))
    with pytest.raises(NVersionError, match=r"toy.model: .*TypeError.*most likely nversion's") as refusal:
        nversion.load(path)
    assert "damaged" not in str(refusal.value)


def test_an_array_is_checked_however_numpy_spells_its_type(monkeypatch):
    class Alias(Generic[TypeVar("Element")]):
        """Like NDArray from NumPy 2.5 on, it is not `np.ndarray` with arguments."""

    monkeypatch.setattr("nversion.arrays.Mask", Alias[np.bool_])
    for annotation in (Alias[np.int32], np.ndarray[Any, np.dtype[np.int32]]):
        assert fits(np.zeros(2, np.int32), annotation)
        assert not fits((1, 2), annotation)
        assert element_types(annotation) == [np.int32]

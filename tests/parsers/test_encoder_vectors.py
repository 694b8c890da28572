import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from nversion.corpus.batch import Batch
from nversion.errors import NVersionError
from nversion.parsers.encoder import pretrained
from nversion.parsers.encoder.pretrained import Encoder
from tests.encoders import forget_vectors, record_encoding, tiny_encoder, use_precision

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")


def batch_of(*sentences):
    return Batch.of([[(form,) for form in sentence.split(" ")] for sentence in sentences])


@pytest.fixture
def encoder(monkeypatch):
    forget_vectors(monkeypatch)
    return Encoder.find(str(tiny_encoder()), layers=(1, 2))


@pytest.mark.parametrize(("precision", "tolerance"), [("float32", 0.003), ("bfloat16", 0.02), ("int8", 0.02)])
def test_vectors_are_those_of_the_whole_model(encoder, monkeypatch, precision, tolerance):
    use_precision(monkeypatch, precision)
    tokenizer = transformers.PreTrainedTokenizerFast(tokenizer_file=str(tiny_encoder() / "tokenizer.json"))
    pieces = torch.tensor([tokenizer("a cat.")["input_ids"]])
    states = transformers.AutoModel.from_pretrained(tiny_encoder())(pieces, output_hidden_states=True).hidden_states
    mean = ((states[1] + states[2]) / 2)[0].detach().numpy()
    expected = [mean[1], (mean[2:5].mean(axis=0) + mean[4]) / 2, mean[5]]
    assert np.abs(encoder.vectors(batch_of("a cat .")) - expected).max() < tolerance


@pytest.mark.parametrize("precision", ["float32", "bfloat16", "int8"])
def test_vectors_depend_on_neither_company_nor_threads(encoder, test_set, monkeypatch, precision):
    use_precision(monkeypatch, precision)
    batch = Batch.join([test_set.batch.select(np.arange(30)), batch_of("a", "b", "c d")])
    together = encoder.examples(batch, "test", threads=2)
    forget_vectors(monkeypatch, 0)
    alone = [encoder.vectors(batch.select(np.array([sentence]))) for sentence in range(batch.n_sentences)]
    assert np.array_equal(together, np.concatenate(alone))


@pytest.mark.parametrize("room", [1, 7, 8, 62])
@pytest.mark.parametrize("length", [1, 7, 62, 63, 500])
def test_windows_answer_for_each_piece_once(room, length):
    from nversion.parsers.encoder._transformer import _windows

    windows = list(_windows(5, 5 + length, room))
    assert [piece for _, core in windows for piece in range(core.start, core.stop)] == list(range(5, 5 + length))
    for window, core in windows:
        assert len(window) == min(room, length)
        assert max(core.start - room // 8, 5) in window
        assert min(core.stop + room // 8, 5 + length) - 1 in window


def test_odd_forms_have_vectors_and_accents_may_be_decomposed(encoder):
    odd = encoder.vectors(Batch.of([[(form,) for form in ("_", " ", "\u200b", "[SEP]", "x" * 9999, "a_b", "\0")]]))
    assert np.isfinite(odd).all()
    assert odd.any(axis=1).all()
    assert np.array_equal(encoder.vectors(batch_of("caf\xe9")), encoder.vectors(batch_of("cafe\u0301")))


def test_training_sentences_are_encoded_once_and_others_are_not_hoarded(encoder, test_set, monkeypatch):
    encoded = record_encoding(monkeypatch)
    forget_vectors(monkeypatch, 5000)
    encoder.examples(batch_of("a b", "c", "a b"), "test", 1)
    encoder.vectors(test_set.batch)
    assert 0 < pretrained._recent.n_bytes <= 5000
    encoded.clear()
    encoder.examples(batch_of("c", "d"), "test", 1)
    encoder.vectors(batch_of("a b", "e"))
    encoder.vectors(batch_of("e"))
    assert encoded == [("d",), ("e",)]


def test_an_encoder_of_another_size_is_refused(encoder):
    with pytest.raises(NVersionError, match="has only 3"):
        Encoder.find(encoder.name, layers=(4,))
    for altered in (replace(encoder, width=32), replace(encoder, layers=(10**9,))):
        with pytest.raises(NVersionError, match="not of the size"):
            altered.vectors(batch_of("a"))


def test_a_changed_folder_is_refused(tmp_path):
    folder = shutil.copytree(tiny_encoder(), tmp_path / "copy")
    encoder = Encoder.find(str(folder))
    (folder / "model.safetensors").write_bytes((folder / "model.safetensors").read_bytes()[:-4] + b"\1\1\1\1")
    with pytest.raises(NVersionError, match="changed since training"):
        encoder.vectors(batch_of("a"))


def test_a_pickle_is_not_loaded(tmp_path):
    folder = shutil.copytree(tiny_encoder(), tmp_path / "copy", ignore=shutil.ignore_patterns("*.safetensors"))
    torch.save(transformers.AutoModel.from_pretrained(tiny_encoder()).state_dict(), folder / "pytorch_model.bin")
    with pytest.raises(NVersionError, match="safetensors"):
        Encoder.find(str(folder)).vectors(batch_of("a"))


def test_an_encoders_own_code_is_not_run(tmp_path):
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    (tmp_path / "config.json").write_text(json.dumps({"model_type": "own", "auto_map": {"AutoConfig": "own.Config"}}))
    with pytest.raises(NVersionError, match="cannot load the encoder"):
        Encoder.find(str(tmp_path))
    assert not (tmp_path / "ran").exists()


def test_a_mistyped_precision_is_named(encoder, monkeypatch):
    monkeypatch.setenv("NVERSION_DEVICE", "cpu")
    monkeypatch.setenv("NVERSION_PRECISION", "float23")
    with pytest.raises(NVersionError, match="did you mean 'float32'"):
        encoder.vectors(batch_of("a"))


@pytest.mark.parametrize("outlier", [1, 300])
def test_integer_products_neither_overflow_nor_drown_in_a_huge_input(monkeypatch, outlier):
    from nversion.parsers.encoder import _precision

    use_precision(monkeypatch, "int8")
    random = torch.Generator().manual_seed(0)
    layer = torch.nn.Linear(256, 32).requires_grad_(False)
    # Every weight and every input is at an end of its range.
    layer.weight.copy_(torch.randn(32, 256, generator=random).sign())
    rows = torch.randn(200, 256, generator=random).sign()
    rows[:, 0] += outlier
    error = _precision._integer_product(layer, rows[:100])(rows[100:]) - layer(rows[100:])
    assert error.std() < 0.03 * layer(rows).std(0).mean()

"""A tiny encoder with random weights, so that the tests need neither a download nor much time."""

import string
import tempfile
from functools import cache
from pathlib import Path

import pytest

POSITIONS = 66
_folder = tempfile.TemporaryDirectory()


@cache
def tiny_encoder():
    """The folder of an encoder. Skips the test if the extra is not installed."""
    return write_encoder(Path(_folder.name), width=64)


def write_encoder(folder, width):
    """A three-layer BERT that spells words out."""
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    from tokenizers import BertWordPieceTokenizer

    letters = string.ascii_lowercase
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", *letters, *".,?", *(f"##{letter}" for letter in letters)]
    sizes = {"hidden_size": width, "intermediate_size": 2 * width, "num_hidden_layers": 3, "num_attention_heads": 2}
    config = transformers.BertConfig(vocab_size=len(pieces), max_position_embeddings=POSITIONS, **sizes)
    torch.manual_seed(0)
    transformers.BertModel(config).save_pretrained(folder)
    BertWordPieceTokenizer({piece: n for n, piece in enumerate(pieces)}).save(str(folder / "tokenizer.json"))
    return folder


def tiny_settings(**keys):
    from nversion.parsers.encoder.settings import EncoderSettings

    return EncoderSettings(**{"encoder": str(tiny_encoder()), "size": 32, "depth": 1, "epochs": 12, **keys})


def tiny_keys():
    """The same for a recipe, with less training."""
    return f"system = 'encoder'\nencoder = '{tiny_encoder()}'\nsize = 16\ndepth = 1\nepochs = 2"


def forget_vectors(monkeypatch, recent_bytes=1 << 20):
    from nversion.parsers.encoder import pretrained

    monkeypatch.setattr(pretrained, "_studied", pretrained.VectorCache(1 << 30))
    monkeypatch.setattr(pretrained, "_recent", pretrained.VectorCache(recent_bytes))


def record_encoding(monkeypatch):
    """A list that gains each sentence that goes through the encoder."""
    tiny_encoder()
    from nversion.parsers.encoder._transformer import Transformer

    seen, encode = [], Transformer.encode
    monkeypatch.setattr(Transformer, "encode", lambda self, new: seen.extend(new) or encode(self, new))
    return seen


def use_precision(monkeypatch, precision):
    tiny_encoder()
    from nversion.parsers.encoder import _hardware

    if precision not in _hardware.precisions():
        pytest.skip(f"this processor lacks {precision}")
    monkeypatch.setenv("NVERSION_DEVICE", "cpu")
    monkeypatch.setenv("NVERSION_PRECISION", precision)

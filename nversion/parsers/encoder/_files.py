"""Finding and loading a Hugging Face encoder, without running any code or pickle that comes with it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import tokenizers
import torch
import transformers
from transformers.utils import cached_file

from nversion.errors import NVersionError

_WEIGHTS = ("model.safetensors", "model.safetensors.index.json")


def describe(name: str, revision: str | None) -> tuple[str, str, int, int]:
    """The name and the revision that will always mean this encoder, its number of layers, and their width."""
    with _loading(name):
        if Path(name).is_dir():
            name, revision = str(Path(name).resolve()), _fingerprint(Path(name))
        else:
            revision = Path(cached_file(name, "config.json", revision=revision)).parent.name
        config = _config(name, revision)
        return name, revision, config.num_hidden_layers, config.hidden_size


def load(name: str, revision: str, depth: int) -> tuple[torch.nn.Module, tokenizers.Tokenizer]:
    """The encoder without the layers past `depth`, and its tokenizer."""
    with _loading(name):
        if Path(name).is_dir() and _fingerprint(Path(name)) != revision:
            raise ValueError("the folder has changed since training. Restore it, or train again")
        config = _config(name, revision)
        config.num_hidden_layers = min(depth, config.num_hidden_layers)
        if not any(_optional_file(name, revision, file) for file in _WEIGHTS):
            raise ValueError("it has no weights in the safetensors format, and no other format is safe to load")
        # A configuration may name attention code to be fetched from the hub; naming ours overrules it.
        built_in = transformers.MODEL_MAPPING[type(config)]
        with _quiet():
            model, report = transformers.AutoModel.from_pretrained(
                name,
                config=config,
                revision=revision,
                trust_remote_code=False,
                use_safetensors=True,
                attn_implementation="sdpa" if getattr(built_in, "_supports_sdpa", False) else "eager",
                output_loading_info=True,
            )
        if missing := sorted(key for key in report["missing_keys"] if "pooler" not in key):
            raise ValueError(f"its weights lack {missing[0]}")
        return model.float().eval().requires_grad_(False), _tokenizer(name, revision)


def _config(name: str, revision: str) -> transformers.PretrainedConfig:
    config = transformers.AutoConfig.from_pretrained(name, revision=revision, trust_remote_code=False)
    if config.is_encoder_decoder or getattr(config, "quantization_config", None):
        raise ValueError("it has a decoder or is quantized; choose a plain encoder")
    return config


def _tokenizer(name: str, revision: str) -> tokenizers.Tokenizer:
    # Reading the file directly takes a third of the time that AutoTokenizer does.
    if file := _optional_file(name, revision, "tokenizer.json"):
        tokenizer = tokenizers.Tokenizer.from_file(file)
    else:
        wrapped = transformers.AutoTokenizer.from_pretrained(name, revision=revision, trust_remote_code=False)
        tokenizer = wrapped.backend_tokenizer
    if tokenizer.get_vocab_size(with_added_tokens=False) <= len(tokenizer.get_added_tokens_decoder()):
        raise ValueError("it has no tokenizer")
    tokenizer.no_padding()
    tokenizer.no_truncation()
    # A word that is spelled like a special token is still a word.
    tokenizer.encode_special_tokens = True
    return tokenizer


def _optional_file(name: str, revision: str, file: str) -> str | None:
    return cached_file(name, file, revision=revision, _raise_exceptions_for_missing_entries=False)


def _fingerprint(folder: Path) -> str:
    """What stands for the revision of a folder."""
    digests = []
    for path in [folder / "config.json", *folder.glob("tokenizer.json"), *sorted(folder.glob("*.safetensors"))]:
        with path.open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").digest())
    return hashlib.sha256(b"".join(digests)).hexdigest()


@contextmanager
def _quiet() -> Iterator[None]:
    """Without the library's progress bar, and its report on the layers that were left out."""
    logging = transformers.utils.logging
    verbosity, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    if bars:
        logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(verbosity)
        if bars:
            logging.enable_progress_bar()


@contextmanager
def _loading(name: str) -> Iterator[None]:
    """The libraries share no class of error, and some of theirs are a bare Exception."""
    try:
        yield
    except Exception as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise NVersionError(
            f"cannot load the encoder {name!r} (a Hugging Face model's name or folder): {cause}"
        ) from error

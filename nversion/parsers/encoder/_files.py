"""Finding and loading a Hugging Face encoder, without running any code or pickle that comes with it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.client import responses
from pathlib import Path
from typing import Any

import tokenizers
import torch
import transformers
from huggingface_hub import constants, errors, hf_hub_download, try_to_load_from_cache

from nversion.errors import NVersionError

_WEIGHTS = ("model.safetensors", "model.safetensors.index.json")


def describe(name: str, revision: str | None) -> tuple[str, str, int, int]:
    """The name and the revision that will always mean this encoder, its number of layers, and their width."""
    with _loading(name):
        if Path(name).is_dir():
            name, revision = str(Path(name).resolve()), _fingerprint(Path(name))
        else:
            revision = Path(hf_hub_download(name, "config.json", revision=revision)).parent.name
        config = _config(name, revision)
        return name, revision, config.num_hidden_layers, config.hidden_size


def load(name: str, revision: str, depth: int) -> tuple[torch.nn.Module, tokenizers.Tokenizer]:
    """The encoder without the layers past `depth`, and its tokenizer."""
    with _loading(name):
        if Path(name).is_dir() and _fingerprint(Path(name)) != revision:
            raise ValueError("the folder has changed since training. Restore it, or train again")
        config = _config(name, revision)
        config.num_hidden_layers = min(depth, config.num_hidden_layers)
        if not _has_weights(name, revision):
            raise ValueError("it has no weights in the safetensors format, and no other format is safe to load")
        with _quiet():
            try:
                model, report = _model(name, revision, config, "sdpa")
            except ValueError:
                # Not every architecture has the faster attention. Any other fault comes up again.
                model, report = _model(name, revision, config, "eager")
        if missing := sorted(key for key in report["missing_keys"] if "pooler" not in key):
            raise ValueError(f"its weights lack {missing[0]}")
        return model.float().eval().requires_grad_(False), _tokenizer(name, revision)


def _model(name: str, revision: str, config: transformers.PretrainedConfig, attention: str) -> Any:
    """With the report on its weights. A configuration may name attention code on the hub; naming ours overrules it."""
    return transformers.AutoModel.from_pretrained(
        name,
        config=config,
        revision=revision,
        trust_remote_code=False,
        use_safetensors=True,
        attn_implementation=attention,
        output_loading_info=True,
    )


def _config(name: str, revision: str) -> transformers.PretrainedConfig:
    if _optional_file(name, revision, "config.json") is None:
        raise ValueError("it has no config.json")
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


def _has_weights(name: str, revision: str) -> bool:
    """Either kind of file in the cache will do, so that a cached encoder needs no hub."""
    if not Path(name).is_dir() and any(isinstance(_cached(name, revision, file), str) for file in _WEIGHTS):
        return True
    return any(_optional_file(name, revision, file) for file in _WEIGHTS)


def _optional_file(name: str, revision: str, file: str) -> str | None:
    """None only if the encoder is known to lack the file. When the hub cannot tell, its error is raised."""
    if Path(name).is_dir():
        return str(Path(name, file)) if Path(name, file).is_file() else None
    if (cached := _cached(name, revision, file)) is not None:
        return cached if isinstance(cached, str) else None
    try:
        return hf_hub_download(name, file, revision=revision)
    except errors.LocalEntryNotFoundError:
        raise
    except errors.EntryNotFoundError:
        return None


def _cached(name: str, revision: str, file: str) -> object:
    """A path; None if the cache knows nothing; or else the cache's mark for a file that the hub does not have."""
    return try_to_load_from_cache(name, file, revision=revision)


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
        cause = _hub_fault(error) or _first_line(error)
        raise NVersionError(
            f"cannot load the encoder {name!r} (a Hugging Face model's name or folder): {cause}"
        ) from error


def _hub_fault(error: BaseException) -> str | None:
    """What went wrong between us and the hub, which the libraries wrap in errors that say something else."""
    chain = [error]
    while (cause := chain[-1].__cause__) is not None:
        chain.append(cause)
    hub = f"the hub at {constants.ENDPOINT}"
    for link in chain:
        if isinstance(link, errors.OfflineModeIsEnabled):
            return "not all of it is in the cache, and HF_HUB_OFFLINE forbids a download"
        if isinstance(link, errors.GatedRepoError):
            return f"it is gated; accept its terms on {hub}, and set HF_TOKEN"
        if isinstance(link, errors.RepositoryNotFoundError):
            return f"there is no such folder, and {hub} has no such model; if it is private, set HF_TOKEN"
        if isinstance(link, errors.RevisionNotFoundError):
            return f"{hub} has no such revision of it"
        if isinstance(link, errors.HFValidationError):
            return "there is no such folder"
        status = getattr(getattr(link, "response", None), "status_code", None)
        if status is not None and status != HTTPStatus.NOT_FOUND:
            passing = status == HTTPStatus.TOO_MANY_REQUESTS or status >= HTTPStatus.INTERNAL_SERVER_ERROR
            remedy = "try again later" if passing else "check HF_TOKEN, and any proxy"
            return f"{hub} answered HTTP {status} {responses.get(status, '')}; {remedy}"
    if any(isinstance(link, errors.LocalEntryNotFoundError) for link in chain):
        return f"not all of it is in the cache, and {hub} cannot be reached ({_first_line(chain[-1])})"
    return None


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__

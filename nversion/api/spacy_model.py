"""What the spaCy component and the spaCy tokenizer share: a model that is saved with the pipeline, and its words."""

import os
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Self

from nversion.errors import NVersionError
from nversion.model import file as model_file
from nversion.model.trained import TrainedModel
from nversion.text.any_tokenizer import AnyTokenizer, TextOptions

_FILE = "nversion.model"


class ModelHolder:
    """The model is opened on first use, since a saved pipeline has its own copy and the first path may be gone."""

    # What to say if there is no model.
    _REMEDY: str

    def __init__(self, path: str | None) -> None:
        self._path = path
        self._model: TrainedModel | None = None

    @property
    def trained(self) -> TrainedModel:
        """Not named `model`, since spaCy probes that attribute of a component before it has read its files."""
        if self._model is None:
            if self._path is None:
                raise NVersionError(self._REMEDY)
            self._model = model_file.load(self._path)
        return self._model

    def to_disk(self, path: str | os.PathLike[str], exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(exist_ok=True)
        model_file.save(self.trained, Path(path) / _FILE)

    def from_disk(self, path: str | os.PathLike[str], exclude: Iterable[str] = ()) -> Self:
        self._model = model_file.load(Path(path) / _FILE)
        return self

    def to_bytes(self, exclude: Iterable[str] = ()) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            self.to_disk(folder)
            return Path(folder, _FILE).read_bytes()

    def from_bytes(self, data: bytes, exclude: Iterable[str] = ()) -> Self:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, _FILE).write_bytes(data)
            return self.from_disk(folder)


@dataclass
class TextWords:
    """A text's words, with each one's start and end in it. The words of a contraction share theirs."""

    forms: list[str] = field(default_factory=list)
    spans: list[tuple[int, int]] = field(default_factory=list)
    sentence_starts: list[int] = field(default_factory=list)


def find_words(tokenizer: AnyTokenizer, options: TextOptions, texts: Sequence[str]) -> list[TextWords]:
    found = [TextWords() for _ in texts]
    for tokenized in tokenizer.documents(texts, options):
        scanned = tokenized.chunk.scan()
        forms = scanned.column("form").strings()
        spans = [(start, end) for start, end in tokenized.word_spans.tolist()]
        sentences = pairwise(scanned.offsets.tolist())
        for document, (first, end) in zip(tokenized.document_of.tolist(), sentences, strict=True):
            found[document].forms += forms[first:end]
            found[document].spans += spans[first:end]
            found[document].sentence_starts.append(spans[first][0])
    return found

"""`nlp.add_pipe("nversion", config={"model": PATH})`. spaCy finds it through an entry point."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc

from nversion.corpus.batch import MAX_WORDS, Batch
from nversion.corpus.column import BLANK
from nversion.errors import NVersionError, warn
from nversion.model import file as model_file
from nversion.model.trained import TrainedModel
from nversion.parsing.job import ParseJob

_FILE = "nversion.model"


class Component:
    """Sets each token's head and label. Sentences are the Doc's if it has them, else the model's tokenizer's."""

    def __init__(self, model: str | None, overrides: dict[str, str], specialists: bool) -> None:
        self._path, self._overrides, self._specialists = model, overrides, specialists
        self._job: ParseJob | None = None

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        stream = iter(docs)
        while some := list(islice(stream, batch_size)):
            self._annotate(some)
            yield from some

    def to_disk(self, path: str | os.PathLike[str], exclude: Iterable[str] = ()) -> None:
        Path(path).mkdir(exist_ok=True)
        model_file.save(self._ready().model, Path(path) / _FILE)

    def from_disk(self, path: str | os.PathLike[str], exclude: Iterable[str] = ()) -> "Component":
        self._path, self._job = str(Path(path) / _FILE), None
        self._ready()
        return self

    def _ready(self) -> ParseJob:
        """The model is opened on first use, since a saved pipeline has its own copy and the first path may be gone."""
        if self._job is None:
            if self._path is None:
                raise NVersionError('give the component a model: nlp.add_pipe("nversion", config={"model": PATH})')
            model = model_file.load(self._path)
            self._job = ParseJob(model=model, overrides=self._overrides, specialists=self._specialists)
        return self._job

    def _annotate(self, docs: list[Doc]) -> None:
        job = self._ready()
        model = job.model
        sentences = [_sentences(doc, model) for doc in docs]
        batch = Batch.of(
            [_cells(doc[i]) for i in words] for doc, own in zip(docs, sentences, strict=True) for words in own
        )
        if not batch.n_words:
            return
        parsed = job.parse_batch(batch)
        for complaint in parsed.complaints:
            warn(complaint)
        trees = parsed.trees
        start = 0
        heads, labels = batch.head_indices(trees.heads), trees.label_column().strings()
        for doc, own in zip(docs, sentences, strict=True):
            places = np.array([i for words in own for i in words], np.int64)
            end = start + len(places)
            if len(places):
                above = np.where(heads[start:end] < 0, places, places[(heads[start:end] - start).clip(0)])
                _set_arcs(doc, places, above, labels[start:end])
            start = end


@Language.factory(
    "nversion",
    default_config={"model": None, "overrides": {}, "specialists": True},
    assigns=["token.dep", "token.head", "token.is_sent_start"],
)
def make_component(
    nlp: Language, name: str, model: str | None, overrides: dict[str, str], specialists: bool
) -> Component:
    return Component(model, overrides, specialists)


def _cells(token: Any) -> list[str]:
    return [cell or BLANK for cell in (token.text, token.lemma_, token.pos_, token.tag_, str(token.morph))]


def _sentences(doc: Doc, model: TrainedModel) -> list[list[int]]:
    """The tokens of each sentence, without those of white space."""
    words = [token for token in doc if not token.is_space]
    if doc.has_annotation("SENT_START"):
        starts = [sentence.start_char for sentence in doc.sents]
    elif model.tokenizer is not None:
        located = model.tokenizer.located(doc.text)
        starts = [start for chunk, spans in located for start in spans[chunk.scan().offsets[:-1], 0].tolist()]
    else:
        starts = []
    bounds = np.unique([0, *np.searchsorted([token.idx for token in words], starts), len(words)]).tolist()
    if np.diff(bounds).max(initial=0) > MAX_WORDS:
        raise NVersionError(f'a sentence is longer than the limit of {MAX_WORDS:,} words; add a "sentencizer" first')
    return [[token.i for token in words[start:end]] for start, end in pairwise(bounds)]


def _set_arcs(doc: Doc, places: Any, above: Any, labels: list[str]) -> None:
    """White space goes under the word before it. A root is labelled ROOT, as spaCy expects."""
    tokens = np.arange(len(doc))
    heads, names = places[(np.searchsorted(places, tokens) - 1).clip(0)], ["dep"] * len(doc)
    heads[places] = above
    for place, head, label in zip(places.tolist(), above.tolist(), labels, strict=True):
        names[place] = "ROOT" if head == place else label
    codes = np.array([doc.vocab.strings.add(name) for name in names], np.uint64)
    doc.from_array(["HEAD", "DEP"], np.stack([(heads - tokens).astype(np.uint64), codes], axis=1))

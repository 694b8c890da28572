"""`nlp.add_pipe("nversion", config={"model": PATH})`. spaCy finds it through an entry point."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np
from spacy.language import Language
from spacy.parts_of_speech import IDS as PARTS_OF_SPEECH
from spacy.tokens import Doc

from nversion.api.spacy_model import ModelHolder, TextWords, find_words
from nversion.api.spacy_tokenizer import Tokenizer
from nversion.arrays import Indices, Ints, offsets_of
from nversion.corpus.batch import COLUMNS, MAX_WORDS, Batch
from nversion.corpus.column import BLANK, Column
from nversion.errors import NVersionError, warn
from nversion.model.trained import TrainedModel
from nversion.parsing.job import ParseJob
from nversion.parsing.shards import text_options

_TAGS = ["LEMMA", "POS", "TAG", "MORPH"]


class Component(ModelHolder):
    """Sets each token's head and label, and the tags and lemma that it lacks.

    Without a model of its own, it uses that of the pipeline's tokenizer.
    """

    _REMEDY = 'give the component a model: nlp.add_pipe("nversion", config={"model": PATH})'

    def __init__(self, model: str | None, tokenizer: object, overrides: dict[str, str], specialists: bool) -> None:
        super().__init__(model)
        self._lender = tokenizer if model is None and isinstance(tokenizer, Tokenizer) else None
        self._overrides = overrides
        self._specialists = specialists

    @property
    def trained(self) -> TrainedModel:
        return super().trained if self._lender is None else self._lender.trained

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 256) -> Iterator[Doc]:
        job = ParseJob(model=self.trained, overrides=self._overrides, specialists=self._specialists)
        stream = iter(docs)
        while some := list(islice(stream, batch_size)):
            _annotate(job, some)
            yield from some

    def to_disk(self, path: str | os.PathLike[str], exclude: Iterable[str] = ()) -> None:
        if self._lender is None:
            super().to_disk(path)

    def from_disk(self, path: str | os.PathLike[str], exclude: Iterable[str] = ()) -> Self:
        return super().from_disk(path) if self._lender is None else self

    def to_bytes(self, exclude: Iterable[str] = ()) -> bytes:
        return super().to_bytes() if self._lender is None else b""

    def from_bytes(self, data: bytes, exclude: Iterable[str] = ()) -> Self:
        return super().from_bytes(data) if data else self


@Language.factory(
    "nversion",
    default_config={"model": None, "overrides": {}, "specialists": True},
    assigns=[f"token.{name}" for name in ("dep", "head", "is_sent_start", "lemma", "pos", "tag", "morph")],
)
def make_component(
    nlp: Language, name: str, model: str | None, overrides: dict[str, str], specialists: bool
) -> Component:
    return Component(model, nlp.tokenizer, overrides, specialists)


@dataclass(frozen=True, eq=False)
class _Words:
    """The words to parse for a Doc: each one's `cells` and the index of its token, and the lengths of the sentences."""

    cells: list[list[str]]
    token_of: Indices
    lengths: list[int]


def _annotate(job: ParseJob, docs: list[Doc]) -> None:
    tokenizer = job.model.tokenizer
    texts = [doc.text for doc in docs]
    found = [TextWords() for _ in docs] if tokenizer is None else find_words(tokenizer, text_options(job), texts)
    words = list(map(_words_of, docs, found))
    cells = [word for own in words for word in own.cells]
    if not cells:
        return
    offsets = offsets_of([length for own in words for length in own.lengths])
    form, lemma, upos, xpos, feats = map(Column.of, zip(*cells, strict=True))
    parsed = job.parse_batch(Batch(offsets, form, lemma, upos, xpos, feats))
    for complaint in parsed.complaints:
        warn(complaint)

    heads = parsed.batch.head_indices(parsed.trees.heads)
    vocab = docs[0].vocab
    labels = _encoded(parsed.trees.label_column(), vocab.strings.add)
    tags = None if job.model.tagger is None else _encoded_tags(parsed.batch, vocab)
    start = 0
    for doc, own in zip(docs, words, strict=True):
        end = start + len(own.cells)
        if own.cells:
            own_heads = np.where(heads[start:end] < 0, -1, heads[start:end] - start)
            chosen = _representatives(own.token_of, own_heads)
            tokens = own.token_of[chosen]
            above = np.where(own_heads[chosen] < 0, tokens, own.token_of[own_heads[chosen]])
            _set_arcs(doc, tokens, above, labels[start + chosen])
            if tags is not None:
                _fill_tags(doc, tokens, tags[start + chosen])
        start = end


def _words_of(doc: Doc, found: TextWords) -> _Words:
    """A token that the model's tokenizer reads as several words is parsed as those. White space is no word."""
    firsts = {start: word for word, (start, _) in reversed(list(enumerate(found.spans)))}
    ends = {end: word for word, (_, end) in enumerate(found.spans, 1)}
    cells: list[list[str]] = []
    token_of: list[int] = []
    starts: list[int] = []
    for token in doc:
        if token.is_space:
            continue
        forms = found.forms[firsts.get(token.idx, len(found.forms)) : ends.get(token.idx + len(token), 0)]
        if len(forms) > 1:
            own = [[form] + [BLANK] * (len(COLUMNS) - 1) for form in forms]
        else:
            morph = str(token.morph) if token.has_morph() else ""
            form = forms[0] if forms else token.text
            own = [[cell or BLANK for cell in (form, token.lemma_, token.pos_, token.tag_, morph)]]
        cells += own
        token_of += [token.i] * len(own)
        starts += [token.idx] * len(own)

    has_sentences = doc.has_annotation("SENT_START")
    sentence_starts = [sentence.start_char for sentence in doc.sents] if has_sentences else found.sentence_starts
    lengths = np.diff(np.unique([0, *np.searchsorted(starts, sentence_starts), len(cells)]))
    if lengths.max(initial=0) > MAX_WORDS:
        raise NVersionError(f'a sentence is longer than the limit of {MAX_WORDS:,} words; add a "sentencizer" first')
    return _Words(cells, np.array(token_of, np.int64), lengths.tolist())


def _representatives(token_of: Indices, heads: Ints) -> Indices:
    """For each token, the word whose arc it gets: the one that governs its other words, or else the first.

    A word is passed over if another word of the token is above it. Should the tokens still form a cycle, each takes
    the word that is nearest the root. `heads` are indices, with -1 for a root.
    """
    _, firsts, sizes = np.unique(token_of, return_index=True, return_counts=True)
    chosen = firsts.copy()
    listed = heads.tolist()
    several = {
        int(token): range(firsts[token], firsts[token] + sizes[token]) for token in np.flatnonzero(sizes > 1).tolist()
    }
    for token, words in several.items():
        chosen[token] = next(word for word in words if not any(above in words for above in _ancestors(word, listed)))
    rank_of = np.repeat(np.arange(len(firsts)), sizes)
    token_heads = np.where(heads[chosen] < 0, -1, rank_of[heads[chosen]]).tolist()
    if any(token in _ancestors(token, token_heads) for token in several):
        for token, words in several.items():
            chosen[token] = min(words, key=lambda word: len(_ancestors(word, listed)))
    return chosen


def _ancestors(word: int, heads: list[int]) -> set[int]:
    found: set[int] = set()
    while (word := heads[word]) >= 0 and word not in found:
        found.add(word)
    return found


def _set_arcs(doc: Doc, tokens: Indices, above: Indices, labels: Any) -> None:
    """White space goes under the word before it. A root is labelled ROOT, as spaCy expects."""
    every = np.arange(len(doc))
    heads = tokens[(np.searchsorted(tokens, every) - 1).clip(0)]
    heads[tokens] = above
    codes = np.full(len(doc), doc.vocab.strings.add("dep"), np.uint64)
    codes[tokens] = labels
    codes[heads == every] = doc.vocab.strings.add("ROOT")
    doc.from_array(["HEAD", "DEP"], np.stack([(heads - every).astype(np.uint64), codes], axis=1))


def _encoded(column: Column, encode: Callable[[str], int]) -> Any:
    """Only the values in use are encoded: a column of tags has the whole tagset."""
    used, codes = np.unique(column.codes, return_inverse=True)
    return np.array([encode(column.values[code]) for code in used.tolist()], np.uint64)[codes]


def _encoded_tags(batch: Batch, vocab: Any) -> Any:
    """A row of `_TAGS` for each word, with 0 for what spaCy cannot hold: it wants UD's tags and features."""

    def string(value: str) -> int:
        return 0 if value == BLANK else vocab.strings.add(value)

    def morph(value: str) -> int:
        is_ud = value == BLANK or all(feature.count("=") == 1 for feature in value.split("|"))
        return vocab.morphology.add(value) if is_ud else 0

    lemmas = _encoded(batch.lemma, string)
    upos = _encoded(batch.upos, lambda tag: PARTS_OF_SPEECH.get(tag, 0))
    xpos = _encoded(batch.xpos, string)
    tags = np.where(xpos == 0, _encoded(batch.upos, string), xpos)
    return np.stack([lemmas, upos, tags, _encoded(batch.feats, morph)], axis=1)


def _fill_tags(doc: Doc, tokens: Indices, tags: Any) -> None:
    """White space is tagged as spaCy's own pipelines do."""
    found = np.empty((len(doc), len(_TAGS)), np.uint64)
    found[:, 0] = doc.to_array("ORTH")
    found[:, 1:] = np.array(
        [PARTS_OF_SPEECH["SPACE"], doc.vocab.strings.add("_SP"), doc.vocab.morphology.add("")], np.uint64
    )
    found[tokens] = tags
    given = doc.to_array(_TAGS)
    doc.from_array(_TAGS, np.where(given == 0, found, given))

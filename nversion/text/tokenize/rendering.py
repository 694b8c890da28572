"""Tokenized text as CoNLL-U from which every character of the text can be had back."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Ints, offsets_of
from nversion.formats.dialect import CONLL_CELLS, CONLLU, Dialect
from nversion.formats.reader import Chunk
from nversion.text._spans import code_points
from nversion.text.any_tokenizer import Tokenized
from nversion.text.tokenize import _lines
from nversion.text.tokenize.pieces import Spans, plainly_spaced
from nversion.text.tokenize.rewriting import Rewriting

_DIALECT = Dialect(CONLLU, len(CONLL_CELLS))
_BETWEEN_DOCUMENTS = "\n\n"
_NOT_IN_COMMENT = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]")
_NOT_IN_SENTENCE_ID = re.compile(r"[\s/]")
_UNSAFE = re.compile(r"[^!-~]|[=|\\]")
_ESCAPES = {" ": r"\s", "\t": r"\t", "\n": r"\n", "\r": r"\r", "|": r"\p", "\\": r"\\"}


@dataclass(frozen=True, eq=False)
class Segmented:
    """Sentence `s` is the tokens from `bounds[s]` up to the next. `expansions` has the words of multiword tokens."""

    source: Rewriting
    tokens: Spans
    bounds: Ints
    expansions: dict[int, tuple[str, ...]]

    def typed_spans(self, starts: Ints, ends: Ints) -> Ints:
        """A row for each span of the tokens' text, with its start and end in the window."""
        spans = np.empty((len(starts), 2), np.int32)
        spans[:, 0] = self.source.source_starts(starts)
        spans[:, 1] = self.source.source_ends(ends)
        return spans


@dataclass(frozen=True, eq=False)
class Window:
    """Text that is tokenized at once: several whole documents, or a part of one.

    Document `first_document + d` has its start and end in row `d` of `documents`. A part starts at `position` in its
    document, its first sentence has the `number`, and `opens_paragraph` says whether that sentence does.
    """

    text: str
    documents: Ints
    ids: Sequence[str] | None
    first_document: int = 0
    position: int = 0
    number: int = 1
    opens_paragraph: bool = True

    @staticmethod
    def of(texts: Sequence[str], ids: Sequence[str] | None, first_document: int) -> "Window":
        spans = []
        start = 0
        for text in texts:
            spans.append((start, start + len(text)))
            start += len(text) + len(_BETWEEN_DOCUMENTS)
        return Window(_BETWEEN_DOCUMENTS.join(texts), np.array(spans, np.int32), ids, first_document)


class Excerpt:
    """The sentences from `first` up to `end` of a window."""

    def __init__(self, window: Window, segmented: Segmented, first: int, end: int) -> None:
        self._window = window
        self._segmented = segmented
        self._sentences = slice(first, end)
        self._bounds = segmented.bounds[first : end + 1]
        self._tokens = own = slice(int(self._bounds[0]), int(self._bounds[-1]))
        self._expansions = [
            (token - own.start, words) for token, words in segmented.expansions.items() if own.start <= token < own.stop
        ]
        # These two cover all of the window's tokens.
        self._typed_spans = segmented.typed_spans(segmented.tokens.starts, segmented.tokens.ends)
        self._document_of = window.documents[1:, 0].searchsorted(self._typed_spans[:, 0], "right").astype(np.int32)

    def tokenized(self, name: str, offsets: bool) -> Tokenized:
        token_spans = self._token_spans()
        chunk = Chunk(name, 1, _DIALECT, self._conllu(token_spans if offsets else None))
        document_of = self._document_of[self._bounds[:-1]] + self._window.first_document
        if not self._expansions:
            return Tokenized(chunk, document_of, token_spans, token_spans)
        counts = np.ones(len(token_spans), np.int32)
        counts[[token for token, _ in self._expansions]] = [len(words) for _, words in self._expansions]
        token_spans = token_spans.repeat(counts, axis=0)
        return Tokenized(chunk, document_of, token_spans, self._word_spans(token_spans, offsets_of(counts)))

    def _conllu(self, ranges: NDArray[np.int64] | None) -> bytes:
        tokens = self._segmented.tokens
        own = self._tokens
        words: list[list[bytes] | None] = [None] * (own.stop - own.start)
        for token, forms in self._expansions:
            words[token] = [form.encode() for form in forms]
        text = tokens.codes, tokens.gaps, tokens.starts[own], tokens.ends[own]
        return _lines.write(*text, self._bounds - self._bounds[0], self._comments(), self._miscs(), words, ranges)

    def _token_spans(self) -> NDArray[np.int64]:
        shifts = self._window.position - self._window.documents[self._document_of[self._tokens], :1].astype(np.int64)
        return self._typed_spans[self._tokens] + shifts

    def _word_spans(self, token_spans: Indices, first_words: Ints) -> Indices:
        """Words that spell their token each get their own part of it."""
        tokens = self._segmented.tokens
        words: list[int] = []
        owners: list[int] = []
        edges: list[tuple[int, int]] = []
        for token, forms in self._expansions:
            owner = token + self._tokens.start
            start = int(tokens.starts[owner])
            if "".join(forms) == tokens.text[start : tokens.ends[owner]]:
                words += range(first_words[token], first_words[token + 1])
                owners += [owner] * len(forms)
                edges += pairwise(accumulate(map(len, forms), initial=start))
        spans = token_spans.copy()
        if words:
            typed = self._segmented.typed_spans(*np.array(edges, np.int32).T)
            spans[words] = spans[words, :1] + typed - self._typed_spans[owners, :1]
        return spans

    def _comments(self) -> list[bytes]:
        window = self._window
        documents = self._document_of[self._segmented.bounds[:-1]]
        places = (np.arange(len(documents)) - documents.searchsorted(documents))[self._sentences]
        paragraphs = self._segmented.tokens.breaks[self._bounds[:-1]] > 1
        comments = []
        for document, place, opens in zip(
            documents[self._sentences].tolist(), places.tolist(), paragraphs.tolist(), strict=True
        ):
            comment = "# newpar\n" if (opens if place else window.opens_paragraph) else ""
            prefix = ""
            if window.ids is not None:
                document_id = _NOT_IN_COMMENT.sub(" ", window.ids[document])
                prefix = _NOT_IN_SENTENCE_ID.sub("_", document_id) + "-"
                if place == 0 and window.number == 1:
                    comment = f"# newdoc id = {document_id}\n{comment}"
            comments.append(f"{comment}# sent_id = {prefix}{window.number + place}\n".encode())
        return comments

    def _miscs(self) -> list[bytes]:
        """What stands before a document's first token is written with it, and all other space with the token before."""
        text = self._window.text
        tokens = self._segmented.tokens
        own = self._tokens
        recomposed = bool(self._segmented.source.edits)
        codes = code_points(text) if recomposed else tokens.codes
        places = self._typed_spans, self._window.documents, self._document_of
        miscs, unusual = _lines.plain_miscs(
            codes, *places, tokens.gaps, tokens.starts, tokens.ends, own.start, own.stop, recomposed
        )
        spans = self._typed_spans.take([token for token, *_ in unusual], axis=0).tolist() if unusual else []
        for (token, before, after, shortened), (start, end) in zip(unusual, spans, strict=True):
            typed = text[start:end]
            form = tokens.text[tokens.starts[token] : tokens.ends[token]] if recomposed else typed
            differs = shortened or typed != plainly_spaced(form)
            miscs[token - own.start] = _misc(text[end:after], text[before:start], typed if differs else "")
        return miscs


@lru_cache(maxsize=256)
def _misc(after: str, before: str, typed: str) -> bytes:
    items = [] if after == " " else [f"SpacesAfter={_escaped(after)}" if after else "SpaceAfter=No"]
    if before:
        items.append(f"SpacesBefore={_escaped(before)}")
    if typed:
        items.append(f"Typed={_escaped(typed)}")
    return "|".join(items).encode()


def _escaped(text: str) -> str:
    return _UNSAFE.sub(lambda match: _ESCAPES.get(match[0]) or _numbered(ord(match[0])), text)


def _numbered(code: int) -> str:
    return f"\\u{code:04X}" if code < 0x10000 else f"\\U{code:08X}"

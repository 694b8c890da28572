"""Tokenized text as CoNLL-U from which every character of the text can be had back."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from nversion.arrays import Indices, Ints, offsets_of
from nversion.formats.dialect import CONLL_CELLS, CONLLU, Dialect
from nversion.formats.reader import Chunk
from nversion.text.tokenize import _lines
from nversion.text.tokenize.nfc import Composed
from nversion.text.tokenize.pieces import Spans, plainly_spaced

_DIALECT = Dialect(CONLLU, len(CONLL_CELLS))
_UNSAFE = re.compile(r"[^!-~]|[=|\\]")
_ESCAPES = {" ": r"\s", "\t": r"\t", "\n": r"\n", "\r": r"\r", "|": r"\p", "\\": r"\\"}


@dataclass(frozen=True, eq=False)
class Segmented:
    """Sentence `s` is the tokens from `bounds[s]` up to the next. `expansions` has the words of multiword tokens."""

    source: Composed
    tokens: Spans
    bounds: Ints
    expansions: dict[int, tuple[str, ...]]


@dataclass(frozen=True, eq=False)
class Excerpt:
    """The sentences from `first` up to `end` of a window, which starts at `position` in the whole text.

    `number` is the `sent_id` of the window's first sentence, and `opens_paragraph` says whether that one does.
    """

    window: Segmented
    first: int
    end: int
    position: int
    number: int
    opens_paragraph: bool

    @property
    def _tokens(self) -> slice:
        return slice(int(self.window.bounds[self.first]), int(self.window.bounds[self.end]))

    def chunk(self, name: str) -> Chunk:
        tokens, own, bounds = self.window.tokens, self._tokens, self.window.bounds[self.first : self.end + 1]
        paragraphs = tokens.breaks[bounds[:-1]] > 1
        paragraphs[0] |= self.opens_paragraph and self.first == 0
        words: list[list[bytes] | None] = [None] * (own.stop - own.start)
        for token, forms in self._expansions():
            words[token] = [form.encode() for form in forms]
        text = tokens.codes, tokens.gaps.view(np.uint8), tokens.starts[own], tokens.ends[own]
        sentences = bounds - bounds[0], paragraphs.view(np.uint8), self.number + self.first
        return Chunk(name, 1, _DIALECT, _lines.write(*text, *sentences, self._miscs(), words))

    def word_spans(self) -> Indices:
        """The start and end of each word in the whole text, as it was typed."""
        tokens, own, expansions = self.window.tokens, self._tokens, self._expansions()
        counts = np.ones(own.stop - own.start, np.int32)
        counts[[token for token, _ in expansions]] = [len(words) for _, words in expansions]
        spans = np.stack([tokens.starts[own], tokens.ends[own]], axis=1).repeat(counts, axis=0)
        offsets = offsets_of(counts)
        for token, words in expansions:
            start, end = spans[offsets[token]].tolist()
            if "".join(words) == tokens.text[start:end]:
                spans[offsets[token] : offsets[token + 1]] = list(pairwise(accumulate(map(len, words), initial=start)))
        return self.window.source.origin(spans).astype(np.int64) + self.position

    def _expansions(self) -> list[tuple[int, tuple[str, ...]]]:
        own = self._tokens
        return [(at - own.start, words) for at, words in self.window.expansions.items() if own.start <= at < own.stop]

    def _miscs(self) -> list[bytes]:
        source, tokens, own, misc = self.window.source, self.window.tokens, self._tokens, cache(_misc)
        starts, ends = tokens.starts[own], tokens.ends[own]
        following = np.append(tokens.starts[1:], np.int32(len(tokens.text)))[own]
        spaced = following > ends
        miscs: list[bytes] = np.array([misc(""), misc(" ")], object).take(spaced).tolist()
        # Only tokens in or before unusual white space, and those of recomposed text, need a closer look.
        unusual = tokens.gaps & (tokens.codes != ord(" "))
        unusual[1:] |= tokens.gaps[1:] & tokens.gaps[:-1]
        odd = np.logical_or.reduceat(unusual[: following[-1]], starts) | (source.origins is not None)
        odd[0] |= own.start == 0
        places = np.stack([starts, ends, following], axis=1)[odd]
        for token, (start, end, _), (first, last, stop) in zip(
            np.flatnonzero(odd).tolist(), places.tolist(), source.origin(places).tolist(), strict=True
        ):
            before, typed = source.typed[:first] if token == own.start == 0 else "", source.typed[first:last]
            differs = typed != plainly_spaced(tokens.text[start:end])
            miscs[token] = misc(source.typed[last:stop], before, typed if differs else None)
        return miscs


def _misc(after: str, before: str = "", typed: str | None = None) -> bytes:
    items = [] if after == " " else [f"SpacesAfter={_escaped(after)}" if after else "SpaceAfter=No"]
    if before:
        items.append(f"SpacesBefore={_escaped(before)}")
    if typed is not None:
        items.append(f"Typed={_escaped(typed)}")
    return ("|".join(items) or "_").encode()


def _escaped(text: str) -> str:
    return _UNSAFE.sub(lambda match: _ESCAPES.get(match[0]) or _numbered(ord(match[0])), text)


def _numbered(code: int) -> str:
    return f"\\u{code:04X}" if code < 0x10000 else f"\\U{code:08X}"

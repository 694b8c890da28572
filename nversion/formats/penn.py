"""Bracketed constituency trees, read as unlabelled dependencies."""

import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import chain
from typing import IO, cast

import numpy as np

from nversion.corpus.batch import MAX_WORDS
from nversion.errors import NVersionError, at_line, quoted, unknown
from nversion.formats import _table
from nversion.formats.decoding import BLOCK_BYTES, Source, blocks, name_of
from nversion.formats.dialect import FORMATS, MALT_TAB, Dialect
from nversion.formats.head_rules import HeadRules
from nversion.formats.reader import MAX_SENTENCE_BYTES, ReadOptions, read
from nversion.formats.scanned_chunk import ScannedChunk

PENN = "penn"
MAX_DEPTH = 1_000

_COMMENTS = ("#", "*x*")
# Brackets that open down to a word, unless the line is Malt-Tab for the word "(".
_START = re.compile(
    rb"(?:\s|#.*+|\*x\*.*+)*+(?!\([ \t]+\S+[ \t]+(?:\d+|_)\s)(?:\(\s*+[^\s()]*+\s*+)++[^\s()]*+\s*+(?:\)|\Z)"
)
_TOP = re.compile(r"\(\s*\(|\((?:ROOT|TOP|S1)\b")
_TOKEN = re.compile(r"\(\s*+([^\s()]*+)(?:\s++([^\s()]++)\s*+\))?|(\))|([^\s()]++)", re.ASCII)
_FUNCTION_TAGS = re.compile(r"(?<=[^-])[-=|].*")

# A word's line, form, tag and head.
Sentence = list[tuple[int, str, str, int]]


def read_any(source: Source, read_options: ReadOptions, rules: HeadRules) -> Iterator[ScannedChunk]:
    """Like `read`, but Penn trees are accepted too, and come out as three-column Malt-Tab."""
    if read_options.format not in (None, PENN, *FORMATS):
        raise NVersionError(unknown("format", read_options.format, (*FORMATS, PENN)))
    if read_options.format in FORMATS:
        yield from read(source, read_options)
        return
    rest = blocks(source, read_options.encoding)
    first = next(rest, b"")
    if read_options.format == PENN or _START.match(first):
        yield from _scanned_chunks(chain([first], rest), name_of(source), read_options, rules)
    else:
        replay = _Replay(chain([first], rest), name_of(source))
        yield from read(cast(IO[bytes], io.BufferedReader(replay)), replace(read_options, encoding=None))


class _Replay(io.RawIOBase):
    """Blocks as a stream again, since a pipe cannot be opened twice."""

    def __init__(self, blocks: Iterator[bytes], name: str) -> None:
        self._blocks, self._block, self.name = blocks, io.BytesIO(), name

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        if size := self._block.readinto(buffer):
            return size
        self._block = io.BytesIO(next(self._blocks, b""))
        return self._block.readinto(buffer)


def _scanned_chunks(
    data: Iterable[bytes], name: str, read_options: ReadOptions, rules: HeadRules
) -> Iterator[ScannedChunk]:
    converter = _Converter(name, rules)
    rows: list[str] = []
    lines: list[int] = []
    size = 0
    for line, text in _bracketed(data, name):
        if size >= BLOCK_BYTES:
            yield _scanned_chunk(name, rows, lines)
            rows, lines, size = [], [], 0
        size += len(text)
        try:
            sentences = list(converter.sentences(text, line))
        except NVersionError as fault:
            read_options.refuse(fault)
            # Without tabs, the scanner takes it for a bad sentence, which passes through.
            rows += [" ".join(text.split()) or "?", ""]
            lines += [line, line]
            continue
        for sentence in sentences:
            rows += [*(f"{form}\t{tag}\t{head}" for _, form, tag, head in sentence), ""]
            lines += [*(word[0] for word in sentence), line]
    if rows:
        yield _scanned_chunk(name, rows, lines)


def _scanned_chunk(name: str, rows: list[str], lines: list[int]) -> ScannedChunk:
    data = "\n".join([*rows, ""]).encode()
    dialect = Dialect(MALT_TAB, 3)
    cells, found, offsets, spans, _ = _table.scan(data, *dialect.scanner_layout, MAX_WORDS)
    return ScannedChunk(name, dialect, data, cells, np.array(lines, np.int32)[found], offsets, spans)


def _bracketed(data: Iterable[bytes], name: str) -> Iterator[tuple[int, str]]:
    """Runs of lines whose brackets balance, each with its first line's number.

    A tree that is left open ends where another plainly starts, so that one fault does not take the rest with it.
    """
    held: list[str] = []
    start = depth = size = 0
    for number, line in enumerate((line for block in data for line in block.decode().split("\n")[:-1]), 1):
        if held and line.startswith("(") and (_TOP.match(line) or not held[-1].strip()):
            yield start, "\n".join(held)
            held = []
        if not held:
            if not line.strip() or line.startswith(_COMMENTS):
                continue
            start, depth, size = number, 0, 0
        held.append(line)
        depth += line.count("(") - line.count(")")
        size += len(line) + 1
        if size > MAX_SENTENCE_BYTES:
            raise at_line(name, start, f"the tree is not closed within the limit of {MAX_SENTENCE_BYTES:,} characters")
        if depth <= 0:
            yield start, "\n".join(held)
            held = []
    if held:
        yield start, "\n".join(held)


@dataclass
class _Phrase:
    """An open bracket: the category and the head word of each child so far."""

    category: str
    children: list[str] = field(default_factory=list)
    words: list[int] = field(default_factory=list)


class _Converter:
    def __init__(self, name: str, rules: HeadRules) -> None:
        self._name, self._empty = name, rules.empty
        self._head = lru_cache(1 << 14)(rules.head)
        self._category = lru_cache(1 << 12)(lambda label: label if label[:1] == "-" else _FUNCTION_TAGS.sub("", label))

    def sentences(self, text: str, line: int) -> Iterator[Sentence]:
        """Each phrase's head word heads those of its other children. Traces, and phrases of nothing else, go."""
        stack: list[_Phrase] = []
        words: list[tuple[int, str, str]] = []
        heads: list[int] = []
        first_line, counted, just_opened = line, 0, False
        for token in _TOKEN.finditer(text):
            label, form, closing, stray = token.groups()
            line += text.count("\n", counted, token.start())
            counted = token.start()
            if stray or (closing and not stack):
                cause = f"{quoted(stray)} is not a word in the form (TAG word)" if stray else "a ) closes nothing"
                raise at_line(self._name, line, f"{cause}; write a bracket that is a word as -LRB- or -RRB-")
            if closing and just_opened:
                raise at_line(self._name, line, "a bracket is empty: a word lacks its tag, or the parser failed here")
            word, just_opened = 0, not (form or closing)
            if form and label not in self._empty:
                words.append((line, form, label))
                heads.append(0)
                word = len(words)
            elif closing:
                phrase = stack.pop()
                label, word = phrase.category, self._close(phrase, heads)
            elif just_opened:
                stack.append(_Phrase(self._category(label)))
            if len(stack) > MAX_DEPTH or word > MAX_WORDS:
                limits = f"{MAX_DEPTH:,} nested brackets or {MAX_WORDS:,} words"
                raise at_line(self._name, line, f"the tree is past the limit of {limits}")
            if not stack:
                if not words:
                    raise at_line(self._name, first_line, "the tree has no words, only traces")
                yield [(*cells, head) for cells, head in zip(words, heads, strict=True)]
                words, heads, first_line = [], [], line
            elif word:
                stack[-1].children.append(label)
                stack[-1].words.append(word)
        if stack:
            raise at_line(self._name, first_line, f"the tree that starts here lacks {len(stack)} closing bracket(s)")

    def _close(self, phrase: _Phrase, heads: list[int]) -> int:
        """Attach the phrase's children, and return its head word; 0 if it is empty."""
        if len(phrase.words) < 2:
            return sum(phrase.words)
        head = phrase.words[self._head(phrase.category, tuple(phrase.children))]
        for word in phrase.words:
            if word != head:
                heads[word - 1] = head
        return head

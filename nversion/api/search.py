"""`nversion.search`."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, islice
from pathlib import Path
from typing import Any

from nversion.api.arguments import Annotations, FilePath
from nversion.errors import NVersionError
from nversion.formats.reader import ReadOptions, in_memory
from nversion.model.trained import TrainedModel
from nversion.parsing.folder import files_in
from nversion.parsing.search import Match, SearchedChunk, searched_chunks
from nversion.routing.patterns import Patterns

_SENTENCES_AT_ONCE = 1000


def search(
    patterns: FilePath,
    sentences: Annotations,
    *,
    format: str | None = None,
    encoding: str | None = None,
    skip_bad: bool = False,
) -> Iterator[Match]:
    """Every match of the rules in a pattern file, in the order of the corpus and in constant memory.

    `sentences` are files, folders, binary streams, or parsed sentences such as `Model.parse` gives. A rule's action,
    if it has one, is not carried out.
    """
    read = Patterns.read(patterns)
    chunks = search_chunks(read, sentences, ReadOptions(format, encoding, skip_bad))
    return (match for chunk in chunks for _, match in chunk.matches(read.rules))


def search_chunks(
    patterns: Patterns, sentences: Any, read_options: ReadOptions, model: TrainedModel | None = None
) -> Iterator[SearchedChunk]:
    is_one = isinstance(sentences, str | os.PathLike) or hasattr(sentences, "read") or _is_sentence(sentences)
    for are_sentences, items in groupby([sentences] if is_one else sentences, _is_sentence):
        if are_sentences:
            yield from _in_sentences(patterns, items, read_options)
            continue
        for item in items:
            for source in _files(item):
                yield from searched_chunks(patterns, source, read_options, model)


def _is_sentence(item: object) -> bool:
    return hasattr(item, "serialize")


def _files(item: Any) -> list[Any]:
    if isinstance(item, str | os.PathLike):
        return [found.path for found in files_in([Path(item)])]
    if not hasattr(item, "read"):
        raise NVersionError(f"a corpus is a path, a binary stream or TokenLists, not {type(item).__name__}")
    return [item]


def _in_sentences(patterns: Patterns, sentences: Iterable[Any], read_options: ReadOptions) -> Iterator[SearchedChunk]:
    """Lines are counted as if the sentences were written to one file."""
    sentences = iter(sentences)
    n_sentences = n_lines = 0
    while part := [sentence.serialize() for sentence in islice(sentences, _SENTENCES_AT_ONCE)]:
        text = "".join(part)
        for chunk in searched_chunks(patterns, in_memory(text, "the sentences"), read_options, n_before=n_sentences):
            yield replace(chunk, scanned=replace(chunk.scanned, lines=chunk.scanned.lines + n_lines))
        n_sentences += len(part)
        n_lines += text.count("\n")

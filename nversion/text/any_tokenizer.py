"""What a tokenizer is to the rest of the package. It stands apart so that a model without one imports none."""

from collections.abc import Iterator
from typing import Protocol, runtime_checkable

from nversion.arrays import Indices
from nversion.formats.decoding import Source
from nversion.formats.reader import Chunk


@runtime_checkable
class AnyTokenizer(Protocol):
    def chunks(self, source: Source, encoding: str | None = None, one_per_line: bool = False) -> Iterator[Chunk]:
        """A file or pipe of text as untagged CoNLL-U."""
        ...

    def located(self, text: str, one_per_line: bool = False) -> Iterator[tuple[Chunk, Indices]]:
        """The same for a string. With each chunk comes a row for each word: its start and end in the string."""
        ...

"""What a tokenizer is to the rest of the package. It stands apart so that a model without one imports none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from nversion.arrays import Indices
from nversion.errors import NVersionError, unknown
from nversion.formats.decoding import Source
from nversion.formats.reader import Chunk
from nversion.text.token_lists import NO_TOKEN_LISTS, TokenLists

LAYOUTS = ("auto", "wrapped", "paragraphs", "sentences", "tokens", "words")


@dataclass(frozen=True)
class TextOptions:
    """`layout` says what line breaks mean. With `offsets`, each token gets a `TokenRange` in MISC."""

    layout: str = "auto"
    offsets: bool = False
    token_lists: TokenLists = NO_TOKEN_LISTS

    def __post_init__(self) -> None:
        if self.layout not in LAYOUTS:
            raise NVersionError(unknown("layout", str(self.layout), LAYOUTS))


DEFAULT_TEXT_OPTIONS = TextOptions()


@dataclass(frozen=True, eq=False)
class Tokenized:
    """Whole sentences as untagged CoNLL-U, and where they came from.

    `document_of` has, for each sentence, the index of its document. The spans have a row for each word: a start and an
    end in that document as it was typed. `token_spans` are those of the word's whole token. `word_spans` differ from
    them where the words of a multiword token spell it, as "does" and "n't" do.
    """

    chunk: Chunk
    document_of: Indices
    token_spans: Indices
    word_spans: Indices


@runtime_checkable
class AnyTokenizer(Protocol):
    def read(
        self,
        source: Source,
        encoding: str | None = None,
        options: TextOptions = DEFAULT_TEXT_OPTIONS,
        document_id: str | None = None,
    ) -> Iterator[Tokenized]:
        """A file or pipe as one document, in constant memory.

        A `document_id` is written as `# newdoc id`, and before each sentence's number in `sent_id`.
        """
        ...

    def chunks(
        self, source: Source, encoding: str | None = None, options: TextOptions = DEFAULT_TEXT_OPTIONS
    ) -> Iterator[Chunk]:
        """Only the CoNLL-U of `read`."""
        ...

    def documents(
        self,
        texts: Sequence[str],
        options: TextOptions = DEFAULT_TEXT_OPTIONS,
        ids: Sequence[str] | None = None,
        name: str = "text",
    ) -> Iterator[Tokenized]:
        """Many strings at once. Each is cut as it would be alone, and its sentences are numbered from 1.

        An empty one has no sentence, and a long one may go on in the next result. `ids` are written as by `read`.
        May be called from several threads at once.
        """
        ...

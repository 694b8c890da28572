"""Reading the arguments that several functions share."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from nversion.errors import NVersionError
from nversion.formats.decoding import Source
from nversion.formats.reader import in_memory

if TYPE_CHECKING:
    from conllu import TokenList

FilePath = str | os.PathLike[str]
# A file, several files, or conllu's TokenLists.
Annotations: TypeAlias = "Source | Iterable[Source] | Iterable[TokenList]"


def listed(given: Any) -> list[Any]:
    """None, one file or name, or several."""
    if given is None:
        return []
    return [given] if isinstance(given, str | os.PathLike) or hasattr(given, "read") else list(given)


def treebank_files(given: "Annotations | None") -> list[Source]:
    """TokenLists become one file in memory, and the name of a downloaded treebank its training file."""
    items = listed(given)
    if items and all(hasattr(item, "serialize") for item in items):
        return [in_memory("".join(item.serialize() for item in items), "the sentences")]
    return [source for item in items for source in _files(item)]


def _files(item: Any) -> Sequence[Source]:
    if not isinstance(item, str | os.PathLike):
        if not hasattr(item, "read"):
            raise NVersionError(f"a treebank is a path, a binary stream or TokenLists, not {type(item).__name__}")
        return [item]
    if os.fspath(item) == "-" or Path(item).exists():
        return [item]
    from nversion.formats.download import training_files

    return training_files(os.fspath(item)) or [item]

"""Dependency parsing with routed specialists and parser combination. Public is what `__all__` lists."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from nversion.api.documents import Document, Documents
    from nversion.api.model import Model, load
    from nversion.api.search import search
    from nversion.api.sentences import Sentence
    from nversion.api.training import train
    from nversion.combiners.combiner import Combined, Combiner
    from nversion.combiners.files import combine
    from nversion.corpus.batch import Batch
    from nversion.corpus.trees import Trees
    from nversion.errors import NVersionError, NVersionWarning
    from nversion.parsers.version import Version
    from nversion.parsing.search import Match
    from nversion.scoring.evaluation import evaluate

__version__ = "0.2.0"
__all__ = [
    "Batch",
    "Combined",
    "Combiner",
    "Document",
    "Documents",
    "Match",
    "Model",
    "NVersionError",
    "NVersionWarning",
    "Sentence",
    "Trees",
    "Version",
    "combine",
    "evaluate",
    "load",
    "search",
    "train",
]

# Each name is imported when it is first used, so that the command line starts quickly.
_HOMES = {
    "api.documents": ("Document", "Documents"),
    "api.model": ("Model", "load"),
    "api.search": ("search",),
    "api.sentences": ("Sentence",),
    "api.training": ("train",),
    "combiners.combiner": ("Combined", "Combiner"),
    "combiners.files": ("combine",),
    "corpus.batch": ("Batch",),
    "corpus.trees": ("Trees",),
    "errors": ("NVersionError", "NVersionWarning"),
    "parsers.version": ("Version",),
    "parsing.search": ("Match",),
    "scoring.evaluation": ("evaluate",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"nversion.{home}"), name)
    raise AttributeError(f"module 'nversion' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

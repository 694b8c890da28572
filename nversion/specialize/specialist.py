"""What a specialist is, and what it is trained from."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from nversion.arrays import Mask
from nversion.config import Table
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.parsers.version import Version
from nversion.routing.context import Scene
from nversion.specialize.examples import Study


@runtime_checkable
class Specialist(Protocol):
    @property
    def hears(self) -> Collection[str]:
        """The versions whose trees it needs in the scene."""
        ...

    def answer(self, scene: Scene, words: Mask) -> Trees:
        """Valid trees that hold the scene's kept arcs. Only the arcs of `words`, and those below them, are used."""
        ...


@dataclass(frozen=True, eq=False)
class Assignment:
    """`study` is the sub-corpus: each of its sentences has one of `words`. `general` is there to continue from."""

    name: str
    study: Study
    words: Mask
    scheme: Scheme
    general: Version | None
    seed: int


def kind_of(table: Table) -> object:
    """The kind that a `[specialist.NAME]` table asks for."""
    return table.get("kind", "arbiter")

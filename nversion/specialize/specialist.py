"""What a specialist is, and what it is trained from."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from nversion.arrays import Mask
from nversion.config import Table
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.parsers.version import Version
from nversion.routing.context import ParseContext
from nversion.specialize.examples import HeldOutExamples


@runtime_checkable
class Specialist(Protocol):
    @property
    def consults(self) -> Collection[str]:
        """The versions whose trees it needs in the context."""
        ...

    def answer(self, context: ParseContext, words: Mask) -> Trees:
        """Valid trees that hold the context's kept arcs. Only the arcs of `words`, and those below them, are used."""
        ...


@dataclass(frozen=True, eq=False)
class SpecialistTask:
    """`examples` is the sub-corpus: each of its sentences has one of `words`. `general` is there to continue from."""

    name: str
    examples: HeldOutExamples
    words: Mask
    scheme: Scheme
    general: Version | None
    seed: int


def kind_of(table: Table) -> object:
    """The kind that a `[specialist.NAME]` table asks for."""
    return table.get("kind", "arbiter")

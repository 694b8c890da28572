"""The transition systems, by the names that recipes use."""

from dataclasses import dataclass
from typing import Literal

from nversion.parsers.transition._arc_eager import ArcEager
from nversion.parsers.transition._arc_hybrid import ArcHybrid
from nversion.parsers.transition._arc_standard import ArcStandard, Attardi
from nversion.parsers.transition._covington import Covington
from nversion.parsers.transition._linking import Linking
from nversion.parsers.transition._planar import Planar, TwoPlanar
from nversion.parsers.transition._system import System

Root = Literal["first", "last"]


@dataclass(frozen=True)
class SystemSpec:
    """`roots` has the places that the dummy root may take, the default first. `templates` names its feature sets."""

    system: type[System]
    roots: tuple[Root, ...]
    templates: tuple[str, ...]
    projective: bool = True

    @property
    def is_linking(self) -> bool:
        """Such systems have an undirected form. They have no beam search: a move may change any number of words."""
        return issubclass(self.system, Linking)


SYSTEMS = {
    "arc-eager": SystemSpec(ArcEager, ("last", "first"), ("top-and-front",)),
    "arc-standard": SystemSpec(ArcStandard, ("first",), ("two-tops",)),
    "arc-hybrid": SystemSpec(ArcHybrid, ("last",), ("two-tops", "hybrid")),
    "attardi": SystemSpec(Attardi, ("first",), ("two-tops", "deep"), projective=False),
    "planar": SystemSpec(Planar, ("last", "first"), ("top-and-front", "linking")),
    "2-planar": SystemSpec(TwoPlanar, ("last", "first"), ("top-and-front", "linking", "planes"), projective=False),
    "covington": SystemSpec(Covington, ("last", "first"), ("top-and-front", "linking", "lists"), projective=False),
}

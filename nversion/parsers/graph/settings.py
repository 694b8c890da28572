"""The recipe keys of the graph parser."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from nversion.errors import NVersionError, unknown
from nversion.parsers.graph.parser import Decoder, GraphParser
from nversion.parsers.graph.parts import check_templates
from nversion.parsers.graph.templates import NAMED
from nversion.parsers.graph.training import train_parser
from nversion.parsers.nodes import needs_guide
from nversion.parsers.settings import VersionSettings, VersionTask


@dataclass(frozen=True, kw_only=True)
class GraphSettings(VersionSettings):
    system: str = "graph"
    decoder: Decoder = "mst"
    features: Literal["rich", "basic"] | tuple[str, ...] = "rich"
    extra_features: tuple[str, ...] = ()
    pseudo_projective: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.decoder not in get_args(Decoder):
            raise NVersionError(unknown("decoder", self.decoder, get_args(Decoder)))
        if isinstance(self.features, str) and self.features not in NAMED:
            raise NVersionError(unknown("feature set", self.features, NAMED))
        check_templates(self._templates)
        own = self.extra_features if isinstance(self.features, str) else self._templates
        if self.revises is None and needs_guide(own):
            raise NVersionError("features that read a guide need a version to revise: set revises")

    @property
    def lifts(self) -> bool:
        return self.decoder == "eisner" if self.pseudo_projective is None else self.pseudo_projective

    def weakened(self) -> "GraphSettings":
        return replace(self, features="basic", extra_features=(), epochs=1)

    def train(self, task: VersionTask) -> GraphParser:
        return train_parser(task, self.decoder, self._templates, self.epochs)

    @property
    def _templates(self) -> tuple[str, ...]:
        return (*(NAMED[self.features] if isinstance(self.features, str) else self.features), *self.extra_features)

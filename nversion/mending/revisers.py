"""Training a greedy parser that revises the base tree, on a few sentences: from stored weights, or from nothing."""

from dataclasses import dataclass, replace
from typing import Literal

from nversion.learning.weights import Weights
from nversion.parsers.catalog import train_version
from nversion.parsers.mirror import Mirrored
from nversion.parsers.pseudo_projective import PseudoProjective
from nversion.parsers.settings import VersionTask
from nversion.parsers.transition.parser import TransitionParser
from nversion.parsers.transition.settings import TransitionSettings
from nversion.parsers.version import Version
from nversion.specialize.adapted import BASE_TREE


@dataclass(frozen=True)
class WarmStart:
    """A trained version with its wrappers, and the settings that go on from it."""

    version: Version | None
    settings: TransitionSettings

    @staticmethod
    def nothing(direction: Literal["forward", "reverse"]) -> "WarmStart":
        return WarmStart(None, TransitionSettings(direction=direction, revises=BASE_TREE, screen=False))

    @staticmethod
    def of(version: Version) -> "WarmStart | None":
        """None unless it is a directed greedy parser. A beam's weights do not suit greedy search."""
        inner = version.inner if isinstance(version, Mirrored) else version
        parser = inner.inner if isinstance(inner, PseudoProjective) else inner
        if not isinstance(parser, TransitionParser) or parser.beam > 1 or parser.design.reconstruction:
            return None
        settings = TransitionSettings(
            system=parser.design.system,
            direction="reverse" if isinstance(version, Mirrored) else "forward",
            root=parser.design.root,
            pseudo_projective=isinstance(inner, PseudoProjective),
            revises=BASE_TREE,
        )
        return WarmStart(version, settings)


def train_reviser(start: WarmStart, task: VersionTask, trust: float) -> Version:
    """The task's guide is the tree to revise. The stored weights count `trust` times as much as they did."""
    version = None if start.version is None else _prepare(start.version, trust)
    return train_version(start.settings, replace(task, start=version))


def _prepare(version: Version, trust: float) -> Version:
    if isinstance(version, Mirrored | PseudoProjective):
        return replace(version, inner=_prepare(version.inner, trust))
    assert isinstance(version, TransitionParser)
    return replace(
        version,
        design=replace(version.design, guided=True),
        moves=_scale(version.moves, trust),
        labels=_scale(version.labels, trust),
        move_screen=version.move_screen and _scale(version.move_screen, trust),
        label_screen=version.label_screen and _scale(version.label_screen, trust),
    )


def _scale(weights: Weights, factor: float) -> Weights:
    return replace(weights, scale=weights.scale * factor, prior=weights.prior and _scale(weights.prior, factor))

"""The recipe keys of the transition parsers."""

from dataclasses import dataclass, replace
from typing import Literal

from nversion.errors import NVersionError, unknown
from nversion.parsers.settings import Lesson, VersionSettings, check_range
from nversion.parsers.transition.features import TagClasses, extractor
from nversion.parsers.transition.parser import MAX_BEAM, Design, TransitionParser
from nversion.parsers.transition.systems import SYSTEMS, Root
from nversion.parsers.transition.templates import fitted, named_templates, with_tag
from nversion.parsers.transition.training import Learner, train_parser
from nversion.parsers.transition.undirected import Reconstruction


@dataclass(frozen=True, kw_only=True)
class TransitionSettings(VersionSettings):
    system: str = "arc-eager"
    beam: int = 1
    learner: Learner = "perceptron"
    features: Literal["rich", "basic"] | tuple[str, ...] = "rich"
    extra_features: tuple[str, ...] = ()
    label_features: tuple[str, ...] = ()
    undirected: Literal["naive", "label"] | None = None
    trust_root: bool = False
    root: Root | None = None
    pseudo_projective: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("beam", self.beam, 1, MAX_BEAM)
        if self.system not in SYSTEMS:
            raise NVersionError(unknown("system", self.system, SYSTEMS))
        kind = SYSTEMS[self.system]
        linking = ", ".join(name for name, other in SYSTEMS.items() if other.links)
        if self.undirected and not kind.links:
            raise NVersionError(f"{self.system} has no undirected form; these have: {linking}")
        if self.beam > 1 and (kind.links or self.learner != "perceptron"):
            raise NVersionError(f"beam search needs the perceptron, and a system other than {linking}")
        if self.root not in (None, *kind.roots):
            raise NVersionError(f"{self.system} needs its root {kind.roots[0]}")
        for templates in self._templates():
            extractor(tuple(with_tag(template, "xpos") for template in templates), self.revises is not None)

    @property
    def lifts(self) -> bool:
        return SYSTEMS[self.system].projective if self.pseudo_projective is None else self.pseudo_projective

    def weakened(self) -> "TransitionSettings":
        return replace(self, features="basic", extra_features=(), beam=1, epochs=2)

    def design(self, lesson: Lesson) -> Design:
        treebank = lesson.treebank
        moves, labels = (fitted(templates, treebank.batch) for templates in self._templates())
        if isinstance(start := lesson.start, TransitionParser):
            # The weights to start from know their own templates, which must come first.
            moves = tuple(dict.fromkeys(start.design.move_templates + moves))
            labels = tuple(dict.fromkeys(start.design.label_templates + labels))
            return replace(start.design, move_templates=moves, label_templates=labels)
        reconstruction = Reconstruction.learn(self.undirected, self.trust_root, treebank) if self.undirected else None
        root, guided = self.root or SYSTEMS[self.system].roots[0], self.revises is not None
        return Design(self.system, root, lesson.scheme, moves, labels, TagClasses.learn(treebank), guided, reconstruction)

    def train(self, lesson: Lesson) -> TransitionParser:
        return train_parser(self.design(lesson), lesson, self.learner, self.beam, self.epochs)

    def _templates(self) -> tuple[list[str], list[str]]:
        chosen = {"reverse": self.direction == "reverse", "guide": self.revises, "undirected": self.undirected}
        variants = [variant for variant, wanted in chosen.items() if wanted]
        sets = [*SYSTEMS[self.system].templates, *(["undirected"] if self.undirected else [])]
        moves = list(self.features)
        if isinstance(self.features, str):
            moves = named_templates(sets if self.features == "rich" else ["basic"], variants)
        return [*moves, *self.extra_features], list(self.label_features) or named_templates(["label"], variants)

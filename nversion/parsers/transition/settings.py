"""The recipe keys of the transition parsers."""

from dataclasses import dataclass, replace
from typing import Literal

from nversion.corpus.scheme import Scheme
from nversion.errors import NVersionError, check_range, unknown
from nversion.parsers.settings import VersionSettings, VersionTask
from nversion.parsers.transition.features import TagClasses, extractor
from nversion.parsers.transition.parser import MAX_BEAM, Design, TransitionParser
from nversion.parsers.transition.systems import SYSTEMS, Root
from nversion.parsers.transition.templates import fitted, named_templates, with_tag
from nversion.parsers.transition.training import Learner, train_parser
from nversion.parsers.transition.undirected import Reconstruction

# With fewer training words, the weights are few enough to be fetched quickly, and a screen only costs accuracy.
_SCREEN_FROM = 50_000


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
    screen: bool | None = None
    relabel: bool | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("beam", self.beam, 1, MAX_BEAM)
        if self.system not in SYSTEMS:
            raise NVersionError(unknown("system", self.system, SYSTEMS))
        kind = SYSTEMS[self.system]
        linking = ", ".join(name for name, other in SYSTEMS.items() if other.is_linking)
        if self.undirected and not kind.is_linking:
            raise NVersionError(f"{self.system} has no undirected form; these have: {linking}")
        if self.beam > 1 and (kind.is_linking or self.learner != "perceptron"):
            raise NVersionError(f"beam search needs the perceptron, and a system other than {linking}")
        if self.root not in (None, *kind.roots):
            raise NVersionError(f"{self.system} needs its root {kind.roots[0]}")
        for templates in self._templates():
            extractor(tuple(with_tag(template, "xpos") for template in templates), self.revises is not None)

    @property
    def lifts(self) -> bool:
        return SYSTEMS[self.system].projective if self.pseudo_projective is None else self.pseudo_projective

    @property
    def relabels(self) -> bool:
        """An undirected link gets its label before its direction, and the arcs that reconstruction adds get none."""
        usual_labels = self.learner == "perceptron" and not self.label_features
        return self.undirected is not None and usual_labels if self.relabel is None else self.relabel

    def weakened(self) -> "TransitionSettings":
        return replace(self, features="basic", extra_features=(), beam=1, epochs=2)

    def design(self, task: VersionTask) -> Design:
        treebank = task.treebank
        moves, labels = (fitted(templates, treebank.batch) for templates in self._templates())
        move_screen, label_screen = (fitted(templates, treebank.batch) for templates in self._screens(task.scheme))
        if isinstance(start := task.start, TransitionParser):
            # The weights to start from know their own templates, which must come first.
            design = start.design
            moves, labels = _joined(design.move_templates, moves), _joined(design.label_templates, labels)
            screened_moves, screened_labels = design.screened_moves, design.screened_labels
            if self.learner != "perceptron":
                screened_labels = 0
            if self.learner != "perceptron" or self.beam > 1:
                screened_moves = 0
        else:
            reconstruction = (
                Reconstruction.learn(self.undirected, self.trust_root, treebank) if self.undirected else None
            )
            root, guided = self.root or SYSTEMS[self.system].roots[0], self.revises is not None
            design = Design(
                self.system, root, task.scheme, moves, labels, TagClasses.learn(treebank), guided, reconstruction
            )
            moves, labels = _joined(move_screen, moves), _joined(label_screen, labels)
            screened_moves, screened_labels = len(move_screen), len(label_screen)
        return replace(
            design,
            move_templates=moves,
            label_templates=labels,
            screened_moves=screened_moves,
            screened_labels=screened_labels,
        )

    def train(self, task: VersionTask) -> TransitionParser:
        return train_parser(self.design(task), task, self.learner, self.beam, self.epochs)

    def _templates(self) -> tuple[list[str], list[str]]:
        moves = list(self.features)
        if isinstance(self.features, str):
            moves = self._named(self._sets if self.features == "rich" else ["basic"])
        return [*moves, *self.extra_features], list(self.label_features) or self._named(["label"])

    def _screens(self, scheme: Scheme) -> tuple[list[str], list[str]]:
        """Only the default templates come with screens, and only the perceptron learns beyond one."""
        # The scheme counts the whole treebank, so that the parsers of its folds are all alike.
        wanted = scheme.counts.sum() >= _SCREEN_FROM if self.screen is None else self.screen
        if self.learner != "perceptron" or not wanted:
            return [], []
        moves = [f"{name}-screen" for name in self._sets] if self.features == "rich" and self.beam == 1 else []
        return self._named(moves), self._named([] if self.label_features else ["label-screen"])

    @property
    def _sets(self) -> list[str]:
        return [*SYSTEMS[self.system].templates, *(["undirected"] if self.undirected else [])]

    def _named(self, sets: list[str]) -> list[str]:
        chosen = {"reverse": self.direction == "reverse", "guide": self.revises, "undirected": self.undirected}
        return named_templates(sets, [variant for variant, wanted in chosen.items() if wanted])


def _joined(first: tuple[str, ...], others: tuple[str, ...]) -> tuple[str, ...]:
    return first + tuple(template for template in others if template not in first)

"""A trained transition parser."""

from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError
from nversion.learning._cascade import Cascade
from nversion.learning._scorer import Scorer
from nversion.learning.weights import Weights
from nversion.parsers.arc_scores import PERCEPTRON_UNIT, ArcScores, loose_words
from nversion.parsers.nodes import check_arcs, check_pairs
from nversion.parsers.transition._beam import Beam
from nversion.parsers.transition._engine import Engine
from nversion.parsers.transition._features import Extractor
from nversion.parsers.transition._greedy import Parse
from nversion.parsers.transition._linking import Linking
from nversion.parsers.transition._rescoring import Rescoring
from nversion.parsers.transition._sentences import Sentences
from nversion.parsers.transition._system import System
from nversion.parsers.transition.features import TagClasses, column_of, extractor
from nversion.parsers.transition.systems import SYSTEMS, Root
from nversion.parsers.transition.undirected import Reconstruction

MAX_BEAM = 64
# The beam of a greedy parser, in sentences where a kept label is to guide the choice of a head.
_GUIDED_BEAM = 24
# A move that had no rival counts as this sure, in units of the weights' scale.
_LARGEST_MARGIN = 1000

# The scorers of one kind of decision: the screen, if there is one, and the main one.
Stages = tuple[Scorer | None, Scorer]


@dataclass(frozen=True, eq=False)
class Design:
    """Everything about a transition parser but its weights.

    The first `screened_moves` and `screened_labels` templates are those of the screens, which settle easy decisions.
    """

    system: str
    root: Root
    scheme: Scheme
    move_templates: tuple[str, ...]
    label_templates: tuple[str, ...]
    tag_classes: TagClasses
    guided: bool = False
    reconstruction: Reconstruction | None = None
    screened_moves: int = 0
    screened_labels: int = 0

    def __post_init__(self) -> None:
        kind = SYSTEMS.get(self.system)
        if kind is None or self.root not in kind.roots or (self.reconstruction and not kind.is_linking):
            raise ValueError(f"there is no such transition system as this {self.system!r}")
        if self.reconstruction and len(self.reconstruction.head_final) != len(self.scheme.names):
            raise ValueError("the reconstruction does not fit the labels")
        for templates, screened in (
            (self.move_templates, self.screened_moves),
            (self.label_templates, self.screened_labels),
        ):
            if not 0 <= screened <= len(templates):
                raise ValueError("a screen has more templates than there are")
            extractor(templates, self.guided)

    @property
    def allowed_labels(self) -> Mask:
        return self.reconstruction.allowed(self.scheme) if self.reconstruction else self.scheme.allowed

    def make_system(self) -> System:
        system = SYSTEMS[self.system].system
        if self.reconstruction and issubclass(system, Linking):
            return system(self.root == "first", self.scheme.single_root, True, self.reconstruction.has_sides)
        return system(self.root == "first", self.scheme.single_root)

    def engine(self, batch: Batch, aim: Trees | None, guide: Trees | None, moves: Stages, labels: Stages) -> Engine:
        """Set the parser to work on a batch. `aim` has the gold arcs in training, and the kept arcs in parsing."""
        if self.guided and guide is None:
            raise NVersionError("a version that revises another needs that version's trees")
        if any(trees is not None and len(trees) != batch.n_words for trees in (aim, guide)):
            raise ValueError("the trees do not fit the batch")
        heads = classes = None
        if aim is not None:
            aim = aim.renamed(self.scheme.names)
            heads, classes = aim.heads, aim.labels
            if self.reconstruction:
                classes = self.reconstruction.classes(batch, aim, self.root == "first")
        rows = self.tag_classes.rows(batch, guide if self.guided else None)
        columns = column_of("upos"), column_of("guide_head")
        sentences = Sentences(rows, batch.offsets, heads, classes, self.root == "first", *columns)
        features = extractor(self.move_templates, self.guided), extractor(self.label_templates, self.guided)
        cascades = (
            Cascade(*moves, self.screened_moves, len(self.move_templates)),
            Cascade(*labels, self.screened_labels, len(self.label_templates)),
        )
        screen_features = (
            self._screen_extractor(self.move_templates[: self.screened_moves]),
            self._screen_extractor(self.label_templates[: self.screened_labels]),
        )
        allowed_labels = self.allowed_labels.astype(np.uint8)
        return Engine(self.make_system(), sentences, *features, *cascades, allowed_labels, *screen_features)

    def _screen_extractor(self, templates: tuple[str, ...]) -> Extractor | None:
        return extractor(templates, self.guided) if templates else None


@dataclass(frozen=True, eq=False)
class TransitionParser:
    """`unreachable` is how many training trees the system could not build."""

    design: Design
    moves: Weights
    labels: Weights
    beam: int = 1
    unreachable: int = 0
    move_screen: Weights | None = None
    label_screen: Weights | None = None

    def __post_init__(self) -> None:
        classes = self.design.make_system().n_moves, self.design.allowed_labels.shape[1]
        if (self.moves.n_classes, self.labels.n_classes) != classes:
            raise ValueError("the weights do not fit the moves and labels")
        screened = self.design.screened_moves, self.design.screened_labels
        for screen, n_templates, n_classes in zip(
            (self.move_screen, self.label_screen), screened, classes, strict=True
        ):
            if (screen.n_classes if screen else 0) != (n_classes if n_templates else 0):
                raise ValueError("a screen does not fit its templates and classes")
        if self.beam > 1 and self.move_screen:
            raise ValueError("beam search cannot use a screen for its moves")
        if not 1 <= self.beam <= (1 if SYSTEMS[self.design.system].is_linking else MAX_BEAM):
            raise ValueError("the beam's width is out of range")

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        design = self.design
        engine = self._engine(batch, kept, guide)
        if self.beam > 1:
            parse = Parse(engine, *Beam(engine, self.beam).search())
        elif kept is not None and loose_words(kept).any() and not SYSTEMS[design.system].is_linking:
            parse = Parse(engine, *Beam(engine, _GUIDED_BEAM, local=True).search())
        else:
            parse = Parse(engine)
        limits = np.array([self.moves.scale, self.labels.scale], np.float32) * _LARGEST_MARGIN
        margins = np.minimum(parse.margins, limits)
        if design.reconstruction:
            trees = design.reconstruction.trees(batch, parse.ends, parse.labels, margins, design.scheme.names)
        else:
            trees = Trees(np.ascontiguousarray(parse.ends[:, 0]), parse.labels, design.scheme.names, margins)
        return design.scheme.mend(trees, batch.offsets, kept)

    def score_arcs(self, batch: Batch, tree: Trees, words: Ints, heads: Ints) -> ArcScores:
        check_pairs(batch, words, heads)
        check_arcs(batch, tree.heads)
        tree = replace(tree, heads=tree.heads.copy())
        found = Rescoring(self._engine(batch, tree, None), tree.heads, batch.sentence_of[words], words, heads)
        # An undirected parser may have a class for each side of each label.
        n_labels = len(self.design.scheme.names)
        labels = found.label_scores.reshape(len(words), n_labels, self.labels.n_classes // n_labels).max(axis=2)
        return ArcScores(found.head_scores / PERCEPTRON_UNIT, labels / PERCEPTRON_UNIT)

    def _engine(self, batch: Batch, kept: Trees | None, guide: Trees | None) -> Engine:
        moves = stages(self.move_screen, self.moves)
        labels = stages(self.label_screen, self.labels)
        return self.design.engine(batch, kept, guide, moves, labels)


def stages(screen: Weights | None, main: Weights) -> Stages:
    return screen.scorer() if screen else None, main.scorer()

"""The specialist of a mend: parsers that have gone on learning from corrected sentences."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Mask
from nversion.combiners.voting import Voting
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.trees import Trees, with_shared_names
from nversion.parsers.labeller import Labeller
from nversion.parsers.version import Version
from nversion.routing.context import ParseContext
from nversion.specialize.calibrator import Calibrator
from nversion.specialize.familiarity import Familiarity

# The kind in its `[specialist.NAME]` table.
ADAPTED = "adapted"
BASE_TREE = "the base tree"
# The earlier parser wins a tie, and the base tree only settles a dispute between the parsers.
_FIRST_VOTE, _OTHER_VOTE, _BASE_VOTE = 1.1, 1.0, 0.5


@dataclass(frozen=True, eq=False)
class NewLabels:
    """Stored weights have no class for a label that the corrections introduce, so the parsers write a known one.

    `substitutes` has that known label for each new one. The labeller, guided by the parsers' tree, tells them apart.
    """

    substitutes: dict[str, str]
    labeller: Labeller

    def restore(self, batch: Batch, trees: Trees) -> Trees:
        labels, _ = self.labeller.label(batch, trees.heads, trees)
        chosen = Trees(trees.heads, labels, self.labeller.scheme.names)
        both = Column.join(
            [chosen.label_column().map(lambda name: self.substitutes.get(name, "")), trees.label_column()]
        )
        is_new = np.equal(*np.split(both.codes, 2))
        trees, chosen = with_shared_names([trees, chosen])
        return replace(trees, labels=np.where(is_new, chosen.labels, trees.labels))


@dataclass(frozen=True, eq=False)
class Revision:
    """The final trees, and those that they were voted from, by the names that a calibrator knows."""

    trees: Trees
    votes: dict[str, Trees]


@dataclass(frozen=True, eq=False)
class AdaptedParser:
    """Each of the `parsers` revises the base tree, and they vote with it.

    One for a domain gets only the sentences that its `familiarity` accepts, and the head margins of its answers are
    the confidences of its `calibrator`.
    """

    parsers: tuple[Version, ...]
    new_labels: NewLabels | None = None
    familiarity: Familiarity | None = None
    calibrator: Calibrator | None = None

    def __post_init__(self) -> None:
        voters = {BASE_TREE, *map(str, range(len(self.parsers)))}
        if not self.parsers or (self.calibrator and not set(self.calibrator.margin_bins) <= voters):
            raise ValueError("the adapted parser does not fit its calibrator")

    @property
    def consults(self) -> Collection[str]:
        return ()

    def answer(self, context: ParseContext, words: Mask) -> Trees:
        revision = self.revise(context.batch, context.base, context.kept)
        margins = np.zeros((context.batch.n_words, 2), np.float32)
        if self.calibrator is not None:
            margins[:, 0] = self.calibrator.confidence(context.batch, revision.trees, revision.votes)
        return replace(revision.trees, margins=margins)

    def revise(self, batch: Batch, base: Trees, kept: Trees | None = None) -> Revision:
        own = [parser.parse(batch, kept, base) for parser in self.parsers]
        trees = own[0]
        if len(own) > 1:
            weights = (_FIRST_VOTE, *[_OTHER_VOTE] * (len(own) - 1), _BASE_VOTE)
            trees = Voting("mst", weights).combine(batch, [*own, base]).trees
        if self.new_labels is not None:
            restored = self.new_labels.restore(batch, trees)
            is_kept = False if kept is None else kept.labels >= 0
            trees = replace(restored, labels=np.where(is_kept, trees.labels, restored.labels))
        votes = {str(number): each for number, each in enumerate(own)}
        return Revision(trees, votes | {BASE_TREE: replace(base, margins=None)})

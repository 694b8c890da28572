"""The keys of a recipe's `[version.NAME]` table that every system has."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.errors import check_range
from nversion.parsers.version import Version


@dataclass(frozen=True, eq=False)
class VersionTask:
    """What a version is trained from.

    The treebank's labels index `scheme.names`, and any of its heads and labels may be unknown. `guide` has held-out
    trees of the version that this one revises. `name` is for progress messages. `start` is a trained version to
    continue from, for the systems that can. Some can use several `threads`, which never changes the result.

    `silver` has a teacher's tags and trees for other sentences, with labels that index `scheme.names` or are unknown.
    Only a system that `schedules_silver` gets it. `gold_tags` has the treebank's words with the treebank's own tags,
    for the version that is also to be the model's tagger. `checkpoint` is a file for this task alone, in which a long
    training may save its state, and from which it then goes on after an interruption.
    """

    treebank: Treebank
    scheme: Scheme
    name: str = "version"
    seed: int = 0
    guide: Trees | None = None
    start: Version | None = None
    threads: int = 1
    silver: Treebank | None = None
    gold_tags: Batch | None = None
    checkpoint: Path | None = None


@dataclass(frozen=True, kw_only=True)
class VersionSettings:
    """Each family of systems adds its own keys, and says how to train."""

    system: str
    direction: Literal["forward", "reverse"] = "forward"
    revises: str | None = None
    revision: Literal["folds", "weak"] = "folds"
    epochs: int | None = None

    def __post_init__(self) -> None:
        check_range("epochs", self.epochs, 1, 1000)

    @property
    def lifts(self) -> bool:
        """Whether to wrap the version in the pseudo-projective transformation."""
        return False

    @property
    def relabels(self) -> bool:
        """Whether a labeller that sees the finished tree overrules the version's own labels."""
        return False

    @property
    def trains_once(self) -> bool:
        """Whether training is too slow to repeat for each fold. A few sentences are then held out of the only run."""
        return False

    @property
    def schedules_silver(self) -> bool:
        """Whether `train` reads `VersionTask.silver`. Other systems are taught by training them in the usual way."""
        return False

    @property
    def learns_from_silver(self) -> bool:
        """A reviser would have no held-out trees to revise there, and a slow system would take too long."""
        return self.schedules_silver or (self.revises is None and not self.trains_once)

    def check_installed(self) -> None:
        """Refuse, before any long work, to train without a package that the system needs."""

    def weakened(self) -> "VersionSettings":
        """A quick parser whose mistakes on its own training data a reviser can learn from."""
        return replace(self, epochs=1)

    def train(self, task: VersionTask) -> Version:
        """Train the bare parser. Mirroring, lifting and relabelling are done around it."""
        raise NotImplementedError

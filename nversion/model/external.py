"""Versions and combiners that are not ours. A model file keeps their place, and their trees are checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from nversion.combiners.combiner import Combined, Combiner
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import Trees, are_trees
from nversion.errors import NVersionError
from nversion.parsers.version import Version

UNSTORED = {"stored": False}


@dataclass(frozen=True, eq=False)
class ExternalTrees:
    """Stands where the general parser would, in a model that was trained on another tool's trees."""

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        raise NVersionError("this model corrects another tool's trees; give that tool's parse of the input with --base")


@dataclass(frozen=True, eq=False)
class ExternalVersion:
    name: str
    scheme: Scheme
    inner: Version | None = field(default=None, metadata=UNSTORED)

    def parse(self, batch: Batch, kept: Trees | None = None, guide: Trees | None = None) -> Trees:
        if self.inner is None:
            remedy = f"nversion.load(path, versions={{{self.name!r}: ...}})"
            raise NVersionError(
                f"the version {self.name!r} is a Python object, which a model file cannot hold: {remedy}"
            )
        trees = _sound(f"the version {self.name!r}", batch, self.inner.parse(batch, kept, guide))
        return self.scheme.mend(trees, batch.offsets, kept)


@dataclass(frozen=True, eq=False)
class ExternalCombiner:
    scheme: Scheme
    inner: Combiner | None = field(default=None, metadata=UNSTORED)

    def combine(self, batch: Batch, trees: Sequence[Trees]) -> Combined:
        if self.inner is None:
            remedy = "nversion.load(path, combiner=...)"
            raise NVersionError(f"the combiner is a Python object, which a model file cannot hold: {remedy}")
        combined = self.inner.combine(batch, trees)
        if not isinstance(combined, Combined):
            raise NVersionError(f"the combiner must return nversion.Combined, not {type(combined).__name__}")
        return Combined(
            self.scheme.mend(_sound("the combiner", batch, combined.trees), batch.offsets), combined.fallbacks
        )


def check_protocols(versions: dict[str, Version], combiner: Combiner | None) -> None:
    for name, version in versions.items():
        if not isinstance(version, Version):
            raise NVersionError(f"the version {name!r} has no method parse(batch, kept, guide)")
    if combiner is not None and not isinstance(combiner, Combiner):
        raise NVersionError("the combiner has no method combine(batch, trees)")


def _sound(who: str, batch: Batch, trees: object) -> Trees:
    if not isinstance(trees, Trees):
        raise NVersionError(f"{who} must give nversion.Trees, not {type(trees).__name__}")
    heads, labels = (np.ascontiguousarray(values, np.int32) for values in (trees.heads, trees.labels))
    margins = None if trees.margins is None else np.ascontiguousarray(trees.margins, np.float32)
    if not heads.shape == labels.shape == (batch.n_words,) or (
        margins is not None and margins.shape != (len(heads), 2)
    ):
        raise NVersionError(f"{who} must give a head and a label for each of the batch's {batch.n_words:,} words")
    if ((labels < -1) | (labels >= len(trees.names))).any():
        raise NVersionError(f"{who} gave a label that is no index into its names")
    for sentence in np.flatnonzero(~are_trees(heads, batch.offsets, single_root=False)):
        words = " ".join(batch.form.take(batch.words_of(np.array([sentence]))[:8]).strings())
        raise NVersionError(f"{who} gave heads that make no tree, for the sentence that starts {words!r}")
    return Trees(heads, labels, tuple(trees.names), margins)

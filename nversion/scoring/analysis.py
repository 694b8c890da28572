"""Where the errors are: scores for groups of words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nversion.arrays import Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.spelling import folded
from nversion.corpus.trees import Trees
from nversion.scoring.aligned import AlignedSystem
from nversion.scoring.comparison import error_reduction
from nversion.scoring.metrics import percent


@dataclass(frozen=True)
class Group:
    """The scored gold `words` of one kind, and how many of them have a wrong head or label (`errors`).

    `precision` is LAS over the words that the system's own arcs put in the group, where groups depend on arcs.
    `other_las` and `error_reduction` are there when another system is compared.
    """

    name: str
    words: int
    errors: int
    las: float
    uas: float
    precision: float | None
    other_las: float | None
    error_reduction: float | None


@dataclass(frozen=True)
class Grouping:
    """`key` names each word's group. Groups on a `scale` keep its order; others come costliest first."""

    key: Callable[[Batch, Trees], Column]
    scale: bool = False
    of_arcs: bool = False


def _ranges(values: Ints, starts: Sequence[int]) -> Column:
    names = [str(start) if end == start + 1 else f"{start}-{end - 1}" for start, end in pairwise(starts)]
    return Column(np.searchsorted(starts, values, "right").astype(np.int32) - 1, [*names, f"{starts[-1]}+"])


def _tag(batch: Batch, trees: Trees) -> Column:
    return batch.xpos if set(batch.upos.counts()) == {BLANK} else batch.upos


def _position(batch: Batch, trees: Trees) -> Column:
    return _ranges(batch.ids, (1, 2, 3, 4, 6, 11, 16, 21, 31))


def _arc_length(batch: Batch, trees: Trees) -> Column:
    lengths = np.where(trees.heads > 0, np.abs(trees.heads - batch.ids), 0)
    column = _ranges(lengths, (0, 1, 2, 3, 4, 5, 6, 8, 11, 16))
    return Column(column.codes, ["root", *column.values[1:]])


def _sentence_length(batch: Batch, trees: Trees) -> Column:
    return _ranges(batch.lengths[batch.sentence_of], (1, 6, 11, 16, 21, 26, 31, 41, 51))


GROUPINGS = {
    "word": Grouping(lambda batch, trees: batch.form.map(folded)),
    "tag": Grouping(_tag),
    "label": Grouping(lambda batch, trees: trees.label_column(), of_arcs=True),
    "position": Grouping(_position, scale=True),
    "arc-length": Grouping(_arc_length, scale=True, of_arcs=True),
    "sentence-length": Grouping(_sentence_length, scale=True),
}


def breakdown(system: AlignedSystem, by: str, other: AlignedSystem | None = None) -> tuple[Group, ...]:
    """The groups that have a scored word, by one of the `GROUPINGS`."""
    grouping, batch = GROUPINGS[by], system.gold.batch
    keys = grouping.key(batch, system.convention.comparable(system.gold.trees))

    def tally(words: Mask) -> list[int]:
        return np.bincount(keys.codes[words], minlength=len(keys.values)).tolist()

    totals, correct, attached = tally(system.scored), tally(system.correct), tally(system.attached)
    others = None if other is None else tally(other.correct)
    precisions = _precisions(system, grouping) if grouping.of_arcs else {}
    groups = []
    for i, (name, words) in enumerate(zip(keys.values, totals, strict=True)):
        if words:
            las, uas = percent(correct[i], words), percent(attached[i], words)
            other_las = None if others is None else percent(others[i], words)
            reduction = None if other_las is None else error_reduction(las, other_las)
            groups.append(Group(name, words, words - correct[i], las, uas, precisions.get(name), other_las, reduction))
    return tuple(groups if grouping.scale else sorted(groups, key=lambda g: (-g.errors, -g.words, g.name)))


def _precisions(system: AlignedSystem, grouping: Grouping) -> dict[str, float]:
    keys = grouping.key(system.gold.batch, system.convention.comparable(system.trees))
    offered, right = keys.take(system.scored & (system.trees.heads >= 0)).counts(), keys.take(system.correct).counts()
    return {name: percent(right.get(name, 0), words) for name, words in offered.items()}

"""What a model expects of its input's columns, so that it can say when they are missing or foreign."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK
from nversion.corpus.spelling import composed
from nversion.text.tagger import TAG_COLUMNS, blanks

_CLOSED_COLUMNS = ("upos", "xpos", "feats")
# A column is missing if so many blanks in a row would be rarer than this in the training data.
_CHANCE = 0.01
# Few of a treebank's combinations of features are common, so a short input may well have only new ones.
_LEAST_FEATS = 20


@dataclass(frozen=True)
class ColumnCheck:
    """`filled` has the share of training words that had each column, and `tags` the values of the closed ones."""

    filled: dict[str, float]
    tags: dict[str, tuple[str, ...]]

    def __post_init__(self) -> None:
        if not set(self.tags) <= set(self.filled) <= set(TAG_COLUMNS) or not all(
            0 < s <= 1 for s in self.filled.values()
        ):
            raise ValueError("the expected columns are not those of a treebank")

    @staticmethod
    def learn(batch: Batch) -> "ColumnCheck":
        filled = {name: share for name in TAG_COLUMNS if (share := float(np.mean(~blanks(batch.column(name)))))}
        closed = (name for name in _CLOSED_COLUMNS if name in filled)
        return ColumnCheck(filled, {name: tuple(sorted(map(composed, batch.column(name).counts()))) for name in closed})

    @cached_property
    def _unknown(self) -> dict[str, Callable[[Sequence[str]], Mask]]:
        """For each closed column one function, so that `per_value` calls it only once for a tagger's tags."""
        return {name: partial(_are_unknown, {BLANK, *tags}) for name, tags in self.tags.items()}

    def complaints(self, batch: Batch) -> Iterator[str]:
        missing = []
        for name, share in self.filled.items():
            column = batch.column(name)
            n_filled = batch.n_words - np.count_nonzero(blanks(column))
            if not n_filled:
                if (1 - share) ** batch.n_words < _CHANCE:
                    missing.append(name.upper())
            elif name in self.tags and (name != "feats" or batch.n_words >= _LEAST_FEATS):
                n_unknown = np.count_nonzero(column.per_value(self._unknown[name]).take(column.codes))
                if 2 * n_unknown > n_filled:
                    examples = ", ".join([tag for tag in self.tags[name] if tag != BLANK][:4])
                    yield f"most values of {name.upper()} are unknown to the model, whose own are like {examples}"
        if missing:
            yield (
                f"the input lacks {', '.join(missing)}, which the model was trained on, so the trees will be worse; "
                "fill them in, or train with --text to get a tagger"
            )


def _are_unknown(known: set[str], tags: Sequence[str]) -> Mask:
    return np.array([tag not in known and composed(tag) not in known for tag in tags], np.bool_)

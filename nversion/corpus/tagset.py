"""The combinations of UPOS, XPOS and FEATS that a treebank has. The tagger chooses whole ones, so they always agree."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Ints, Mask, check_array, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.spelling import composed

MORPHOLOGY = ("upos", "xpos", "feats")

_MOST_PARTS = 240
_RAREST_PART = 0.0005


@dataclass(frozen=True, eq=False)
class Tagset:
    """Tag `t` has the string `names[column][codes[t, c]]` in column `c` of `MORPHOLOGY`."""

    names: dict[str, tuple[str, ...]]
    codes: Ints

    def __post_init__(self) -> None:
        check_array(self.codes, np.int32, None, len(MORPHOLOGY))
        sizes = [len(self.names.get(column, ())) for column in MORPHOLOGY]
        if not len(self.codes) or (self.codes < 0).any() or (self.codes >= sizes).any() or max(sizes) > len(self):
            raise ValueError("a tagset has a code out of range")

    @staticmethod
    def learn(batch: Batch, tagged: Mask) -> tuple["Tagset", Ints]:
        """The tagset of the `tagged` words, and each word's tag, which is -1 for the others."""
        columns = [Column.of(batch.column(name).map(composed).take(tagged).strings()) for name in MORPHOLOGY]
        firsts, found = distinct(*(column.codes for column in columns))
        tags = np.full(batch.n_words, -1, np.int32)
        tags[tagged] = found
        names = {name: tuple(column.values) for name, column in zip(MORPHOLOGY, columns, strict=True)}
        return Tagset(names, np.stack([column.codes[firsts] for column in columns], axis=1)), tags

    def __len__(self) -> int:
        return len(self.codes)

    def column(self, name: str, tags: Indices) -> Column:
        return self._columns[name].take(tags)

    @cached_property
    def _columns(self) -> dict[str, Column]:
        """All batches take from these, so what is derived from their strings is computed once."""
        return {name: Column(self.codes[:, c].copy(), self.names[name]) for c, name in enumerate(MORPHOLOGY)}

    @cached_property
    def verbs(self) -> NDArray[np.uint8]:
        return self.column("upos", np.arange(len(self))).where(is_verb).astype(np.uint8)

    def given(self, batch: Batch, cells: Mapping[str, Mask]) -> Ints | None:
        """Each word's codes outside the open `cells`, with -1 for the rest and for unknown strings. None if all are."""
        codes = np.full((batch.n_words, len(MORPHOLOGY)), -1, np.int32)
        for c, name in enumerate(MORPHOLOGY):
            if len(self.names[name]) > 1 and not (name in cells and cells[name].all()):
                column, index = batch.column(name), {value: code for code, value in enumerate(self.names[name])}
                known = np.array([index.get(composed(value), -1) for value in column.values], np.int32)
                codes[:, c] = np.where(cells.get(name, False), -1, known[column.codes])
        return codes if (codes >= 0).any() else None

    def parts(self, tags: Ints, coarse: bool) -> tuple[Ints, Ints]:
        """The offsets and numbers of each tag's parts: UPOS and, unless `coarse`, XPOS and each single feature.

        Parts share what is learned among rare tags. Only the commonest in `tags` count, which bounds the work.
        """
        columns = [self.column(name, np.arange(len(self))).strings() for name in MORPHOLOGY]
        split = [
            [(0, upos)] if coarse else [(0, upos), (1, xpos), *((2, item) for item in feats.split("|"))]
            for upos, xpos, feats in zip(*columns, strict=True)
        ]
        counts: Counter[tuple[int, str]] = Counter()
        for parts, count in zip(split, np.bincount(tags[tags >= 0], minlength=len(self)).tolist(), strict=True):
            counts.update({part: count for part in parts if part[1] != BLANK})
        kept = [
            part for part, count in counts.most_common(_MOST_PARTS) if count >= _RAREST_PART * len(tags) or part[0] == 0
        ]
        index = {part: number for number, part in enumerate(kept)}
        numbers = [[index[part] for part in parts if part in index] for parts in split]
        return offsets_of(list(map(len, numbers))), np.array([n for row in numbers for n in row], np.int32)


def is_verb(tag: str) -> bool:
    """By the names of UD and of most older tagsets. It only feeds features, so a wrong guess costs little."""
    return tag == "AUX" or tag.startswith(("v", "V"))


def distinct(*columns: Indices) -> tuple[Indices, Indices]:
    """One row for each distinct combination of the columns' codes, and for every row the number of its combination."""
    keys = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        size = int(column.max(initial=0)) + 1
        if int(keys.max(initial=0)) * size >= 2**62:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * size + column
    found, numbers = np.unique(keys, return_inverse=True)
    rows = np.empty(len(found), np.intp)
    rows[numbers] = np.arange(len(keys))
    return rows, numbers

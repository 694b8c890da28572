"""What a network is told of a word besides its vector. Stored models depend on these spellings: never change them."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nversion.arrays import Indices, Ints
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed, folded
from nversion.corpus.trees import Trees

N_GUIDE_SYMBOLS = 3

_MOST_FEATS = 16
_MOST_SYMBOLS = 6000

# Distances up to 5 stand alone, and longer ones share a class with their like.
_DISTANCES = np.array([1, 2, 3, 4, 5, 6, 8, 11, 15, 21, 31])
N_DISTANCES = 2 * len(_DISTANCES) + 1


def _shape(form: str) -> str:
    classes = [unicodedata.category(character) for character in form]
    return "".join(dict.fromkeys(classes))


# For each kind of symbol: the column that it reads, and what it makes of a string there.
KINDS: dict[str, tuple[str, Callable[[str], Sequence[str]]]] = {
    "form": ("form", lambda form: [folded(form)]),
    "prefix": ("form", lambda form: [folded(form)[:3]]),
    "suffix": ("form", lambda form: [folded(form)[-n:] for n in (2, 3)]),
    "ending": ("form", lambda form: [folded(form)[-n:] for n in (1, 4)]),
    "shape": ("form", lambda form: [_shape(form)]),
    "lemma": ("lemma", lambda lemma: [folded(lemma)]),
    "upos": ("upos", lambda tag: [tag]),
    "xpos": ("xpos", lambda tag: [tag]),
    "feats": ("feats", lambda feats: feats.split("|")[:_MOST_FEATS]),
}


@dataclass(frozen=True, eq=False)
class Symbols:
    """The symbol `names[i]`, such as `feats Case=Nom`, has the code `i + 1`. Code 0 stands for no symbol."""

    kinds: tuple[str, ...]
    names: tuple[str, ...]

    def __post_init__(self) -> None:
        if not self.kinds or not set(self.kinds) <= set(KINDS):
            raise ValueError(f"the kinds of symbol must be among {', '.join(KINDS)}")

    @staticmethod
    def learn(batch: Batch, kinds: tuple[str, ...], least: int, guide: Trees | None = None) -> "Symbols":
        """The commonest symbols among those that occur at least `least` times."""
        counts: Counter[str] = Counter()
        for column, spelled in _spell(batch, kinds, guide):
            for symbols, count in zip(spelled, np.bincount(column.codes).tolist(), strict=True):
                counts.update(dict.fromkeys(symbols, count))
        common = sorted((name for name in counts if counts[name] >= least), key=lambda name: (-counts[name], name))
        return Symbols(kinds, tuple(common[:_MOST_SYMBOLS]))

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {name: code for code, name in enumerate(self.names, 1)}

    def of(self, batch: Batch, guide: Trees | None = None) -> Ints:
        """A row of codes for each word. The guide's, if there is one, are the last `N_GUIDE_SYMBOLS`."""
        parts = []
        for column, spelled in _spell(batch, self.kinds, guide):
            table = np.zeros((len(spelled), max(map(len, spelled), default=1)), np.int32)
            for row, symbols in zip(table, spelled, strict=True):
                row[: len(symbols)] = [self._codes.get(symbol, 0) for symbol in symbols]
            parts.append(table[column.codes])
        return np.hstack(parts)


def distance_classes(words: Indices, heads: Indices) -> Ints:
    """For positions in a sentence, which side of the word the head is on and about how far; 0 for the root."""
    far = np.searchsorted(_DISTANCES, np.abs(heads - words), side="right")
    return np.where(heads == 0, 0, far + (heads > words) * len(_DISTANCES)).astype(np.int32)


def _spell(batch: Batch, kinds: tuple[str, ...], guide: Trees | None) -> Iterator[tuple[Column, list[list[str]]]]:
    """Columns without unused strings, and the symbols of each string."""
    sources = [(kind, batch.column(KINDS[kind][0]), KINDS[kind][1]) for kind in kinds]
    if guide is not None:
        labels, heads = guide.label_column(), batch.head_indices(guide.heads)
        above = Column(np.where(heads < 0, len(labels.values), labels.codes[heads]), [*labels.values, ""])
        distances = Column(distance_classes(batch.ids, guide.heads), [str(n) for n in range(N_DISTANCES)])
        told = {"guide_deprel": labels, "guide_head_deprel": above, "guide_distance": distances}
        sources += [(kind, column, lambda value: [value]) for kind, column in told.items()]
    for kind, column, spell in sources:
        used, codes = np.unique(column.codes, return_inverse=True)
        values = [composed(column.values[code]) for code in used.tolist()]
        yield Column(codes.astype(np.int32), values), [[f"{kind} {part}" for part in spell(v)] for v in values]

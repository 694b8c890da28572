"""What training found. A model keeps it, for `nversion info`."""

import zlib
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from nversion.arrays import Hashes, Mask, check_array
from nversion.corpus.batch import Batch
from nversion.learning._strings import hash_exact
from nversion.specialize.gate import Verdict


@dataclass(frozen=True)
class VersionReport:
    """`las` is on the held-out words. `unreachable` counts the training trees that a transition system cannot build."""

    name: str
    description: str
    las: float | None
    unreachable: int | None


@dataclass(frozen=True)
class TrainingReport:
    """`base_las` and `final_las` are held-out scores before and after routing; `fallbacks` is on the same sentences.

    `seen_by_teacher` says whether the parser behind the silver trees trained on those sentences, if that is known.
    """

    release: str
    sources: tuple[str, ...]
    n_sentences: int
    n_words: int
    seed: int
    versions: tuple[VersionReport, ...]
    held_out_words: int = 0
    fallbacks: int = 0
    base_las: float | None = None
    final_las: float | None = None
    verdicts: tuple[Verdict, ...] = ()
    silver_sources: tuple[str, ...] = ()
    silver_words: int = 0
    seen_by_teacher: bool | None = None


@dataclass(frozen=True, eq=False)
class Fingerprints:
    """A checksum of each of some sentences: enough to know them again, and too little to recover them."""

    sums: Hashes

    def __post_init__(self) -> None:
        check_array(self.sums, np.uint32, None)

    @staticmethod
    def none() -> "Fingerprints":
        return Fingerprints(np.zeros(0, np.uint32))

    def plus(self, batch: Batch) -> "Fingerprints":
        return Fingerprints(np.union1d(self.sums, _sums(batch)))

    def among(self, batch: Batch) -> Mask:
        return np.isin(_sums(batch), self.sums)


def _sums(batch: Batch) -> Hashes:
    forms = batch.written("form")
    words = forms.per_value(hash_exact)[forms.codes].astype("<u4")
    return np.array([zlib.crc32(words[a:b].tobytes()) for a, b in pairwise(batch.offsets.tolist())], np.uint32)

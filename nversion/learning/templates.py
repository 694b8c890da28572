"""Feature templates as data. A template names up to four atoms, and its feature is the hash of their values."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nversion.arrays import Hashes
from nversion.errors import NVersionError, quoted

MAX_ATOMS = 4
MAX_TEMPLATES = 256


@dataclass(frozen=True, eq=False)
class Templates:
    """Each row of `plan` has four positions in a vector of atom values, and a seed.

    Position 0 is for padding and must hold 0; position `i + 1` holds the value of `atoms[i]`.
    """

    atoms: tuple[str, ...]
    plan: Hashes

    @staticmethod
    def compile(texts: Sequence[str]) -> "Templates":
        """From templates such as "s0.form b0.upos". What an atom's name means is for the caller to say."""
        if not 0 < len(texts) <= MAX_TEMPLATES:
            raise NVersionError(f"give from 1 to {MAX_TEMPLATES} feature templates, not {len(texts)}")
        positions: dict[str, int] = {}
        plan = np.zeros((len(texts), MAX_ATOMS + 1), np.uint32)
        for row, text in zip(plan, texts, strict=True):
            names = text.split()
            if not 0 < len(names) <= MAX_ATOMS:
                raise NVersionError(f"the feature template {quoted(text)} must have from 1 to {MAX_ATOMS} atoms")
            row[: len(names)] = [positions.setdefault(name, len(positions) + 1) for name in names]
            row[MAX_ATOMS] = zlib.crc32(" ".join(names).encode())
        return Templates(tuple(positions), plan)

"""Templates over the parts of a tree. docs/graph-parser.md defines the atoms; stored models depend on them."""

import zlib
from collections.abc import Sequence
from functools import lru_cache
from hashlib import blake2s

import numpy as np

from nversion.arrays import Hashes, Ints
from nversion.corpus.batch import Batch
from nversion.errors import NVersionError, quoted, unknown
from nversion.learning._scorer import Scorer
from nversion.learning.attributes import ATTRIBUTES
from nversion.learning.templates import Templates
from nversion.parsers._nodes import Nodes
from nversion.parsers.graph._parts import Hasher, Parts
from nversion.parsers.nodes import PAIR_ATOMS

KINDS = ("arc", "between", "sibling", "grandparent", "crossing")

_BLOCK = 8
# How many values a pair atom can have.
_DISTANCES, _OTHER_VALUES = 27, 5
_DEPENDENT, _HEAD, _THIRD = range(3)
_WORDS = {
    "d": (_DEPENDENT, "arc"),
    "h": (_HEAD, "arc"),
    "b": (_THIRD, "between"),
    "s": (_THIRD, "sibling"),
    "g": (_THIRD, "grandparent"),
}
_ADDRESSES = {
    word + (f"{offset:+}" if offset else ""): (role, offset, kind)
    for word, (role, kind) in _WORDS.items()
    for offset in (0, -1, 1, -2, 2)
}


@lru_cache(maxsize=1024)
def kind_of(template: str) -> str:
    """Which kind of part a template describes. Refuses atoms that do not exist."""
    kinds = {_kind_of_atom(atom) for atom in template.split()} - {"arc"}
    if len(kinds) > 1:
        raise NVersionError(f"the feature template {quoted(template)} mixes {' and '.join(sorted(kinds))} atoms")
    return kinds.pop() if kinds else "arc"


def check_templates(templates: Sequence[str]) -> None:
    Templates.compile(templates)
    for template in templates:
        kind_of(template)


def parts_of(templates: Sequence[str], batch: Batch, nodes: Nodes, scorer: Scorer, bits: int) -> Parts:
    by_kind = ([template for template in templates if kind_of(template) == kind] for kind in KINDS)
    return Parts(nodes, tuple(hasher(group, batch, nodes, bits) for group in by_kind), scorer)


def hasher(templates: Sequence[str], batch: Batch, nodes: Nodes, bits: int) -> Hasher:
    """For templates of one kind, and a weight table of `bits`."""
    return Hasher(nodes, int(batch.lengths.max(initial=0)), len(templates), *_terms(tuple(templates), bits))


@lru_cache(maxsize=64)
def _terms(templates: tuple[str, ...], bits: int) -> tuple[Hashes, Ints, Ints, Hashes]:
    """Word atoms scatter a feature over the table. Pair atoms only step along it, which saves cache misses."""
    width = -(-len(templates) // _BLOCK) * _BLOCK
    seeds, word_terms = np.zeros(width, np.uint32), []
    steps: dict[tuple[int, int, int], Hashes] = {}
    for index, template in enumerate(templates):
        seeds[index], step = zlib.crc32(template.encode()), 1 << 32 - bits
        for atom in template.split():
            address, _, name = atom.rpartition(".")
            if name in ATTRIBUTES:
                factor = int.from_bytes(blake2s(f"{atom} in {template}".encode()).digest()[:4]) >> 1 | 1
                word_terms.append((*_ADDRESSES[address][:2], ATTRIBUTES.index(name), index, factor))
            elif name in PAIR_ATOMS:
                term = _HEAD if address == "g" else _DEPENDENT, _THIRD if address else _HEAD, PAIR_ATOMS.index(name)
                steps.setdefault(term, np.zeros(width, np.uint32))[index] = step % 2**32
                step *= 1 + (_DISTANCES if name == "distance" else _OTHER_VALUES)
    values = np.arange(1, _DISTANCES + 1, dtype=np.uint32)[:, None]
    return (
        seeds,
        np.array(word_terms, np.int32).reshape(-1, 5),
        np.array(list(steps), np.int32).reshape(-1, 3),
        np.array([values * step for step in steps.values()], np.uint32).reshape(len(steps), _DISTANCES, width),
    )


def _kind_of_atom(atom: str) -> str:
    address, dot, name = atom.rpartition(".")
    if not dot:
        if atom not in (*PAIR_ATOMS, "crossing"):
            raise NVersionError(unknown("feature atom", atom, (*PAIR_ATOMS, "crossing")))
        return "crossing" if atom == "crossing" else "arc"
    if address not in _ADDRESSES:
        raise NVersionError(unknown("feature address", address, _ADDRESSES))
    names = ATTRIBUTES + PAIR_ATOMS if address in ("b", "s", "g") else ATTRIBUTES
    if name not in names:
        raise NVersionError(unknown("feature attribute", name, names))
    return _ADDRESSES[address][2]

"""DEPS and empty nodes, which hold an enhanced graph that was built on the input's tree."""

import re

import numpy as np

from nversion.corpus.column import BLANK
from nversion.corpus.trees import Trees
from nversion.formats.annotated import AnnotatedWords
from nversion.formats.dialect import Dialect

STALE_DEPS = (
    "DEPS is kept from the input, and describes another tree than the new HEAD and DEPREL; --blank-deps empties it"
)


def has_stale_deps(words: AnnotatedWords, trees: Trees) -> bool:
    """Whether some word with DEPS has a new arc that is not among them. An old arc may well be missing there."""
    deps = words.annotations("deps")
    if list(deps.values) == [BLANK]:
        return False
    old_trees, _ = words.arcs(partial=True)
    labels = trees.label_column()
    changed = np.flatnonzero(deps.where(BLANK.__ne__) & ~trees.agrees(old_trees))
    return not all(_has_arc(deps[word], trees.heads[word], labels[word]) for word in changed.tolist())


def _has_arc(deps: str, head: int, label: str) -> bool:
    """An enhanced label may add to the basic one, as `obl:with` does."""
    return any(f"{arc}:".startswith(f"{head}:{label}:") for arc in deps.split("|"))


def without_empty_nodes(data: bytes, dialect: Dialect) -> bytes:
    """Only DEPS ties an empty node to its sentence."""
    place = dialect.cell("id")
    if place is None:
        return data
    return re.sub(rb"\n(?!#)(?:[^\t\n]*\t){%d}[0-9]++\.[0-9]+\t[^\n]*" % place, b"", b"\n" + data)[1:]

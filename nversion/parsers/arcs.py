"""Features of "word d under head h", in the context of a whole tree. docs/graph-parser.md defines the atoms."""

from collections.abc import Sequence

import numpy as np

from nversion.arrays import Hashes, Indices, Ints, check_array
from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, unknown
from nversion.learning.attributes import ATTRIBUTES, name_hashes
from nversion.learning.templates import Templates
from nversion.parsers._arcs import Context
from nversion.parsers.nodes import PAIR_ATOMS, check_heads, check_pairs, needs_guide, nodes_of

ADDRESSES = (
    *("d", "h", "d-1", "d+1", "d-2", "d+2", "h-1", "h+1", "h.head", "d.head"),
    *("d.left1", "d.left2", "d.right1", "d.right2", "d.marker", "d.content", "h.left1", "h.right1", "h.marker"),
    *("inner", "outer", "d.first", "d.last", "d.before", "d.after"),
)
TREE_ATTRIBUTES = ("deprel", "n_left", "n_right", "child_labels", "child_tags")
ARC_ATOMS = ("gap", "size", "crosses")

_OF_WORD, _OF_TREE, _OF_PAIR, _OF_ARC, _OF_CALLER = range(5)


class ArcFeatures:
    """Compiled templates. `extra_names` are further atoms, whose values the caller gives for each pair."""

    def __init__(self, templates: Sequence[str], extra_names: Sequence[str] = ()) -> None:
        self._templates, self._n_extras = Templates.compile(templates), len(extra_names)
        self._sources = np.array([_source(atom, extra_names) for atom in self._templates.atoms], np.int32)
        self._addresses = np.flatnonzero(np.bincount(self._sources[:, 1])).astype(np.int32)
        self.needs_guide = needs_guide(atom for atom in self._templates.atoms if atom not in extra_names)

    def hashes(
        self,
        batch: Batch,
        tree: Trees,
        words: Indices,
        heads: Indices,
        extras: Hashes | None = None,
        guide: Trees | None = None,
    ) -> Hashes:
        """A row for each pair of a word (an index into the batch) and a head (a position in its sentence, or 0).

        The word is seen as moved there with its subtree. `tree` may have unknown heads and labels. Each call first
        indexes the whole batch, so ask for many pairs at once.
        """
        if self.needs_guide and guide is None:
            raise ValueError("these features need a guide")
        extras = np.zeros((len(words), 0), np.uint32) if extras is None else np.ascontiguousarray(extras)
        check_array(extras, np.uint32, len(words), self._n_extras)
        check_pairs(batch, words, heads)
        places = np.arange(batch.n_words, dtype=np.int32) + 3 * (batch.sentence_of + 1)
        head_places = (places[words] - batch.ids[words] + heads).astype(np.int32)
        context = self._context(batch, tree, places, guide if self.needs_guide else None)
        return context.hashes(self._templates.plan, self._addresses, self._sources, places[words], head_places, extras)

    def _context(self, batch: Batch, tree: Trees, places: Ints, guide: Trees | None) -> Context:
        check_heads(batch, tree.heads)
        check_array(tree.labels, np.int32, batch.n_words)
        if (tree.labels >= len(tree.names)).any():
            raise ValueError("a label has no name")
        return Context(
            nodes_of(batch, guide),
            places,
            np.ascontiguousarray(tree.heads),
            np.where(tree.labels < 0, np.int32(len(tree.names)), tree.labels),
            name_hashes(tree.names),
            "crosses" in self._templates.atoms,
        )


def _source(atom: str, extra_names: Sequence[str]) -> tuple[int, int, int]:
    """Where an atom's value comes from: its kind, the address of its word, and its column."""
    for kind, names in (_OF_CALLER, extra_names), (_OF_PAIR, PAIR_ATOMS), (_OF_ARC, ARC_ATOMS):
        if atom in names:
            return kind, 0, names.index(atom)
    address, dot, attribute = atom.rpartition(".")
    if not dot:
        raise NVersionError(unknown("feature atom", atom, (*PAIR_ATOMS, *ARC_ATOMS, *extra_names)))
    if address not in ADDRESSES:
        raise NVersionError(unknown("feature address", address, ADDRESSES))
    for kind, names in (_OF_WORD, ATTRIBUTES), (_OF_TREE, TREE_ATTRIBUTES):
        if attribute in names:
            return kind, ADDRESSES.index(address), names.index(attribute)
    raise NVersionError(unknown("feature attribute", attribute, ATTRIBUTES + TREE_ATTRIBUTES))

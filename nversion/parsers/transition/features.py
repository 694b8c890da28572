"""The language of a transition parser's feature templates, and its translation into the extractor's tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from nversion.arrays import Hashes
from nversion.corpus.batch import Batch
from nversion.corpus.spelling import folded
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, quoted, unknown
from nversion.learning._strings import hash_exact
from nversion.learning.attributes import ABSENT_VALUE, ATTRIBUTES, ROOT_VALUE, WORD_ATTRIBUTES, attribute_rows
from nversion.learning.templates import MAX_ATOMS, Templates
from nversion.parsers.transition._features import Extractor

STARTS = ("s0", "s1", "s2", "s3", "t0", "b0", "h", "d")
PAIRS = ("distance", "side", "agree", "link", "connected", "guide", "guide_waits", "move", "plane")
# The fields of `Word`: first those that lead to another word, then those that hold a value.
STEPS = (
    *("head", "left1", "left2", "left3", "right1", "right2", "right3", "left_sibling", "right_sibling"),
    *("first", "last", "previous", "next", "next_tag", "next_closed", "next_predicate", "next_agreeing", "behind"),
)
_VALUES = (
    *("deprel", "left1.deprel", "left2.deprel", "left3.deprel", "right1.deprel", "right2.deprel", "right3.deprel"),
    *("n_left", "n_right", "left_labels", "right_labels"),
)
FIELDS = STEPS + _VALUES

# A row of attributes starts with three of the parser's own.
_OWN = ("tag_class", "concord", "category")
_NO_VALUE = hash_exact(["|"])[0]
_CLOSED, _PREDICATE = 1, 2
_BUFFER = {f"b{depth}": "b0" + ".behind" * depth for depth in range(1, 6)}
_MAX_STEPS = 240


@dataclass(frozen=True, eq=False)
class TagClasses:
    """The tags that `next_closed` and `next_predicate` look ahead to. They are learned, so any tagset has them."""

    closed: tuple[str, ...]
    predicate: str

    @staticmethod
    def learn(treebank: Treebank) -> "TagClasses":
        upos, forms = treebank.batch.upos, treebank.batch.form.map(folded).codes
        closed = []
        for code, tag in enumerate(upos.values):
            counts = np.sort(np.bincount(forms[upos.codes == code]))
            if len(counts) and counts[-25:].sum() >= 0.8 * counts.sum():
                closed.append(tag)
        roots = upos.take(treebank.trees.heads == 0).counts()
        return TagClasses(tuple(sorted(closed)), max(sorted(roots), key=roots.__getitem__, default=""))

    def rows(self, batch: Batch, guide: Trees | None) -> Hashes:
        """The attributes of each word, then of the dummy root and of a word that is not there."""
        shared = attribute_rows(batch, guide)
        rows = np.empty((batch.n_words + 2, len(_OWN) + shared.shape[1]), np.uint32)
        rows[:-2, len(_OWN) :], rows[-2], rows[-1] = shared, ROOT_VALUE, ABSENT_VALUE
        upos, case, gender, number, verbform = (
            rows[:-2, column_of(name)] for name in ("upos", "case", "gender", "number", "verbform")
        )
        rows[:-2, 0] = batch.upos.per_value(self._classes).take(batch.upos.codes)
        rows[:-2, 1] = (case + 3 * gender + 5 * number) * ((case != _NO_VALUE) | (gender != _NO_VALUE))
        rows[:-2, 2] = upos + 3 * case + 5 * verbform
        return rows

    def _classes(self, tags: Sequence[str]) -> Hashes:
        return np.array(
            [_CLOSED * (tag in self.closed) + _PREDICATE * (tag == self.predicate) for tag in tags], np.uint32
        )


@cache
def column_of(attribute: str) -> int:
    return (*_OWN, *ATTRIBUTES).index(attribute)


@lru_cache(maxsize=64)
def extractor(texts: tuple[str, ...], guided: bool) -> Extractor:
    """Compile templates, or say which atom is at fault. Only a `guided` parser may ask about the guide."""
    templates, tables = Templates.compile(texts), _Tables(guided)
    places = [tables.add(atom) for atom in templates.atoms]
    starts = np.cumsum([1, *map(len, tables.atoms)])
    plan = templates.plan.copy()
    plan[:, :MAX_ATOMS] = np.array([0, *(starts[table] + row for table, row in places)])[plan[:, :MAX_ATOMS]]
    steps, attributes, fields, pairs = (
        np.array(rows, np.int32).reshape(-1, width)
        for rows, width in zip([tables.steps, *tables.atoms], (2, 2, 2, 3), strict=True)
    )
    return Extractor(steps, attributes, fields, pairs, plan, column_of("case"), column_of("guide_head"))


class _Tables:
    def __init__(self, guided: bool) -> None:
        self.attributes = (*_OWN, *(ATTRIBUTES if guided else WORD_ATTRIBUTES))
        self.guided = guided
        self.steps: list[tuple[int, int]] = []
        self.atoms: tuple[list[Sequence[int]], ...] = ([], [], [])

    def add(self, atom: str) -> tuple[int, int]:
        """The table that gets this atom (attributes, fields or pairs), and its row there."""
        try:
            table, row = self._read(atom)
        except NVersionError as error:
            raise NVersionError(f"in the feature {quoted(atom)}: {error}") from None
        self.atoms[table].append(row)
        return table, len(self.atoms[table]) - 1

    def _read(self, atom: str) -> tuple[int, Sequence[int]]:
        if "guide" in atom and not self.guided:
            raise NVersionError("only a version that revises another has a guide")
        if atom in ("move", "plane"):
            return 2, (PAIRS.index(atom), 0, 0)
        if call := re.fullmatch(r"(\w+)\((.*),(.*)\)", atom):
            if call[1] not in PAIRS[:-2]:
                raise NVersionError(unknown("function", call[1], PAIRS[:-2]))
            return 2, (PAIRS.index(call[1]), self._node(call[2]), self._node(call[3]))
        # The label of a link is kept at both ends, because an undirected link has no dependent to keep it.
        for value in sorted(_VALUES, key=len, reverse=True):
            if atom.endswith(f".{value}"):
                return 1, (self._node(atom.removesuffix(f".{value}")), FIELDS.index(value))
        address, _, attribute = atom.rpartition(".")
        if attribute not in self.attributes or not address:
            raise NVersionError(unknown("attribute", attribute, [*self.attributes[1:], "deprel", *_VALUES[7:]]))
        return 0, (self._node(address), self.attributes.index(attribute))

    def _node(self, address: str) -> int:
        start, dot, rest = address.partition(".")
        start, *steps = (_BUFFER.get(start, start) + dot + rest).split(".")
        if start not in STARTS:
            raise NVersionError(unknown("word", start, [*STARTS, *_BUFFER]))
        node = STARTS.index(start)
        for step in steps:
            if step not in STEPS:
                raise NVersionError(unknown("step", step, STEPS))
            row = node, STEPS.index(step)
            if row not in self.steps:
                self.steps.append(row)
            if len(self.steps) > _MAX_STEPS:
                raise NVersionError(f"the templates address more than {_MAX_STEPS} words")
            node = len(STARTS) + self.steps.index(row)
        return node

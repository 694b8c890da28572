"""Reading an expression as a word that the parsers know, such as "according to" as "of", to attach it alike."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nversion.arrays import Indices
from nversion.config import Table
from nversion.corpus.batch import COLUMNS, Batch
from nversion.corpus.column import BLANK
from nversion.mending.mistakes import ErrorGroup
from nversion.parsing.results import ParsedBatch
from nversion.routing.conditions import WORD

_MOST_TRIED = 3
# A label is that of a function word if this share of its words have no dependent.
_LEAF_SHARE = 0.7


def find_substitute_words(parses: Sequence[ParsedBatch]) -> dict[str, list[Table]]:
    """For each label of function words, the commonest words to which the parsers themselves give it."""
    n_uses: Counter[str] = Counter()
    leaves: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for parsed in parses:
        batch = parsed.batch
        heads = batch.head_indices(parsed.trees.heads)
        labels = parsed.trees.label_column()
        n_uses.update(labels.counts())
        is_leaf = np.bincount(heads[heads >= 0], minlength=len(heads)) == 0
        is_plain = is_leaf & batch.form.where(lambda form: form.isalpha() and form == form.lower())
        rows = zip(*(batch.column(name).take(is_plain).strings() for name in COLUMNS), strict=True)
        for label, row in zip(labels.take(is_plain).strings(), rows, strict=True):
            leaves[label][row] += 1
        n_uses.subtract(labels.take(is_leaf & ~is_plain).counts())
    return {
        label: [_table(row) for row, _ in rows.most_common(_MOST_TRIED)]
        for label, rows in leaves.items()
        if rows.total() >= _LEAF_SHARE * n_uses[label]
    }


def _table(row: tuple[str, ...]) -> Table:
    """The expression's own features would mislead, so FEATS is replaced even by a blank."""
    return {name: cell for name, cell in zip(COLUMNS, row, strict=True) if cell != BLANK or name == "feats"}


def readings_of(candidate: ErrorGroup, substitutes: dict[str, list[Table]], batch: Batch) -> list[ErrorGroup]:
    """The candidate and, if its rule makes one unit of its words, the same with each substitute for the top word.

    The likeliest come first. The last is the word after the first, as the "to" of "according to" is a preposition.
    """
    table = candidate.generalize(candidate.examples)
    top = _top_of_unit(table) if table else None
    if not table or not top:
        return [candidate]
    label = table["set"][top]["deprel"]

    def read_as(substitute: Table) -> ErrorGroup:
        return replace(candidate, generalize=partial(_read_as, candidate, label, substitute))

    readings = [*map(read_as, substitutes.get(label, [])), candidate]
    if top == WORD:
        second = int(candidate.examples[0]) + 1
        readings.append(read_as(_table(tuple(batch.column(name)[second] for name in COLUMNS))))
    return readings


def _top_of_unit(table: Table) -> str | None:
    """The one word that gets a label but no head, and is the head of another."""
    heads = {cells.get("head") for cells in table["set"].values()}
    tops = [name for name, cells in table["set"].items() if name in heads and "deprel" in cells and "head" not in cells]
    return tops[0] if len(tops) == 1 else None


def _read_as(candidate: ErrorGroup, label: str, substitute: Table, examples: Indices) -> Table | None:
    table = candidate.generalize(examples)
    top = _top_of_unit(table) if table else None
    if table and top and table["set"][top]["deprel"] == label:
        table["set"][top]["read_as"] = substitute
    return table

"""What every tagger is to the rest of the package, and which cells it may fill."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import compress, count
from typing import Any, Protocol, runtime_checkable

import numpy as np

from nversion.arrays import Indices, Mask
from nversion.corpus.batch import COLUMNS, Batch
from nversion.corpus.column import BLANK, Column
from nversion.formats.treebanks import wordless_sentences

TAG_COLUMNS = COLUMNS[1:]


@runtime_checkable
class Tagger(Protocol):
    def tag(self, batch: Batch) -> Batch:
        """The batch with its `open_cells` filled, and every other cell as it was; the batch itself if none is open.

        A sentence's tags do not depend on the rest of the batch. May be called from several threads at once.
        """
        ...


def blanks(column: Column) -> Mask:
    if BLANK not in column.values:
        return np.zeros(len(column), np.bool_)
    return column.per_value(_are_blank).take(column.codes)


def _are_blank(values: Sequence[str]) -> Mask:
    return np.fromiter(map(BLANK.__eq__, values), np.bool_, len(values))


def with_words(batch: Batch) -> Batch:
    """Without the sentences that a treebank gives without their words, unless it has no other."""
    wordless = wordless_sentences(batch)
    return batch.select(~wordless) if wordless.any() and not wordless.all() else batch


def annotated_columns(batch: Batch) -> tuple[str, ...]:
    """The columns that a tagger can learn from this treebank."""
    return tuple(name for name in TAG_COLUMNS if not blanks(batch.column(name)).all())


def open_cells(batch: Batch, columns: Collection[str]) -> dict[str, Mask]:
    """The blank cells that a tagger with these columns is to fill, by column. A column with none is left out.

    `_` is also a real value, so a cell is open only if its word has no part of speech, or its whole sentence lacks
    the column. A sentence may well have no features at all, so FEATS counts as lacking only beside another column.
    """
    names = [name for name in TAG_COLUMNS if name in columns]
    has_parts_of_speech = "upos" in names or "xpos" in names
    if has_parts_of_speech and batch.n_words and all(list(batch.column(name).values) == [BLANK] for name in names):
        return dict.fromkeys(names, np.ones(batch.n_words, np.bool_))
    blank = {name: blanks(batch.column(name)) for name in names}
    lacking = {name: ~batch.sentences_with(~cells) for name, cells in blank.items()}
    if "lemma" in lacking and lacking["lemma"].any():
        lacking["lemma"] &= batch.sentences_with(~blanks(batch.form))
    if "feats" in lacking and len(lacking) > 1:
        lacking["feats"] &= np.any([sentences for name, sentences in lacking.items() if name != "feats"], axis=0)
    untagged = blank.get("upos", blank.get("xpos", np.False_))
    found = {name: cells & (untagged | lacking[name][batch.sentence_of]) for name, cells in blank.items()}
    return {name: cells for name, cells in found.items() if cells.any()}


def with_strings(column: Column, words: Indices | Mask, strings: Iterable[str]) -> Column:
    """The column with new strings for the given words. Every other word keeps its code."""
    new = Column.of(strings)
    wanted = set(new.values)
    code_of = {column.values[code]: code for code in compress(count(), map(wanted.__contains__, column.values))}
    added = [value for value in new.values if value not in code_of]
    code_of.update(zip(added, count(len(column.values)), strict=False))
    codes = column.codes.copy()
    codes[words] = np.array([code_of[value] for value in new.values], np.int32)[new.codes]
    return Column(codes, [*column.values, *added])


def with_cells(batch: Batch, cells: Mapping[str, Mask], found: Mapping[str, Column]) -> Batch:
    """The batch with the given cells rewritten. `found[name]` has a string for each true entry of `cells[name]`."""
    columns: dict[str, Any] = dict(found)
    for name, column in found.items():
        if len(column) < batch.n_words:
            both = Column.join([batch.column(name), column])
            codes = both.codes[: batch.n_words].copy()
            codes[cells[name]] = both.codes[batch.n_words :]
            columns[name] = Column(codes, both.values)
    return replace(batch, **columns)

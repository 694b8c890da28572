"""The user's corrected sentences, each once, and where a model's parse differs from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nversion.arrays import Indices, Ints, Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.spelling import composed
from nversion.corpus.trees import UNKNOWN, Trees, with_shared_names
from nversion.errors import NVersionError, quoted, warn
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import ReadOptions, read
from nversion.formats.treebanks import tell_unannotated
from nversion.model.memory import checksums_of
from nversion.model.trained import TrainedModel
from nversion.parsing.input_arcs import read_kept_arcs
from nversion.text.tagger import TAG_COLUMNS, blanks, open_cells, with_strings

_MOST_NAMED = 10


@dataclass(frozen=True, eq=False)
class Corrections:
    """`inputs` has each sentence once for each of `n_views`: as it was given and, for a tagger, as bare words.

    `gold` and `cells` cover all the views. A head or label that was left open is unknown. `cells` has the tags and
    lemmas that the tagger should write, or "" where there is no wish. `places` says where each word of a view stood.
    """

    inputs: Batch
    gold: Trees
    cells: dict[str, Column]
    places: Column
    n_views: int

    @property
    def n_sentences(self) -> int:
        return self.inputs.n_sentences // self.n_views

    @cached_property
    def source_of(self) -> Ints:
        """For each word of the inputs, the number of its corrected sentence."""
        return self.inputs.sentence_of % np.int32(self.n_sentences)

    def in_any_view(self, words: Mask) -> Mask:
        """One entry for each corrected word."""
        return np.logical_or.reduce(words.reshape(self.n_views, -1))

    def place(self, word: int) -> str:
        return self.places[word % len(self.places)]

    def select(self, sources: Indices | Mask) -> "Corrections":
        """Some of the corrected sentences, in their order and in every view."""
        chosen = np.zeros(self.n_sentences, np.bool_)
        chosen[sources] = True
        words = chosen[self.source_of]
        return Corrections(
            inputs=self.inputs.select(np.tile(chosen, self.n_views)).compact(),
            gold=self.gold.take(words),
            cells={name: column.take(words) for name, column in self.cells.items()},
            places=self.places.take(words[: len(self.places)]),
            n_views=self.n_views,
        )

    def left_open(self, words: Mask) -> "Corrections":
        """With no wish for these words, in any view."""
        words = np.tile(self.in_any_view(words), self.n_views)
        heads, labels = (np.where(words, np.int32(UNKNOWN), codes) for codes in (self.gold.heads, self.gold.labels))
        cells = {name: with_strings(column, words, [""] * int(words.sum())) for name, column in self.cells.items()}
        return replace(self, gold=replace(self.gold, heads=heads, labels=labels), cells=cells)

    def wrong_arcs(self, trees: Trees) -> Mask:
        return differing_arcs(self.gold, trees)

    def wrong_cells(self, name: str, tagged: Batch) -> Mask:
        wanted, found = np.split(Column.join([self.cells[name], tagged.written(name)]).map(composed).codes, 2)
        return (wanted != found) & self.cells[name].where(bool)

    def wrong_tags(self, tagged: Batch) -> Mask:
        return np.any([self.wrong_cells(name, tagged) for name in TAG_COLUMNS], axis=0)


def differing_arcs(wanted: Trees, found: Trees) -> Mask:
    """The words whose head or label is known, and is not the one that was found. Subtypes count."""
    wanted, found = with_shared_names([wanted, found])
    return ((wanted.heads >= 0) & (wanted.heads != found.heads)) | (
        (wanted.labels >= 0) & (wanted.labels != found.labels)
    )


def read_corrections(sources: Sequence[Source], read_options: ReadOptions, model: TrainedModel) -> Corrections:
    chunks, arcs, places = [], [], []
    for scanned in (scanned for source in sources for scanned in read(source, read_options)):
        _, faults = read_kept_arcs(scanned, model.scheme)
        for _, fault in sorted(faults.items()):
            read_options.refuse(fault)
        chunks.append(scanned.without(faults))
        arcs.append(read_kept_arcs(chunks[-1], model.scheme)[0])
        places += [f"{scanned.source}, line {line}" for line in chunks[-1].lines.tolist()]
    tell_unannotated(chunks)
    batch = Batch.join([scanned.batch for scanned in chunks])
    gold = Trees.join(arcs)
    cells = _wanted_cells(batch, model)
    has_cells = any(column.where(bool).any() for column in cells.values())
    if not ((gold.heads >= 0).any() or (gold.labels >= 0).any() or has_cells):
        wanted = "a HEAD, a DEPREL or a tag" if model.tagger else "a HEAD or a DEPREL"
        raise NVersionError(f"{', '.join(map(name_of, sources))}: there is no correction, since no word has {wanted}")
    corrections = _merge_repeats(Corrections(batch, gold, cells, Column.of(places), 1), model)
    return _add_bare_view(corrections) if has_cells else corrections


def _wanted_cells(batch: Batch, model: TrainedModel) -> dict[str, Column]:
    columns = model.column_check.filled if model.tagger is not None else {}
    left_open = open_cells(batch, columns)
    cells = {}
    for name in TAG_COLUMNS:
        column = batch.column(name)
        is_wanted = np.full(batch.n_words, name in columns) & ~left_open.get(name, np.False_)
        if name != "feats":
            is_wanted &= ~blanks(column)
        cells[name] = Column(np.where(is_wanted, column.codes, np.int32(len(column.values))), [*column.values, ""])
    return cells


def _add_bare_view(corrections: Corrections) -> Corrections:
    batch = corrections.inputs
    bare = Batch(batch.offsets, batch.form, *(Column.blank(batch.n_words) for _ in TAG_COLUMNS))
    twice = np.tile(np.arange(batch.n_words), 2)
    cells = {name: column.take(twice) for name, column in corrections.cells.items()}
    return Corrections(Batch.join([batch, bare]), corrections.gold.take(twice), cells, corrections.places, 2)


def _merge_repeats(corrections: Corrections, model: TrainedModel) -> Corrections:
    """A sentence that stands twice is kept once, with all that either says. Where they differ, neither counts."""
    batch = corrections.inputs
    _, firsts, copies = np.unique(checksums_of(batch), return_index=True, return_inverse=True)
    first_of = firsts[copies]
    gold = replace(corrections.gold, heads=corrections.gold.heads.copy(), labels=corrections.gold.labels.copy())
    cells = {name: Column(column.codes.copy(), column.values) for name, column in corrections.cells.items()}
    # Each column's codes, and the code that leaves a cell open.
    columns = {"HEAD": (gold.heads, UNKNOWN), "DEPREL": (gold.labels, UNKNOWN)}
    columns |= {name.upper(): (column.codes, len(column.values) - 1) for name, column in cells.items()}
    disputed = {name: np.zeros(batch.n_words, np.bool_) for name in columns}
    contradictions = []
    for repeat in np.flatnonzero(first_of != np.arange(batch.n_sentences)):
        first, again = (batch.words_of(np.array([sentence])) for sentence in (first_of[repeat], repeat))
        for name, (codes, left_open) in columns.items():
            differs = (codes[first] != codes[again]) & (codes[first] != left_open) & (codes[again] != left_open)
            contradictions += [(int(a), int(b), name) for a, b in zip(first[differs], again[differs], strict=True)]
            disputed[name][first[differs]] = True
            codes[first] = np.where(codes[first] == left_open, codes[again], codes[first])
    for name, (codes, left_open) in columns.items():
        codes[disputed[name]] = left_open
    # Two partial annotations may not fit into one tree.
    tree = model.scheme.mend(gold, batch.offsets)
    unfit = (gold.heads >= 0) & (gold.heads != tree.heads)
    gold.heads[unfit] = UNKNOWN
    _tell_contradictions(corrections, contradictions, np.flatnonzero(unfit))
    return replace(corrections, gold=gold, cells=cells).select(firsts)


def _tell_contradictions(corrections: Corrections, pairs: list[tuple[int, int, str]], unfit: Indices) -> None:
    form = corrections.inputs.form
    messages = [
        f"{corrections.place(a)} and {corrections.place(b)} contradict each other: they give {quoted(form[a])} "
        f"another {column} in the same sentence, so neither is used"
        for a, b, column in pairs
    ]
    messages += [
        f"{corrections.place(word)}: the HEAD of {quoted(form[word])} contradicts another copy of the sentence, with "
        "which it makes no tree, so it is not used"
        for word in unfit.tolist()
    ]
    for message in messages[:_MOST_NAMED]:
        warn(message)
    if len(messages) > _MOST_NAMED:
        warn(f"{len(messages) - _MOST_NAMED:,} more corrections contradict each other")

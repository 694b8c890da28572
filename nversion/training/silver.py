"""Silver sentences: another parser's tags and trees, brought within what the treebank allows."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nversion import progress
from nversion.corpus.batch import COLUMNS, Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.scheme import Scheme
from nversion.corpus.spelling import composed
from nversion.corpus.tagset import MORPHOLOGY, distinct
from nversion.corpus.treebank import Treebank
from nversion.corpus.trees import UNKNOWN, Trees, are_trees
from nversion.errors import NVersionError, warn
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.model.training_report import Fingerprints
from nversion.text.tag.linear import train_tagger
from nversion.text.tagger import TAG_COLUMNS, annotated_columns, blanks, open_cells, with_cells

# With more of its words under labels that the treebank lacks, a parser follows another scheme, in its heads too.
_MOST_FOREIGN = 0.1
# So few faults say nothing of a file's parser, and one short file should not stop a long run.
_FEW = 10
# Any two corpora share a few short sentences.
_TOLERATED_OVERLAP = 0.1


@dataclass(frozen=True, eq=False)
class Silver:
    """`treebank` has the gold treebank's label names. `teacher_saw` has the sentences that the teacher trained on.

    `all_by_teacher` is false if some trees came from files, so that nothing is known of their parser.
    """

    sources: tuple[str, ...]
    treebank: Treebank
    teacher_saw: Fingerprints
    all_by_teacher: bool

    def has_seen(self, held_out: Batch) -> bool | None:
        """Whether the makers of the trees trained on these sentences. None if that cannot be known."""
        if self.teacher_saw.among(held_out).mean() > _TOLERATED_OVERLAP:
            return True
        return False if self.all_by_teacher else None


@dataclass
class _Tally:
    """Of one file. `labels` counts those of the sentences that are not `unfit`."""

    sentences: int = 0
    unfit: int = 0
    labels: Counter[str] = field(default_factory=Counter)


class SilverCollector:
    """Takes parsed files a chunk at a time, and keeps only their columns: about 30 bytes a word.

    A sentence of `gold` or `dev` is left out, so that no held-out sentence is learned by way of its silver copy.
    """

    def __init__(self, gold: Treebank, dev: Treebank | None = None) -> None:
        self._gold = gold
        self._scheme = Scheme.learn(gold.trees, gold.batch.offsets)
        self._annotated = Fingerprints.none().plus(gold.batch)
        if dev is not None:
            self._annotated = self._annotated.plus(dev.batch)
        self._parts: list[Treebank] = []

    def check_labels(self, name: str, counts: Counter[str]) -> None:
        """Refuse a parser that gives its labels so often, if too many are foreign to the treebank."""
        foreign = Counter({label: count for label, count in counts.items() if self._own_label(label) is None})
        if foreign.total() > _FEW and (share := foreign.total() / counts.total()) > _MOST_FOREIGN:
            examples = ", ".join(label for label, _ in foreign.most_common(5))
            raise NVersionError(
                f"{name}: {share:.0%} of the arcs have labels that the treebank lacks, such as {examples}; "
                "only trees that follow the treebank's scheme can be learned from"
            )

    def add(self, names: Sequence[str], chunks: Iterable[ScannedChunk], advance: progress.Advance) -> None:
        """The chunks of the named files. No sentence may have a cycle."""
        tallies: dict[str, _Tally] = defaultdict(_Tally)
        for scanned in chunks:
            parsed = Treebank(scanned.batch, scanned.trees(partial=True))
            fit = are_trees(parsed.trees.heads, parsed.batch.offsets, self._scheme.single_root)
            tally = tallies[scanned.source]
            tally.sentences += len(fit)
            tally.unfit += int(np.count_nonzero(~fit))
            tally.labels.update(parsed.select(fit).trees.label_column().counts())
            new = parsed.select(fit & ~self._annotated.among(parsed.batch))
            self._parts.append(Treebank(_with_shared_strings(new.batch), self._with_own_labels(new.trees)))
            advance(parsed.batch.n_words)
        if not any(tally.sentences for tally in tallies.values()):
            raise NVersionError(f"{names[0]}: it has no sentence to learn from")
        for name in names:
            self._judge(name, tallies[name])

    def _judge(self, name: str, tally: _Tally) -> None:
        if not tally.sentences:
            warn(f"{name}: it has no sentence to learn from")
        elif not tally.labels and tally.sentences > _FEW:
            raise NVersionError(f"{name}: no sentence has a whole tree; to have it parsed, use --teacher and --raw")
        elif tally.unfit:
            cause = "lack a head or have several roots, and are left out"
            warn(f"{name}: {tally.unfit:,} of {tally.sentences:,} sentences {cause}")
        self.check_labels(name, tally.labels)

    def finish(self, sources: Sequence[str], seed: int) -> Treebank:
        """All the sentences, with tags that the treebank has."""
        silver = Treebank.join(self._parts)
        self._parts.clear()
        if not silver.batch.n_words:
            raise NVersionError(
                f"{', '.join(sources)}: no sentence has a whole tree and is new to the treebank and --dev"
            )
        return Treebank(_with_own_tags(silver.batch, self._gold.batch, seed), silver.trees)

    def _own_label(self, label: str) -> int | None:
        """The treebank's label that is spelled so, perhaps in another case or without the subtype."""
        names = self._scheme.names
        if label in names:
            return names.index(label)
        folded = [name.casefold() for name in names]
        spellings = label.casefold(), label.casefold().partition(":")[0]
        return next((folded.index(spelling) for spelling in spellings if spelling in folded), None)

    def _with_own_labels(self, trees: Trees) -> Trees:
        found = map(self._own_label, trees.names)
        codes = np.array([*(UNKNOWN if code is None else code for code in found), UNKNOWN], np.int32)
        labels = codes[trees.labels]
        allowed = self._scheme.allowed[np.sign(trees.heads), labels]
        return Trees(trees.heads, np.where(allowed, labels, np.int32(UNKNOWN)), self._scheme.names)


def _with_shared_strings(batch: Batch) -> Batch:
    """Each chunk would otherwise hold its own copy of every common word."""
    columns: dict[str, Any] = {}
    for name in COLUMNS:
        column = batch.column(name)
        columns[name] = Column(column.codes, list(map(sys.intern, column.values)))
    return Batch(batch.offsets, **columns)


def _with_own_tags(batch: Batch, gold: Batch, seed: int) -> Batch:
    """Only the treebank's columns, and only its combinations of tags, so that a taught tagger writes no others.

    Where the silver lacks a column, or has a combination of its own, a tagger of the treebank fills in.
    """
    columns = annotated_columns(gold)
    blank = Column.blank(batch.n_words)
    for name in TAG_COLUMNS:
        if name not in columns or (name in MORPHOLOGY and _is_foreign(batch.column(name), gold.column(name))):
            batch = replace(batch, **{name: blank})  # type: ignore[arg-type]
    if not columns:
        return batch
    tagger = None
    if open_cells(batch, columns):
        tagger = train_tagger(gold, seed, "a tagger for the silver sentences")
        batch = tagger.tag(batch)
    both = [Column.join([gold.column(name), batch.column(name)]).map(composed).codes for name in MORPHOLOGY]
    _, tags = distinct(*both)
    strange = ~np.isin(tags[gold.n_words :], tags[: gold.n_words])
    if strange.any():
        tagger = tagger or train_tagger(gold, seed, "a tagger for the silver sentences")
        emptied = dict.fromkeys(MORPHOLOGY, Column.blank(int(strange.sum())))
        batch = tagger.tag(with_cells(batch, dict.fromkeys(MORPHOLOGY, strange), emptied))
    return batch


def _is_foreign(column: Column, gold: Column) -> bool:
    """Whether most of the filled cells have values that the treebank lacks."""
    known = {BLANK, *map(composed, gold.counts())}
    return bool(2 * column.where(lambda value: composed(value) not in known).sum() > (~blanks(column)).sum())

"""Combining parsers' output files, from any source, as they stream."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import IO

import numpy as np

from nversion import defaults, progress
from nversion.arrays import offsets_of
from nversion.combiners.combiner import Combined
from nversion.combiners.oracle import oracle
from nversion.combiners.settings import METHODS, CombineSettings
from nversion.combiners.splitting import Measure
from nversion.combiners.tuning import tune
from nversion.combiners.tuning_set import CandidateScore, TunedCombiner
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.treebank import Treebank, with_open_labels
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.errors import NVersionError, unknown, warn
from nversion.formats.alignment import AlignedReader, sound_trees
from nversion.formats.decoding import Source, name_of
from nversion.formats.enhanced import STALE_DEPS, has_stale_deps, without_empty_nodes
from nversion.formats.head_rules import HeadRules
from nversion.formats.output import Target, opening
from nversion.formats.penn import read_any
from nversion.formats.reader import ReadOptions
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.scoring.metrics import Convention

ORACLE = "oracle"


@dataclass(frozen=True)
class CombineReport:
    """What was done: how, to how much, how many sentences fell back to one source, and what tuning found."""

    description: str
    sentences: int
    words: int
    fallbacks: int
    candidates: tuple[CandidateScore, ...]


def combine(
    sources: Sequence[Source],
    output: Target | IO[bytes] = None,
    *,
    method: str = defaults.METHOD,
    threshold: int | Sequence[int] | None = None,
    order: Sequence[int] | None = None,
    measure: Measure | None = None,
    weights: str | Sequence[float] | None = None,
    power: float | None = None,
    tuning: Sequence[Source] = (),
    gold: Source | None = None,
    head_rules: Source = defaults.HEAD_RULES,
    blank_deps: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    skip_bad: bool = False,
) -> CombineReport:
    """Merge parses of the same sentences into `output`, which by default is standard output.

    Each file is a path or a binary stream. The output is the first source that has a column for labels, with new
    arcs. `order` numbers the sources from 1. `tuning` has each parser's output for the sentences of `gold`, on which
    whatever is not given is then tuned. For the method `oracle`, `gold` has the sentences of `sources` themselves.
    """
    _check_files(sources, method, tuning, gold)
    opened = opening(output)
    read_options, rules, names = ReadOptions(format, encoding, skip_bad), HeadRules.load(head_rules), _names(sources)
    tuned = None
    if method != ORACLE:
        settings = CombineSettings(
            method=method,
            order=None if order is None else tuple(_numbered(names, number) for number in order),
            threshold=tuple(threshold) if isinstance(threshold, Sequence) else threshold,
            measure=measure,
            weights=weights if weights is None or isinstance(weights, str) else tuple(weights),
            power=power,
        )
        tuned = (
            _untuned(settings, names) if gold is None else _tuned(settings, names, [gold, *tuning], read_options, rules)
        )
    elif any(value is not None for value in (threshold, order, measure, weights, power)):
        raise NVersionError("the method oracle takes no threshold, order, measure, weights or power")
    files = [*sources, gold] if tuned is None and gold is not None else sources
    sentences = words = fallbacks = 0
    is_stale = False
    with opened as stream, progress.task("sentences combined") as advance:
        for scanned, trees in _in_step(files, read_options, rules, leaders=len(sources)):
            batch = scanned.batch
            if tuned is None:
                combined = Combined(oracle(batch, trees[:-1], trees[-1]))
            else:
                combined = tuned.combiner.combine(batch, [trees[names.index(name)] for name in tuned.versions])
            if blank_deps:
                data = scanned.render(combined.trees, {"deps": Column.blank(batch.n_words)})
                stream.write(without_empty_nodes(data, scanned.dialect))
            else:
                stream.write(scanned.render(combined.trees))
                is_stale = is_stale or has_stale_deps(scanned, combined.trees)
            sentences, words = sentences + batch.n_sentences, words + batch.n_words
            fallbacks += combined.fallbacks
            advance(batch.n_sentences)
    if is_stale:
        warn(STALE_DEPS)
    description, candidates = (tuned.description, tuned.candidates) if tuned else (f"oracle of {', '.join(names)}", ())
    return CombineReport(description, sentences, words, fallbacks, candidates)


def _check_files(sources: Sequence[Source], method: str, tuning: Sequence[Source], gold: Source | None) -> None:
    if method not in (*METHODS, ORACLE):
        raise NVersionError(unknown("method", method, (*METHODS, ORACLE)))
    if isinstance(sources, str) or not isinstance(sources, Sequence) or len(sources) < 2:
        raise NVersionError("give at least two files to combine")
    if sum(name_of(source) == name_of("-") for source in (*sources, *tuning, gold) if source is not None) > 1:
        raise NVersionError("standard input (-) can stand for only one file")
    if method == ORACLE:
        if gold is None or tuning:
            raise NVersionError("the method oracle needs --gold with the same sentences, and takes no --tune")
    elif (tuning or gold is not None) and (gold is None or len(tuning) != len(sources)):
        raise NVersionError(
            f"tuning needs --gold with held-out sentences, and --tune {len(sources)} times: "
            "each parser's output for them, in the order of the files"
        )


def _names(sources: Sequence[Source]) -> list[str]:
    names = [name_of(source) for source in sources]
    return names if len(set(names)) == len(names) else [f"{name} ({i})" for i, name in enumerate(names, 1)]


def _numbered(names: Sequence[str], number: int) -> str:
    if not 1 <= number <= len(names):
        raise NVersionError(f"the order numbers the files from 1 to {len(names)}, so it cannot have {number}")
    return names[number - 1]


def _untuned(settings: CombineSettings, names: list[str]) -> TunedCombiner:
    """Without tuning files, votes are equal and the files take the ranges in turn."""
    keys, remedy = METHODS[settings.method], "--gold and a --tune for each file"
    if "threshold" in keys and settings.threshold is None and settings.method != "auto":
        raise NVersionError(f"the method {settings.method} needs --threshold, or {remedy}")
    if settings.method == "ranges":
        turns = tuple(names[i % len(names)] for i in range(len(settings.thresholds or ()) + 1))
        settings = replace(settings, order=settings.order or turns, measure=settings.measure or "position")
    elif "order" in keys and settings.order is None:
        if len(names) > 2 and settings.method != "auto":
            raise NVersionError(f"the method {settings.method} combines two files; linear, mst and eisner take more")
        settings = replace(settings, order=tuple(names[:2]))
    elif "weights" in keys and settings.weights is None and settings.power is None:
        settings = replace(settings, weights="uniform")
    if settings.needs_tuning:
        what = f"the method {settings.method}" if settings.method in ("auto", "search") else "this weighting"
        raise NVersionError(f"{what} is learned on held-out sentences; give {remedy}")
    nothing = Treebank.join([])
    return tune(settings, nothing, dict.fromkeys(names, nothing.trees), new_arcs=True)


def _tuned(
    settings: CombineSettings, names: list[str], files: Sequence[Source], read_options: ReadOptions, rules: HeadRules
) -> TunedCombiner:
    """`files` are the gold file, which may be partly annotated, and then each parser's output."""
    settings.voters(names)
    parts = list(_in_step(files, read_options, rules, leaders=1, partial=True))
    if not parts:
        raise NVersionError(f"{name_of(files[0])}: there are no sentences to tune on")
    gold, *parses = (Trees.join([trees[i] for _, trees in parts]) for i in range(len(files)))
    batch = Batch.join([scanned.batch for scanned, _ in parts])
    treebank = Treebank(batch, with_open_labels(Treebank(batch, gold)))
    convention = Convention.of(parts[0][0].dialect.format)
    return tune(settings, treebank, dict(zip(names, parses, strict=True)), convention=convention, new_arcs=True)


def _in_step(
    files: Sequence[Source], read_options: ReadOptions, rules: HeadRules, leaders: int, partial: bool = False
) -> Iterator[tuple[ScannedChunk, list[Trees]]]:
    """The chunks of one of the first `leaders` files, with every file's trees for them.

    A sentence that any file skips as bad is left out of the chunk, and so passes through.
    """
    streams = [read_any(file, read_options, rules) for file in files]
    firsts = [next(stream, None) for stream in streams]
    streams = [chain([first] if first else [], stream) for first, stream in zip(firsts, streams, strict=True)]
    lead = next((i for i, first in enumerate(firsts[:leaders]) if first and "deprel" in first.dialect.places), 0)
    aligned_readers = [AlignedReader(files[i], read_options, stream) for i, stream in enumerate(streams) if i != lead]
    for scanned in streams[lead]:
        own = sound_trees(scanned, read_options, partial)
        trees = [aligned_reader.trees_for(scanned) for aligned_reader in aligned_readers]
        sound = ~scanned.batch.sentences_with(np.any([other.heads < 0 for other in trees], axis=0))
        if not partial:
            sound &= ~scanned.batch.sentences_with(own.heads < 0)
        trees.insert(lead, own)
        if not sound.all():
            words, offsets = scanned.batch.words_of(sound), offsets_of(scanned.batch.lengths[sound])
            cells, lines, spans = scanned.cells[words], scanned.lines[words], scanned.spans[sound]
            scanned = replace(scanned, cells=cells, lines=lines, offsets=offsets, spans=spans)
            trees = [other.take(words) for other in trees]
        yield scanned, [_without_blank_labels(scanned.batch, other) for other in trees]
    for aligned_reader in aligned_readers:
        aligned_reader.finish(name_of(files[lead]))


def _without_blank_labels(batch: Batch, trees: Trees) -> Trees:
    """A sentence whose labels are all `_` has none. Beside other labels, `_` is one."""
    if BLANK not in trees.names:
        return trees
    labelled = batch.sentences_with(trees.labels != trees.names.index(BLANK))
    return replace(trees, labels=np.where(labelled[batch.sentence_of], trees.labels, np.int32(UNKNOWN)))

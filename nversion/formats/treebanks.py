"""Reading annotated files into a treebank."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from nversion.arrays import Mask
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK
from nversion.corpus.treebank import Treebank, with_open_labels
from nversion.errors import NVersionError, warn
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import STRICT, ReadOptions, read
from nversion.formats.scanned_chunk import ScannedChunk


def sound_chunks(chunks: Iterable[ScannedChunk], read_options: ReadOptions, partial: bool) -> Iterator[ScannedChunk]:
    """A sentence whose arcs make no tree is refused, or left out. `partial` admits unknown arcs."""
    for scanned in chunks:
        faults = scanned.arcs(partial)[1]
        for fault in faults.values():
            read_options.refuse(fault)
        yield scanned.without(faults)


def treebank_of(chunks: Iterable[ScannedChunk], read_options: ReadOptions = STRICT, partial: bool = False) -> Treebank:
    """The sound sentences of the chunks, with label names in sorted order."""
    sound = list(sound_chunks(chunks, read_options, partial))
    if partial:
        tell_unannotated(sound)
    _tell_wordless(sound)
    whole = Treebank.join([Treebank(scanned.batch, scanned.trees(partial)) for scanned in sound])
    trees = with_open_labels(whole) if partial else whole.trees
    used = np.unique(trees.labels[trees.labels >= 0]).tolist()
    return Treebank(whole.batch, trees.renamed(tuple(sorted(trees.names[label] for label in used))))


def read_treebank(sources: Sequence[Source], read_options: ReadOptions = STRICT, partial: bool = False) -> Treebank:
    """The files as one treebank, which must have at least one arc."""
    chunks = (scanned for source in sources for scanned in read(source, read_options))
    treebank = treebank_of(chunks, read_options, partial)
    check_has_arcs(treebank, sources)
    return treebank


def tell_unannotated(chunks: Sequence[ScannedChunk]) -> None:
    cause = "every word has HEAD 0 and no label, so the sentence counts as unannotated"
    _warn_once_for_each_file(chunks, ScannedChunk.unannotated, cause)


def wordless_sentences(batch: Batch) -> Mask:
    """Which sentences have `_` for every FORM, as in treebanks whose text has a licence of its own."""
    return ~batch.sentences_with(batch.form.where(BLANK.__ne__)) & (batch.lengths > 1)


def _tell_wordless(chunks: Sequence[ScannedChunk]) -> None:
    cause = "every FORM is _, so the sentence teaches nothing about words"
    remedy = "; if the treebank comes without its text, restore that as its README says"
    _warn_once_for_each_file(chunks, lambda scanned: wordless_sentences(scanned.batch), cause, remedy)


def _warn_once_for_each_file(
    chunks: Sequence[ScannedChunk], find: Callable[[ScannedChunk], Mask], cause: str, remedy: str = ""
) -> None:
    """Name the first of the sentences that `find` picks, and count the others."""
    first_lines: dict[str, list[int]] = defaultdict(list)
    for scanned in chunks:
        first_words = scanned.offsets[:-1][find(scanned)]
        first_lines[scanned.source] += scanned.lines[first_words].tolist()
    for source, lines in first_lines.items():
        if lines:
            more = f" (and {len(lines) - 1:,} more like it)" if len(lines) > 1 else ""
            warn(f"{source}, line {lines[0]}: {cause}{more}{remedy}")


def check_has_words(batch: Batch, sources: Sequence[str]) -> None:
    """Refuse to learn plain text from a treebank that mostly lacks it."""
    if 2 * batch.lengths[wordless_sentences(batch)].sum() > batch.n_words:
        cause = "most sentences have _ for every FORM, so there is no text to learn from"
        raise NVersionError(f"{', '.join(sources)}: {cause}; restore the treebank's words, or train without --text")


def check_has_arcs(treebank: Treebank, sources: Sequence[Source]) -> None:
    if not ((treebank.trees.heads >= 0) & (treebank.trees.labels >= 0)).any():
        raise NVersionError(f"{', '.join(map(name_of, sources))}: no sentence has a HEAD filled in")

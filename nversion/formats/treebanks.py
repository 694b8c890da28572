"""Reading annotated files into a treebank."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from nversion.corpus.treebank import Treebank, with_open_labels
from nversion.errors import NVersionError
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
    parts = [Treebank(scanned.batch, scanned.trees(partial)) for scanned in sound_chunks(chunks, read_options, partial)]
    whole = Treebank.join(parts)
    trees = with_open_labels(whole) if partial else whole.trees
    used = np.unique(trees.labels[trees.labels >= 0]).tolist()
    return Treebank(whole.batch, trees.renamed(tuple(sorted(trees.names[label] for label in used))))


def read_treebank(sources: Sequence[Source], read_options: ReadOptions = STRICT, partial: bool = False) -> Treebank:
    """The files as one treebank, which must have at least one arc."""
    chunks = (scanned for source in sources for scanned in read(source, read_options))
    treebank = treebank_of(chunks, read_options, partial)
    check_has_arcs(treebank, sources)
    return treebank


def check_has_arcs(treebank: Treebank, sources: Sequence[Source]) -> None:
    if not ((treebank.trees.heads >= 0) & (treebank.trees.labels >= 0)).any():
        raise NVersionError(f"{', '.join(map(name_of, sources))}: no sentence has a HEAD filled in")

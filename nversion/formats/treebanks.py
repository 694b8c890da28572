"""Reading annotated files into a treebank."""

from collections.abc import Iterable, Sequence

import numpy as np

from nversion.corpus.treebank import Treebank, with_open_labels
from nversion.errors import NVersionError
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import STRICT, ReadOptions, read
from nversion.formats.scanned_chunk import ScannedChunk


def treebank_of(
    scanned_chunks: Iterable[ScannedChunk], read_options: ReadOptions = STRICT, partial: bool = False
) -> Treebank:
    """The sound sentences of the chunks, with label names in sorted order. `partial` admits unknown arcs."""
    parts = []
    for scanned in scanned_chunks:
        trees, faults = scanned.arcs(partial)
        for fault in faults.values():
            read_options.refuse(fault)
        part = Treebank(scanned.batch, trees)
        parts.append(part.select(np.delete(np.arange(part.batch.n_sentences), list(faults))) if faults else part)
    whole = Treebank.join(parts)
    trees = with_open_labels(whole) if partial else whole.trees
    used = np.unique(trees.labels[trees.labels >= 0]).tolist()
    return Treebank(whole.batch, trees.renamed(tuple(sorted(trees.names[label] for label in used))))


def read_treebank(sources: Sequence[Source], read_options: ReadOptions = STRICT, partial: bool = False) -> Treebank:
    """The files as one treebank, which must have at least one arc."""
    treebank = treebank_of(
        (scanned for source in sources for scanned in read(source, read_options)), read_options, partial
    )
    if not (treebank.trees.heads >= 0).any():
        raise NVersionError(f"{', '.join(map(name_of, sources))}: no sentence has a HEAD filled in")
    return treebank

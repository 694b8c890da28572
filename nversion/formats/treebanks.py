"""Reading annotated files into a treebank."""

from collections.abc import Iterable, Sequence

import numpy as np

from nversion.corpus.treebank import Treebank, with_open_labels
from nversion.errors import NVersionError
from nversion.formats.decoding import Source, name_of
from nversion.formats.reader import STRICT, Reading, read
from nversion.formats.scanned_chunk import Passage


def treebank_of(passages: Iterable[Passage], reading: Reading = STRICT, partial: bool = False) -> Treebank:
    """The sound sentences of the passages, with label names in sorted order. `partial` admits unknown arcs."""
    parts = []
    for passage in passages:
        trees, faults = passage.arcs(partial)
        for fault in faults.values():
            reading.refuse(fault)
        part = Treebank(passage.batch, trees)
        parts.append(part.select(np.delete(np.arange(part.batch.n_sentences), list(faults))) if faults else part)
    whole = Treebank.join(parts)
    trees = with_open_labels(whole) if partial else whole.trees
    used = np.unique(trees.labels[trees.labels >= 0]).tolist()
    return Treebank(whole.batch, trees.renamed(tuple(sorted(trees.names[label] for label in used))))


def read_treebank(sources: Sequence[Source], reading: Reading = STRICT, partial: bool = False) -> Treebank:
    """The files as one treebank, which must have at least one arc."""
    treebank = treebank_of((passage for source in sources for passage in read(source, reading)), reading, partial)
    if not (treebank.trees.heads >= 0).any():
        raise NVersionError(f"{', '.join(map(name_of, sources))}: no sentence has a HEAD filled in")
    return treebank

"""A file with all that scoring and drawing need of it, beyond what a treebank keeps for training."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Ints, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.decoding import Source, name_of
from nversion.corpus.interlines import matching_lines, multiwords
from nversion.corpus.passage import Passage
from nversion.corpus.reader import STRICT, Reading, read
from nversion.corpus.treebank import Treebank, with_open_labels
from nversion.corpus.trees import UNKNOWN, Trees
from nversion.errors import NVersionError, warn

_SENT_ID = re.compile(rb"\n#[ \t]*sent_id[ \t]*=(.*)")


@dataclass(frozen=True, eq=False)
class Document:
    """`lines` has each word's line number. `multiwords` maps the first word of a multiword token to the token's number
    of words and its form, and `sent_ids` the first word of a sentence to its name.
    """

    source: str
    format: str
    batch: Batch
    trees: Trees
    misc: Column
    lines: Ints
    multiwords: dict[int, tuple[int, str]]
    sent_ids: dict[int, str]

    @staticmethod
    def of(passage: Passage, reading: Reading = STRICT, partial: bool = False) -> "Document":
        """A sentence that is skipped for its heads keeps its words and loses its arcs, so that files stay in step."""
        trees, faults = passage.arcs(partial)
        for fault in faults.values():
            reading.refuse(fault)
        bad = np.isin(passage.batch.sentence_of, list(faults))
        heads, labels = (np.where(bad, np.int32(UNKNOWN), values) for values in (trees.heads, trees.labels))
        return Document(
            passage.source,
            passage.dialect.format,
            passage.batch,
            replace(trees, heads=heads, labels=labels),
            passage.column("misc"),
            passage.lines,
            {word: (token.n_words, token.form) for word, token in multiwords(passage).items()},
            {word: line[1].decode().strip() for word, line in matching_lines(passage, _SENT_ID)},
        )

    @staticmethod
    def join(parts: Sequence["Document"]) -> "Document":
        placed = list(zip(offsets_of([part.batch.n_words for part in parts]).tolist(), parts, strict=False))
        return Document(
            parts[0].source,
            parts[0].format,
            Batch.join([part.batch for part in parts]),
            Trees.join([part.trees for part in parts]),
            Column.join([part.misc for part in parts]),
            np.concatenate([part.lines for part in parts]),
            {start + word: token for start, part in placed for word, token in part.multiwords.items()},
            {start + word: name for start, part in placed for word, name in part.sent_ids.items()},
        )


def read_document(source: Source, reading: Reading = STRICT, partial: bool = False) -> Document:
    parts = [Document.of(passage, reading, partial) for passage in read(source, reading)]
    if not any(part.batch.n_words for part in parts):
        raise NVersionError(f"{name_of(source)}: there is no sentence to score")
    return Document.join(parts)


def read_gold(source: Source, reading: Reading = STRICT) -> Document:
    """Gold may leave heads and labels open."""
    gold = read_document(source, reading, partial=True)
    trees = with_open_labels(Treebank(gold.batch, gold.trees))
    if not (trees.heads >= 0).any():
        raise NVersionError(f"{gold.source}: no sentence has a HEAD filled in; the gold file comes first")
    if set(trees.label_column().counts()) == {BLANK}:
        warn(f"{gold.source} has no labels, so any label counts as right")
        trees = trees.renamed(())
    return replace(gold, trees=trees)

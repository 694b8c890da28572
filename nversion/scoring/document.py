"""A file with all that scoring and drawing need of it, beyond what a treebank keeps for training."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from nversion.arrays import Indices, Ints, Mask, offsets_of
from nversion.corpus.batch import Batch
from nversion.corpus.column import BLANK, Column
from nversion.corpus.treebank import Treebank, with_open_labels
from nversion.corpus.trees import Trees
from nversion.errors import NVersionError, warn
from nversion.formats.alignment import skipped, sound_trees
from nversion.formats.decoding import Source, name_of
from nversion.formats.interlines import matching_lines, multiwords
from nversion.formats.reader import STRICT, ReadOptions, read
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.formats.treebanks import tell_unannotated

_SENT_ID = re.compile(rb"\n#[ \t]*sent_id[ \t]*=(.*)")


@dataclass(frozen=True, eq=False)
class Document:
    """`lines` has each word's line number. `multiwords` maps the first word of a multiword token to the token's number
    of words and its form, and `sent_ids` the first word of a sentence to its name. `readable` has an entry for each
    sentence of the file, which is false if it was skipped as malformed.
    """

    source: str
    format: str
    batch: Batch
    trees: Trees
    misc: Column
    lines: Ints
    multiwords: dict[int, tuple[int, str]]
    sent_ids: dict[int, str]
    readable: Mask

    @staticmethod
    def of(scanned: ScannedChunk, read_options: ReadOptions = STRICT, partial: bool = False) -> "Document":
        """A sentence that is skipped for its heads keeps its words and loses its arcs, so that files stay in step."""
        readable = np.ones(scanned.batch.n_sentences, np.bool_)
        if read_options.skip_bad:
            gaps = [place for place, sentences in enumerate(skipped(scanned)) for _ in sentences]
            readable = np.insert(readable, gaps, False)
        return Document(
            scanned.source,
            scanned.dialect.format,
            scanned.batch,
            sound_trees(scanned, read_options, partial),
            scanned.column("misc"),
            scanned.lines,
            {word: (token.n_words, token.form) for word, token in multiwords(scanned).items()},
            {word: line[1].decode().strip() for word, line in matching_lines(scanned, _SENT_ID)},
            readable,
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
            np.concatenate([part.readable for part in parts]),
        )

    def select(self, sentences: Indices) -> "Document":
        words = self.batch.words_of(sentences)
        return Document(
            self.source,
            self.format,
            self.batch.select(sentences),
            self.trees.take(words),
            self.misc.take(words),
            self.lines[words],
            {new: self.multiwords[old] for new, old in enumerate(words.tolist()) if old in self.multiwords},
            {new: self.sent_ids[old] for new, old in enumerate(words.tolist()) if old in self.sent_ids},
            np.ones(len(sentences), np.bool_),
        )


def read_document(source: Source, read_options: ReadOptions = STRICT, partial: bool = False) -> Document:
    chunks = list(read(source, read_options))
    if partial:
        tell_unannotated(chunks)
    parts = [Document.of(scanned, read_options, partial) for scanned in chunks]
    if not any(part.batch.n_words for part in parts):
        raise NVersionError(f"{name_of(source)}: there is no sentence to score")
    return Document.join(parts)


def read_gold(source: Source, read_options: ReadOptions = STRICT) -> Document:
    """Gold may leave heads and labels open."""
    gold = read_document(source, read_options, partial=True)
    trees = with_open_labels(Treebank(gold.batch, gold.trees))
    if not (trees.heads >= 0).any():
        raise NVersionError(f"{gold.source}: no sentence has a HEAD filled in; the gold file comes first")
    if set(trees.label_column().counts()) == {BLANK}:
        warn(f"{gold.source} has no labels, so any label counts as right")
        trees = trees.renamed(())
    return replace(gold, trees=trees)

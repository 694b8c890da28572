"""Arcs that come with the input: those that the user wants kept, and another tool's."""

from dataclasses import replace

import numpy as np

from nversion.corpus.column import BLANK
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import UNKNOWN, Trees, root_counts, with_shared_names
from nversion.errors import NVersionError
from nversion.formats.scanned_chunk import ScannedChunk
from nversion.routing.context import ParseContext


def kept_arcs(scanned: ScannedChunk, scheme: Scheme) -> tuple[Trees, dict[int, NVersionError]]:
    """The heads and labels that the input gives, and by sentence, why no tree could hold them.

    `_` leaves a label open, unless the model knows it as a label and the sentence shows that its labels are meant.
    """
    trees, faults = scanned.arcs(partial=True)
    batch = scanned.batch
    if scheme.single_root:
        for sentence in np.flatnonzero(root_counts(trees.heads, batch.offsets) > 1).tolist():
            start = batch.offsets[sentence]
            second = start + np.flatnonzero(trees.heads[start : batch.offsets[sentence + 1]] == 0)[1]
            faults.setdefault(
                sentence, scanned.fault(second, "HEAD 0 makes a second root, and the model's trees have one")
            )
    blank = trees.label_column().where(BLANK.__eq__)
    if BLANK in scheme.names:
        blank &= (trees.heads < 0) | ~batch.sentences_with(~blank)[batch.sentence_of]
    return replace(trees, labels=np.where(blank, np.int32(UNKNOWN), trees.labels)), faults


def with_own_labels(trees: Trees, context: ParseContext, kept: Trees | None, base: Trees | None) -> Trees:
    """Put back the labels that the model does not know: all kept ones, and the other tool's where its arc stands."""
    for given, is_kept in ((base, False), (kept, True)):
        if given is not None:
            foreign = (given.labels >= 0) & (given.renamed(context.base.names).labels < 0)
            if not is_kept:
                foreign &= (given.heads == trees.heads) & (trees.heads > 0) & trees.agrees(context.base)
                foreign &= ~given.label_column().where(BLANK.__eq__) & (True if kept is None else kept.labels < 0)
            trees, given = with_shared_names([trees, given])
            trees = replace(trees, labels=np.where(foreign, given.labels, trees.labels))
    return trees

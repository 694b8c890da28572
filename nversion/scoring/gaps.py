"""Keeping two files in step when a malformed sentence was skipped in only one of them."""

from dataclasses import replace

import numpy as np

from nversion.corpus.batch import Batch
from nversion.corpus.column import Column
from nversion.corpus.trees import Trees
from nversion.scoring.document import Document


def in_step(gold: Document, system: Document) -> Document:
    """The system's sentences where gold's could be read. One that the system lost has gold's words and nothing else.

    Sentences are paired by their places, so only if the files have equally many.
    """
    if len(gold.readable) != len(system.readable) or np.array_equal(gold.readable, system.readable):
        return system
    blank = Column.blank(gold.batch.n_words)
    bare = Batch(gold.batch.offsets, gold.batch.form, blank, blank, blank, blank)
    placeholders = replace(gold, batch=bare, trees=Trees.unknown(bare.n_words, system.trees.names), misc=blank)
    own, placeholder = np.cumsum(system.readable) - 1, np.cumsum(gold.readable) - 1 + system.batch.n_sentences
    return Document.join([system, placeholders]).select(np.where(system.readable, own, placeholder)[gold.readable])

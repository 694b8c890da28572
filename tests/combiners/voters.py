"""Batches and voters made from lists of heads."""

import numpy as np
from hypothesis import strategies as st

from nversion.corpus.batch import Batch
from nversion.corpus.trees import Trees
from tests import trees


def batch_of(*lengths):
    return Batch.of([[f"w{i}", "_", "NV"[i % 2]] for i in range(length)] for length in lengths)


@st.composite
def elections(draw, n_voters=(2, 5), max_words=5, max_sentences=1, single_root=True):
    """A batch, and the labelled trees of several voters."""
    lengths = draw(st.lists(st.integers(1, max_words), min_size=1, max_size=max_sentences))
    voters = []
    for _ in range(draw(st.integers(*n_voters))):
        heads = [head for length in lengths for head in draw(trees.heads(length, length, single_root))]
        voters.append(Trees.of(heads, [draw(st.sampled_from("ab")) if head else "root" for head in heads]))
    return batch_of(*lengths), voters


def arcs(voter):
    return list(zip(voter.heads.tolist(), voter.label_column().strings(), strict=True))


def spoiled(treebank, where):
    """The gold trees, with a wrong label on the given words."""
    gold = treebank.trees
    return Trees(gold.heads, np.where(where, np.int32(len(gold.names)), gold.labels), (*gold.names, "wrong"))


def lifted(treebank, share, seed):
    """The gold trees, with about this share of the words attached to their grandparent."""
    gold = treebank.trees
    above = np.where(gold.heads > 0, gold.heads[treebank.batch.head_indices(gold.heads)], 0)
    moved = (above > 0) & (np.random.default_rng(seed).random(len(gold)) < share)
    return Trees(np.where(moved, above, gold.heads), gold.labels, gold.names)

"""The ceiling of voting, which needs the gold trees (Green and Žabokrtský, section 3.2)."""

from collections.abc import Sequence

import numpy as np

from nversion.combiners.combiner import may_be_forest
from nversion.combiners.votes import Votes
from nversion.corpus.batch import Batch
from nversion.corpus.scheme import Scheme
from nversion.corpus.trees import UNKNOWN, Trees, root_counts


def oracle(batch: Batch, trees: Sequence[Trees], gold: Trees) -> Trees:
    """Every gold head that some voter has, with the gold label if one of those voters has it too.

    The paper hangs the other words on the root. Here they keep the first voter's head where it fits, so that the
    result is a tree.
    """
    votes = Votes.of(batch, trees)
    right = votes.heads == gold.heads
    kept, first = Trees.of(np.where(right.any(axis=0), gold.heads, UNKNOWN)), Trees.of(trees[0].heads)
    tree, forest = (
        Scheme(("_",), np.zeros((2, 1), np.int32), single_root).mend(first, batch.offsets, kept).heads
        for single_root in (True, False)
    )
    several = may_be_forest(batch, trees) | (root_counts(kept.heads, batch.offsets) > 1)
    heads = np.where(several[batch.sentence_of], forest, tree)
    labels = gold.renamed(votes.names).labels
    proposed = (right & (votes.labels == labels)).any(axis=0) & (labels >= 0)
    return Trees(heads, np.where(proposed, labels, votes.labels_for(heads)), votes.names)

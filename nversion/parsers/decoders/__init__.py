"""The best tree that a list of scored candidate arcs allows.

Arc `k` says that word `words[k]` of the batch may have head `heads[k]`, a position in its sentence or 0 for the root,
and adds `scores[k]` to a tree. `words` must ascend. An arc may be listed twice, and its better score counts. A loop,
or an arc that scores NaN or minus infinity, counts as not listed; other scores are clipped to `MAX_SCORE`. Where the
listed arcs make no tree, as few others as possible are added. Among equals, arcs listed earlier are preferred.
"""

import numpy as np
from numpy.typing import NDArray

from nversion.arrays import Indices, Ints
from nversion.parsers.decoders import _projective, _spanning

MAX_SCORE = 1e9
LONGEST_EXACT = 256


def spanning_trees(
    offsets: Ints, words: Indices, heads: Indices, scores: NDArray[np.float64], single_root: bool = True
) -> Ints:
    """The heads of the best trees, crossing arcs allowed: Chu-Liu-Edmonds, in O(m log n) for m arcs."""
    return _spanning.decode(*_checked(offsets, words, heads, scores), single_root)


def projective_trees(
    offsets: Ints, words: Indices, heads: Indices, scores: NDArray[np.float64], single_root: bool = True
) -> Ints:
    """The heads of the best projective trees, by Eisner's algorithm.

    That is cubic, so a sentence of more than `LONGEST_EXACT` words gets its best spanning tree with the crossing arcs
    lifted. This is the best projective tree if none crossed; otherwise it may not be, and may use unlisted arcs.
    """
    return _projective.decode(*_checked(offsets, words, heads, scores), single_root, LONGEST_EXACT)


def _checked(
    offsets: Ints, words: Indices, heads: Indices, scores: NDArray[np.float64]
) -> tuple[Ints, Ints, Ints, NDArray[np.float64]]:
    """The offsets, where the usable arcs of each word start, and their heads and scores."""
    offsets, words, heads = np.ascontiguousarray(offsets, np.int32), np.asarray(words), np.asarray(heads)
    scores, lengths = np.asarray(scores, np.float64), np.diff(offsets)
    if len(offsets) == 0 or offsets[0] != 0 or (lengths <= 0).any():
        raise ValueError("offsets must rise from 0")
    if not words.shape == heads.shape == scores.shape == (len(words),):
        raise ValueError("each arc needs a word, a head and a score")
    if len(words) and (words[0] < 0 or words[-1] >= offsets[-1] or (words[1:] < words[:-1]).any()):
        raise ValueError("the words of arcs must be in the batch and ascend")
    sentences = np.repeat(np.arange(len(lengths)), lengths)[words.astype(np.intp)]
    if ((heads < 0) | (heads > lengths[sentences])).any():
        raise ValueError("the head of an arc must be in its word's sentence")
    usable = (scores > -np.inf) & (heads != words - offsets[sentences] + 1)
    starts = np.searchsorted(words[usable], np.arange(offsets[-1] + 1)).astype(np.int32)
    return offsets, starts, heads[usable].astype(np.int32), scores[usable].clip(-MAX_SCORE, MAX_SCORE)

"""The loops behind the features of arbiters and calibrators. They check the sizes of their arrays themselves."""

import numpy as np

from libc.stdint cimport uint32_t

# The columns of `extras`, as `_ATOMS` and `_VERSION_ATOMS` of vote_features.py name them.
cdef enum:
    VOTES = 1
    REVERSED = 3
    HEAD_VOTES = 4
    VOTED_LABEL = 6
cdef enum:
    PROPOSES, MARGIN, LABEL_MARGIN, LABEL


def count_edges(const float[:, :] margins, const float[:, :] edges):
    """For head margins (row 0) and label margins (row 1), how many of the edges each word's is above."""
    result = np.empty((2, margins.shape[0]), np.uint32)
    cdef uint32_t[:, ::1] bins = result
    cdef Py_ssize_t kind, word, edge
    cdef uint32_t count
    cdef float margin
    if margins.shape[1] != 2 or edges.shape[0] != 2:
        raise ValueError("there must be margins and edges for heads and for labels")
    with nogil:
        for kind in range(2):
            for word in range(margins.shape[0]):
                margin = margins[word, kind]
                count = 0
                for edge in range(edges.shape[1]):
                    count += margin > edges[kind, edge]
                bins[kind, word] = count
    return result


def add_votes(uint32_t[:, ::1] extras, int column, const int[:, ::1] arcs, const int[:] base_heads,
              const int[:] heads, const uint32_t[:] labels, const uint32_t[:, :] bins):
    """Add what one version says of each arc to the arc's row of `extras`, with its own atoms from `column` on.

    The rows of `arcs` have each arc's word, that word's position, and its head as a position.
    """
    cdef Py_ssize_t arc
    cdef int word, position, head, above
    cdef Py_ssize_t n_words = heads.shape[0]
    cdef bint proposes
    if not base_heads.shape[0] == labels.shape[0] == bins.shape[1] == n_words or bins.shape[0] != 2:
        raise ValueError("the trees do not fit each other")
    if arcs.shape[0] != 3 or arcs.shape[1] != extras.shape[0] or not VOTED_LABEL < column < extras.shape[1] - LABEL:
        raise ValueError("the arcs do not fit their rows")
    with nogil:
        for arc in range(arcs.shape[1]):
            word = arcs[0, arc]
            position = arcs[1, arc]
            head = arcs[2, arc]
            # The root has no arc of its own, and the word's stands in for it.
            above = word - position + head if head > 0 else word
            if not (0 <= word < n_words and 0 <= above < n_words):
                raise ValueError("an arc is outside the batch")
            proposes = heads[word] == head
            extras[arc, VOTES] = 2 * extras[arc, VOTES] + proposes
            extras[arc, REVERSED] += heads[above] == position
            extras[arc, HEAD_VOTES] += heads[above] == base_heads[above]
            if proposes and extras[arc, VOTED_LABEL] == 0:
                extras[arc, VOTED_LABEL] = labels[word]
            extras[arc, column + PROPOSES] = proposes
            extras[arc, column + MARGIN] = bins[0, word]
            extras[arc, column + LABEL_MARGIN] = bins[1, word]
            extras[arc, column + LABEL] = labels[word]


def blank_repeats(int[:, ::1] options, int n_proposed):
    """In each row, put -1 for a label that is among the first `n_proposed` and stands before it."""
    cdef Py_ssize_t row, i, earlier
    with nogil:
        for row in range(options.shape[0]):
            for i in range(1, options.shape[1]):
                for earlier in range(min(i, n_proposed)):
                    if options[row, i] == options[row, earlier]:
                        options[row, i] = -1

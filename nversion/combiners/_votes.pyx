"""Counting votes, and growing a tree from the top down.

`heads` and `labels` have a row for each voter and a column for each word. A head is from 0 to its sentence's length,
and a label is negative or below `n_labels`. Voter `v` has the weight `weights[rows[w], v]` on word `w`.
"""

import numpy as np

cdef enum:
    NONE = -1
    BLOCK = 64


def tally(const int[:, ::1] heads, const double[:, ::1] weights, const int[::1] rows, int longest, double tie_step):
    """Each distinct arc once, by word: its word, head and votes, plus a `tie_step` for each voter after its first."""
    cdef Py_ssize_t n_voters = heads.shape[0], word, voter, first, arc, count = 0
    room = heads.shape[0] * heads.shape[1]
    arrays = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.float64)
    cdef int[::1] arc_words = arrays[0], arc_heads = arrays[1]
    cdef double[::1] scores = arrays[2]
    cdef Py_ssize_t[::1] latest = np.full(longest + 1, NONE, np.intp)
    with nogil:
        for word in range(heads.shape[1]):
            first = count
            for voter in range(n_voters):
                arc = latest[heads[voter, word]]
                if arc < first:
                    arc = latest[heads[voter, word]] = count
                    arc_words[arc], arc_heads[arc] = <int>word, heads[voter, word]
                    scores[arc] = (n_voters - 1 - voter) * tie_step
                    count += 1
                scores[arc] += weights[rows[word], voter]
    return arrays[0][:count], arrays[1][:count], arrays[2][:count]


def elect(const int[:, ::1] heads, const int[:, ::1] labels, const double[:, ::1] weights, const int[::1] rows,
          const int[::1] chosen, int n_labels):
    """The label with most votes among the voters of each `chosen` head; the earliest voter's among equals.

    If none of them has a label, those vote who agree on whether the word is a root. Failing them too, it is -1.
    """
    result = np.full(heads.shape[1], NONE, np.int32)
    cdef int[::1] elected = result, cast = np.empty(heads.shape[0], np.int32)
    cdef double[::1] votes = np.zeros(n_labels, np.float64)
    cdef Py_ssize_t word, voter
    cdef int loose, head, n_cast, i, best
    with nogil:
        for word in range(heads.shape[1]):
            n_cast = 0
            for loose in range(2):
                for voter in range(heads.shape[0]):
                    head = heads[voter, word]
                    if labels[voter, word] >= 0 and (head == chosen[word] or (loose and head > 0 and chosen[word] > 0)):
                        cast[n_cast] = labels[voter, word]
                        votes[cast[n_cast]] += weights[rows[word], voter]
                        n_cast += 1
                if n_cast:
                    best = cast[0]
                    for i in range(1, n_cast):
                        if votes[cast[i]] > votes[best]:
                            best = cast[i]
                    for i in range(n_cast):
                        votes[cast[i]] = 0
                    elected[word] = best
                    break
    return result


cdef class Fringe:
    """Arcs in one first-in, first-out queue for each rank, so that no step depends on the sentence's length."""

    cdef int[::1] first, last, after, in_block
    cdef int top, size

    def __init__(self, int n_ranks, int n_arcs):
        self.first, self.last = np.full(n_ranks, NONE, np.int32), np.empty(n_ranks, np.int32)
        self.after, self.in_block = np.empty(n_arcs, np.int32), np.zeros(n_ranks // BLOCK + 1, np.int32)

    cdef void push(self, int arc, int rank) noexcept nogil:
        if self.first[rank] == NONE:
            self.first[rank] = arc
        else:
            self.after[self.last[rank]] = arc
        self.last[rank], self.after[arc] = arc, NONE
        self.in_block[rank // BLOCK] += 1
        self.size += 1
        self.top = max(self.top, rank)

    cdef int pop(self) noexcept nogil:
        while self.first[self.top] == NONE:
            self.top -= 1 if self.in_block[self.top // BLOCK] else self.top % BLOCK + 1
        cdef int arc = self.first[self.top]
        self.first[self.top] = self.after[arc]
        self.in_block[self.top // BLOCK] -= 1
        self.size -= 1
        return arc


def top_down(const int[::1] offsets, const int[::1] words, const int[::1] heads, const int[::1] ranks, int n_ranks,
             bint single_root):
    """From arcs as `tally` gives them, each ranked below `n_ranks`. A word that cannot be reached gets -1."""
    cdef int n_words = offsets[offsets.shape[0] - 1], n_arcs = words.shape[0]
    result = np.full(n_words, NONE, np.int32)
    cdef int[::1] chosen = result, sibling = np.empty(n_arcs, np.int32), below = np.full(n_words, NONE, np.int32)
    cdef Fringe fringe = Fringe(n_ranks, n_arcs)
    cdef int s, arc, head, word, end = 0
    cdef bint rooted
    with nogil:
        for s in range(offsets.shape[0] - 1):
            while end < n_arcs and words[end] < offsets[s + 1]:
                if heads[end] == 0:
                    fringe.push(end, ranks[end])
                else:
                    head = offsets[s] + heads[end] - 1
                    sibling[end], below[head] = below[head], end
                end += 1
            rooted = False
            while fringe.size:
                arc = fringe.pop()
                word = words[arc]
                if chosen[word] != NONE or (heads[arc] == 0 and rooted and single_root):
                    continue
                chosen[word], rooted = heads[arc], True
                arc = below[word]
                while arc != NONE:
                    if chosen[words[arc]] == NONE:
                        fringe.push(arc, ranks[arc])
                    arc = sibling[arc]
    return result

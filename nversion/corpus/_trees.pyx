"""Checks and repairs of head arrays.

`offsets` rises from 0 to the length of the head arrays. Heads may hold any value; a negative one is unknown.
"""

import numpy as np


cdef int on_cycle(const int* heads, int n, int* seen, int start) noexcept nogil:
    """Follow heads from `start`. A word of the cycle that this walk is the first to meet, or -1."""
    cdef int word = start
    while 0 <= word < n and seen[word] == 0:
        seen[word] = start + 1
        word = heads[word] - 1 if heads[word] > 0 else -1
    return word if 0 <= word < n and seen[word] == start + 1 else -1


def first_faults(const int[::1] heads, const int[::1] offsets):
    """For each sentence, the index of a word whose head is past the end or on a cycle, or -1."""
    result = np.full(offsets.shape[0] - 1, -1, np.int32)
    cdef int[::1] faults = result
    cdef int[::1] seen = np.zeros(heads.shape[0], np.int32)
    cdef int s, i, n, first, word
    with nogil:
        for s in range(faults.shape[0]):
            first = offsets[s]
            n = offsets[s + 1] - first
            for i in range(n):
                word = i if heads[first + i] > n else on_cycle(&heads[first], n, &seen[first], i)
                if word >= 0:
                    faults[s] = first + word
                    break
    return result


cdef void cut_cycles(int* heads, const int* kept, int n, int* seen) noexcept nogil:
    cdef int i, word, steps
    for i in range(n):
        word = on_cycle(heads, n, seen, i)
        if word >= 0:
            steps = 0
            while kept[word] >= 0 and steps < n:
                word = heads[word] - 1
                steps += 1
            heads[word] = -1


cdef int best_root(const int* heads, const int* kept, int n, int* dependents) noexcept nogil:
    """A kept root, else a root, else a word without a head; among equals, the first with the most dependents."""
    cdef int i, rank, best = 0, best_rank = -1
    for i in range(n):
        dependents[i] = 0
    for i in range(n):
        if heads[i] > 0:
            dependents[heads[i] - 1] += 1
    for i in range(n):
        if heads[i] <= 0:
            rank = dependents[i] + n * ((heads[i] == 0) + (kept[i] == 0))
            if rank > best_rank:
                best, best_rank = i, rank
    return best


def connect(const int[::1] proposed, const int[::1] kept, const int[::1] offsets, bint single_root):
    """Trees with every known head of `kept`, and otherwise those of `proposed` that fit."""
    result = np.empty(proposed.shape[0], np.int32)
    cdef int[::1] heads = result
    cdef int[::1] scratch = np.zeros(proposed.shape[0], np.int32)
    cdef int s, i, n, first, root
    with nogil:
        for s in range(offsets.shape[0] - 1):
            first = offsets[s]
            n = offsets[s + 1] - first
            for i in range(first, first + n):
                heads[i] = kept[i] if kept[i] >= 0 else proposed[i]
                if heads[i] > n:
                    heads[i] = -1
            cut_cycles(&heads[first], &kept[first], n, &scratch[first])
            root = best_root(&heads[first], &kept[first], n, &scratch[first]) + 1 if single_root else 0
            for i in range(n):
                if heads[first + i] <= 0:
                    heads[first + i] = 0 if i + 1 == root else root
    return result


def count_roots(const int[::1] heads, const int[::1] offsets):
    """For each sentence, how many of its heads are 0 (row 0) and how many are unknown (row 1)."""
    result = np.zeros((2, offsets.shape[0] - 1), np.int32)
    cdef int[:, ::1] counts = result
    cdef int s, i
    with nogil:
        for s in range(offsets.shape[0] - 1):
            for i in range(offsets[s], offsets[s + 1]):
                counts[0, s] += heads[i] == 0
                counts[1, s] += heads[i] < 0
    return result


def fit_labels(const int[::1] heads, const int[:] labels, const int[:, ::1] fitted):
    """Each word's `fitted[0 if it is a root else 1, label]`. The last column answers for an unknown label."""
    result = np.empty(heads.shape[0], np.int32)
    cdef int[::1] found = result
    cdef int i, unknown = fitted.shape[1] - 1
    if labels.shape[0] != heads.shape[0]:
        raise ValueError("each word needs a head and a label")
    with nogil:
        for i in range(heads.shape[0]):
            found[i] = fitted[<int>(heads[i] > 0), labels[i] if 0 <= labels[i] < unknown else unknown]
    return result

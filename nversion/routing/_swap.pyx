"""Putting answers into trees without breaking them.

Every head is at most the length of its sentence. `heads` holds trees, and so does each row of `answers` for the
sentences where it is used. `triggers` is sorted by sentence, and `owners` indexes the rows of `answers`.
"""

import numpy as np

from libc.string cimport memcpy, memset


cdef bint is_tree(const int* heads, int n, bint single_root, int* seen) noexcept nogil:
    cdef int start, word, roots = 0
    memset(seen, 0, n * sizeof(int))
    for start in range(n):
        roots += heads[start] == 0
        word = start
        while word >= 0 and not seen[word]:
            seen[word], word = start + 1, heads[word] - 1
        if word >= 0 and seen[word] == start + 1:
            return False
    return roots == 1 or not single_root


cdef class Swaps:
    """`source` has, for each word, the index of the trigger whose answer it took, or -1. `refused` marks triggers."""

    cdef const int[:, ::1] answers
    cdef const int[::1] triggers, owners
    cdef const unsigned char[::1] subtrees, pinned
    cdef int[::1] _heads, _source, trial, trial_source, scratch
    cdef unsigned char[::1] _refused
    cdef bint single_root
    cdef readonly object heads, source, refused

    def __init__(self, heads, const int[::1] offsets, answers, triggers, owners, subtrees, pinned, bint single_root):
        """A trigger with `subtrees` set brings the words below it in its answer, except the `pinned` ones."""
        cdef int s, start = 0, end = 0, longest = np.diff(offsets).max(initial=1)
        self.answers, self.triggers, self.owners = answers, triggers, owners
        self.subtrees, self.pinned, self.single_root = subtrees, pinned, single_root
        self._heads = self.heads = np.array(heads)
        self._source = self.source = np.full(len(heads), -1, np.int32)
        self._refused = self.refused = np.ones(len(triggers), np.uint8)
        self.trial, self.trial_source, self.scratch = np.empty((3, longest), np.int32)
        with nogil:
            for s in range(offsets.shape[0] - 1):
                while end < self.triggers.shape[0] and self.triggers[end] < offsets[s + 1]:
                    end += 1
                if end > start:
                    self.swap_all(offsets[s], offsets[s + 1] - offsets[s], start, end)
                start = end

    cdef void swap_all(self, int first, int n, int start, int end) noexcept nogil:
        """Try all swaps at once, since some are sound only together, such as two that move the root."""
        cdef int t, rounds = 0
        cdef bint progress = not self.attempt(first, n, start, end)
        while progress and rounds < 3:
            progress, rounds = False, rounds + 1
            for t in range(start, end):
                if self._refused[t] and self.attempt(first, n, t, t + 1):
                    progress = True

    cdef bint attempt(self, int first, int n, int start, int end) noexcept nogil:
        cdef int t
        memcpy(&self.trial[0], &self._heads[first], n * sizeof(int))
        memcpy(&self.trial_source[0], &self._source[first], n * sizeof(int))
        for t in range(start, end):
            self.take(t, first, self.triggers[t] - first)
            if self.subtrees[t]:
                self.take_subtree(t, first, n)
        if not is_tree(&self.trial[0], n, self.single_root, &self.scratch[0]):
            return False
        memcpy(&self._heads[first], &self.trial[0], n * sizeof(int))
        memcpy(&self._source[first], &self.trial_source[0], n * sizeof(int))
        memset(&self._refused[start], 0, end - start)
        return True

    cdef inline void take(self, int t, int first, int word) noexcept nogil:
        self.trial[word], self.trial_source[word] = self.answers[self.owners[t], first + word], t

    cdef void take_subtree(self, int t, int first, int n) noexcept nogil:
        cdef const int* answer = &self.answers[self.owners[t], first]
        cdef int* below = &self.scratch[0]  # 1 if the word is under the trigger, -1 if not, 0 until that is known.
        cdef int start, word, verdict, steps
        memset(below, 0, n * sizeof(int))
        below[self.triggers[t] - first] = 1
        for start in range(n):
            word, steps = start, 0
            while word >= 0 and not below[word] and steps <= n:
                word, steps = answer[word] - 1, steps + 1
            verdict, word = 1 if word >= 0 and below[word] > 0 else -1, start
            while word >= 0 and not below[word]:
                below[word], word = verdict, answer[word] - 1
            if verdict > 0 and not self.pinned[first + start]:
                self.take(t, first, start)

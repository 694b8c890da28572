"""Features of a word and its neighbours, and looking words up.

`plan` and `places` come from `windows.compiled`, for the columns of `rows`. `bounds` rises from 0 to the number of
rows, and `words` rises within that.
"""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport hash_features


def features(const uint32_t[:, ::1] plan, const int[:, ::1] places, const uint32_t[:, ::1] rows,
             const int[::1] bounds, const int[::1] words):
    """The feature hashes of the given words. No feature sees across a bound."""
    result = np.empty((words.shape[0], plan.shape[0]), np.uint32)
    cdef uint32_t[:, ::1] hashes = result
    cdef uint32_t atoms[MAX_ATOMS + 1]
    cdef int i, run = 0
    with nogil:
        for i in range(words.shape[0]):
            while bounds[run + 1] <= words[i]:
                run += 1
            gather(&rows[0, 0], rows.shape[1], words[i], bounds[run], bounds[run + 1], &places[0, 0],
                   places.shape[0], atoms)
            hash_features(&plan[0, 0], plan.shape[0], atoms, &hashes[i, 0])
    return result


def index(const uint32_t[::1] keys):
    """A hash table of the keys' positions, in which `len(keys)` marks the free slots, of which there are many."""
    cdef uint32_t n = keys.shape[0], mask = 15, at, i
    while mask < 3 * n:
        mask = 2 * mask + 1
    result = np.full(mask + 1, n, np.uint32)
    cdef uint32_t[::1] slots = result
    for i in range(n):
        at = keys[i]
        while slots[at & mask] != n:
            at += 1
        slots[at & mask] = i
    return result


def find(const uint32_t[::1] keys, const uint32_t[::1] slots, const uint32_t[::1] wanted):
    """Where each wanted key is, or `len(keys)`. `slots` is `index(keys)`."""
    result = np.empty(wanted.shape[0], np.int32)
    cdef int[::1] found = result
    cdef uint32_t n = keys.shape[0], mask = slots.shape[0] - 1, at
    cdef int i
    with nogil:
        # In a loop without branches, the slow first reads overlap.
        for i in range(wanted.shape[0]):
            found[i] = slots[wanted[i] & mask]
        for i in range(wanted.shape[0]):
            at = wanted[i]
            while <uint32_t>found[i] != n and keys[found[i]] != wanted[i]:
                at += 1
                found[i] = slots[at & mask]
    return result

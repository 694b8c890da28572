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


def find(const uint32_t[::1] keys, const int[::1] index, const uint32_t[::1] wanted):
    """Where each wanted key is, or `len(keys)`. Those with `h` as their high 16 bits start at `index[h]`."""
    result = np.full(wanted.shape[0], keys.shape[0], np.int32)
    cdef int[::1] found = result
    cdef int i, at
    with nogil:
        for i in range(wanted.shape[0]):
            for at in range(index[wanted[i] >> 16], index[(wanted[i] >> 16) + 1]):
                if keys[at] == wanted[i]:
                    found[i] = at
    return result

"""The best allowed label for each row of features.

Rows have at most MAX_FEATURES. `allowed` has two rows of the scorer's classes, neither empty: for roots, and the rest.
"""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport Scorer, best_of


def best_labels(Scorer scorer, const uint32_t[:, ::1] features, const int[::1] heads,
                const unsigned char[:, ::1] allowed):
    result = np.empty(heads.shape[0], np.int32), np.empty(heads.shape[0], np.float32)
    cdef int[::1] labels = result[0]
    cdef float[::1] margins = result[1]
    cdef float[::1] scores = np.empty(scorer.n_classes, np.float32)
    cdef Py_ssize_t i, n = heads.shape[0]
    with nogil:
        for i in range(n):
            scorer.prefetch(&features[min(i + 1, n - 1), 0], features.shape[1])
            scorer.score(&features[i, 0], features.shape[1], &scores[0])
            labels[i] = best_of(&scores[0], &allowed[<int>(heads[i] > 0), 0], scorer.n_classes, &margins[i])
    return result

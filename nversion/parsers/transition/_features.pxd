from libc.stdint cimport uint32_t

from nversion.parsers.transition._state cimport State, Word

# A decision to describe: a move in `state`, or the label of an arc there.
cdef struct Query:
    const State* state
    int head, dependent
    uint32_t* features


cdef class Extractor:
    cdef const int[:, ::1] steps, attributes, fields, pairs
    cdef const uint32_t[:, ::1] plan
    cdef int agreement, guide_head
    cdef readonly int n_features

    cdef void extract(self, const State* state, int head, int dependent, uint32_t* features) noexcept nogil
    cdef void extract_many(self, const Query* queries, int count) noexcept nogil

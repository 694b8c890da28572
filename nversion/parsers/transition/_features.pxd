from libc.stdint cimport uint32_t

from nversion.parsers.transition._state cimport State


cdef class Extractor:
    cdef const int[:, ::1] steps, attributes, fields, pairs
    cdef const uint32_t[:, ::1] plan
    cdef int agreement, guide_head
    cdef readonly int n_features

    cdef void extract(self, const State* state, int head, int dependent, uint32_t* features) noexcept nogil
    cdef uint32_t pair(self, const State* state, int kind, int a, int b) noexcept nogil

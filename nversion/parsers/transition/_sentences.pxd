from libc.stdint cimport uint32_t

from nversion.parsers.transition._state cimport Gold, State, Word


cdef class Sentences:
    cdef const uint32_t[:, ::1] rows
    cdef const int[::1] offsets, heads, labels
    cdef bint root_first
    cdef int longest, upos, guide_head
    cdef object memory

    cdef void* allocate(self, size_t size) except NULL
    cdef int make_state(self, State* state) except -1
    cdef int make_gold(self, Gold* gold) except -1
    cdef void start(self, int sentence, State* state) noexcept nogil
    cdef void aim(self, int sentence, const State* state, Gold* gold) noexcept nogil

from libc.stdint cimport uint32_t, uint64_t

from nversion.learning._scorer cimport Perceptron, Scorer
from nversion.parsers._nodes cimport Nodes

# In the order of `KINDS`.
cdef enum:
    ARC, BETWEEN, SIBLING, GRANDPARENT, CROSSING, N_KINDS

# The position of a word that is not there. As a dependent it ends a head's left side, and n + 1 ends the right.
cdef enum:
    NOBODY = -1


cdef class Hasher:
    cdef Nodes layout
    cdef int root, n_templates, width, n_shown
    cdef const uint32_t[::1] seeds
    cdef const int[:, ::1] word_terms, pair_terms
    cdef const uint32_t[:, :, ::1] pair_shares
    cdef uint32_t[:, :, ::1] sums
    cdef int[::1] shown

    cdef void load(self, int root, int n) noexcept nogil
    cdef void drop(self, Perceptron learner) noexcept nogil
    cdef int hash(self, int d, int h, int third, uint32_t* features) noexcept nogil


cdef struct Remembered:
    uint64_t key
    int stamp
    float score


cdef class Parts:
    cdef Scorer scorer
    cdef Nodes layout
    cdef tuple hashers
    cdef void* by_kind[N_KINDS]
    cdef Remembered* memory
    cdef int root, n, stamp
    cdef readonly bint has_crossing

    cdef void load(self, int root, int n, bint drop) noexcept nogil
    cdef float visit(self, int kind, int d, int h, int third, float step) noexcept nogil
    cdef float score(self, int kind, int d, int h, int third) noexcept nogil

from nversion.parsers.decoders._spanning cimport Graph
from nversion.parsers.graph._parts cimport Parts

cdef enum:
    PIECES_PER_WORD = 6


cdef struct Piece:
    int kind, d, h, third, count


cdef class Climber:
    cdef Parts parts
    cdef int n
    cdef int[::1] heads, lowest, highest

    cdef void start(self, const int* heads) noexcept nogil
    cdef void attach(self, int d, int h) noexcept nogil
    cdef int next_child(self, int h, int position, int step) noexcept nogil
    cdef int crossings(self, int d, int h, float* theirs) noexcept nogil
    cdef float gain(self, int d, int h) noexcept nogil
    cdef bint may_move(self, int d, int h, bint single_root) noexcept nogil
    cdef bint sweep(self, const Graph* graph, bint move, double* gains) noexcept nogil
    cdef void pieces(self, int d, Piece* pieces) noexcept nogil
    cdef double total(self, const Graph* graph) noexcept nogil

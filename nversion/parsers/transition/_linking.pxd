from nversion.parsers.transition._state cimport Gold, State
from nversion.parsers.transition._system cimport System


cdef class Linking(System):
    cdef int n_links
    cdef bint labels_have_sides

    cdef void allow_links(self, const State* state, unsigned char* allowed) noexcept nogil
    cdef void link(self, State* state, int move, int label) noexcept nogil
    cdef bint is_open(self, const State* state, const Gold* gold, int dependent) noexcept nogil
    cdef int open_links(self, const State* state, const Gold* gold, int node, int plane) noexcept nogil
    cdef bint within_reach(self, const State* state, int node, int plane) noexcept nogil
    cdef int link_cost(self, const State* state, const Gold* gold, int move) noexcept nogil

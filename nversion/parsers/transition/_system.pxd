from nversion.parsers.transition._state cimport Gold, State


cdef class System:
    cdef readonly int n_moves
    cdef readonly bint root_first, single_root, undirected

    cdef void prepare(self, const State* state, Gold* gold) noexcept nogil
    cdef bint allow(self, const State* state, unsigned char* allowed) noexcept nogil
    cdef bint arc(self, const State* state, int move, int* head, int* dependent) noexcept nogil
    cdef void apply(self, State* state, int move, int label) noexcept nogil
    cdef int cost(self, const State* state, const Gold* gold, int move) noexcept nogil

from nversion.parsers.decoders._spanning cimport Graph


cdef int projective_tree(const Graph* graph, int longest_exact, int* heads) except -1 nogil
cdef int lift_crossing(int n, int* heads) except -1 nogil

from nversion.parsers.decoders._spanning cimport Graph
from nversion.parsers.graph._parts cimport Parts


cdef int best_projective(const Graph* graph, const float* shortfalls, Parts parts, int* heads) except -1 nogil

from libc.stdlib cimport calloc


cdef struct Graph:
    # Words are numbered from 1 to n. The arcs into word d are those from starts[d - 1] up to starts[d].
    int n
    const int* starts
    const int* heads
    const double* scores
    bint single_root


cdef inline void* zeroed(size_t count, size_t size) except NULL nogil:
    cdef void* memory = calloc(count or 1, size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef int spanning_tree(const Graph* graph, int* heads) except -1 nogil

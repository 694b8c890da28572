from libc.stdint cimport uint32_t

cdef enum:
    MAX_ATOMS = 1024
    OUTSIDE = 0x7F4A7C15


cdef inline void gather(const uint32_t* rows, int width, int word, int first, int end, const int* places, int n_atoms,
                        uint32_t* atoms) noexcept nogil:
    """Fill `atoms` for a word whose neighbours are those from `first` up to `end`. A place is a shift and a column."""
    cdef int a, other
    atoms[0] = 0
    for a in range(n_atoms):
        other = word + places[2 * a]
        atoms[a + 1] = rows[<Py_ssize_t>other * width + places[2 * a + 1]] if first <= other < end else OUTSIDE

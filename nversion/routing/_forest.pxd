cdef struct Node:
    int child, sibling  # Its first dependent, and the next dependent of its head, or 0.
    int first, last, size  # The edges of its subtree, and how many words that has.
    int rank  # Its place in a walk from the top, in which each subtree is one run.


cdef class Forest:
    cdef const int[::1] offsets
    cdef int[::1] all_heads, all_labels, scratch
    # The sentence at hand. Its word at position `p`, from 1, is word `before + p` of the batch.
    cdef int before, n
    cdef int* heads
    cdef int* labels
    cdef Node* nodes
    cdef bint linked, measured, is_projective
    cdef readonly int longest
    cdef long long version  # Rises with every change of sentence or arc.

    cdef void open(self, int sentence) noexcept nogil
    cdef int open_at(self, int word) noexcept nogil
    cdef void put(self, int word, int head, int label) noexcept nogil
    cdef void link(self) noexcept nogil
    cdef void measure(self) noexcept nogil
    cdef bint is_below(self, int word, int top) noexcept nogil
    cdef bint has_projective_arc(self, int word) noexcept nogil
    cdef bint is_in_gap(self, int word) noexcept nogil

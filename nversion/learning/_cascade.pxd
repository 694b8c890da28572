from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport Scorer

cdef struct Decision:
    const uint32_t* features
    const unsigned char* allowed  # At least one class.
    const unsigned char* correct  # Some of those allowed, to learn from, or NULL.
    # The answer. `scores` holds until the cascade's next call.
    float* scores
    float margin
    int best, best_correct


cdef class Cascade:
    cdef Scorer screen, main
    cdef int n_classes, n_screened, n_features
    cdef bint screen_learns
    cdef float[:, ::1] scores

    cdef void decide(self, Decision* decisions, int count) noexcept nogil
    cdef void settle(self, Decision* decisions, int count, bint* settled) noexcept nogil
    cdef bint glance(self, Decision* decision) noexcept nogil
    cdef void teach_screen(self, const Decision* decision) noexcept nogil

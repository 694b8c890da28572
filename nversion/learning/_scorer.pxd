from libc.stdint cimport int8_t, uint32_t, uint64_t

cdef enum:
    MAX_FEATURES = 256
    PLAN_WIDTH = 5


cdef inline uint32_t scramble(uint32_t value) noexcept nogil:
    """Make the high bits, which choose the row, depend on all bits."""
    return (value ^ (value >> 15)) * 0x2C1B3C6Du


cdef inline uint32_t combine(uint32_t first, uint32_t second) noexcept nogil:
    return scramble(first * 0x9E3779B1u + second * 0x85EBCA77u)


cdef inline void hash_features(const uint32_t* plan, int n_features, const uint32_t* atoms,
                               uint32_t* features) noexcept nogil:
    """One hash for each template of a `Templates.plan`. `atoms[0]` must be 0: short templates are padded with it."""
    cdef int f
    for f in range(n_features):
        features[f] = scramble(
            atoms[plan[0]] * 0x9E3779B1u + atoms[plan[1]] * 0x85EBCA77u + atoms[plan[2]] * 0xC2B2AE3Du
            + atoms[plan[3]] * 0x27D4EB2Fu + plan[4]
        )
        plan += PLAN_WIDTH


cdef inline int bucket(int distance) noexcept nogil:
    """A distance, exact when it is short and coarse when it is long."""
    if distance <= 5:
        return distance
    return 6 + (distance > 7) + (distance > 10) + (distance > 15) + (distance > 25)


cdef class Scorer:
    cdef readonly int n_classes
    cdef int shift, prior_features
    cdef float scale
    cdef const int8_t[::1] table
    cdef Scorer prior

    cdef void score(self, const uint32_t* features, int n_features, float* scores) noexcept nogil
    cdef void add(self, const uint32_t* features, int n_features, float* scores) noexcept nogil
    cdef void prefetch(self, const uint32_t* features, int n_features) noexcept nogil


cdef class Perceptron(Scorer):
    cdef float[::1] current, lagged
    cdef double steps
    cdef uint64_t random_state
    cdef readonly float margin, dropout

    cdef float random(self) noexcept nogil
    cdef int drop(self, uint32_t* features, int n_features) noexcept nogil
    cdef void update(self, const uint32_t* features, int n_features, int target, float step) noexcept nogil
    cdef void tick(self) noexcept nogil
    cdef int learn(self, const uint32_t* features, int n_features, const unsigned char* allowed,
                   const unsigned char* correct, float* scores) noexcept nogil


cdef inline int best_of(const float* scores, const unsigned char* allowed, int n, float* margin) noexcept nogil:
    """The first best class among those allowed (NULL: all), or -1. `margin` gets its lead, which is huge if alone."""
    cdef int c, best = -1
    cdef float top = -1e30, second = -1e30
    for c in range(n):
        if allowed == NULL or allowed[c]:
            if best < 0 or scores[c] > top:
                best, second, top = c, top, scores[c]
            elif scores[c] > second:
                second = scores[c]
    margin[0] = top - second
    return best

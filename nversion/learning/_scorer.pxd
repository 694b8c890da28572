from libc.stdint cimport int8_t, uint32_t, uint64_t

cdef enum:
    MAX_FEATURES = 256
    PLAN_WIDTH = 5


cdef extern from "_rows.h" nogil:
    enum: LANES
    uint32_t scramble(uint32_t value)
    uint32_t hash_atoms(uint32_t a, uint32_t b, uint32_t c, uint32_t d, uint32_t seed)
    void hash_lanes(const uint32_t* plan, int n_features, const uint32_t* atoms, uint32_t** features)


cdef extern from "_best.h" nogil:
    int best_of(const float* scores, const unsigned char* allowed, int n, float* margin)


cdef inline uint32_t combine(uint32_t first, uint32_t second) noexcept nogil:
    return scramble(first * 0x9E3779B1u + second * 0x85EBCA77u)


cdef inline void hash_features(const uint32_t* plan, int n_features, const uint32_t* atoms,
                               uint32_t* features) noexcept nogil:
    """One hash for each template of a `Templates.plan`. `atoms[0]` must be 0: short templates are padded with it."""
    cdef int f
    for f in range(n_features):
        features[f] = hash_atoms(atoms[plan[0]], atoms[plan[1]], atoms[plan[2]], atoms[plan[3]], plan[4])
        plan += PLAN_WIDTH


cdef inline int bucket(int distance) noexcept nogil:
    """A distance, exact when it is short and coarse when it is long."""
    return min(distance, 6) + (distance > 7) + (distance > 10) + (distance > 15) + (distance > 25)


cdef class Scorer:
    cdef readonly int n_classes
    cdef int shift, prior_features
    cdef float scale
    cdef const int8_t[::1] table
    cdef Scorer prior

    cdef void score(self, const uint32_t* features, int n_features, float* scores) noexcept nogil
    cdef void add_with_prior(self, const uint32_t* features, int n_features, float* scores) noexcept nogil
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
    cdef int learn_beyond(self, const uint32_t* features, int n_features, const unsigned char* allowed,
                          const unsigned char* correct, float* scores) noexcept nogil

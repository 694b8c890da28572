"""Linear scoring of hashed features, and the perceptron that learns the weights.

A table has `2 ** bits + padding(n_classes)` entries, which `Weights` checks. No call passes more than MAX_FEATURES.
"""

import numpy as np

from libc.stdint cimport int8_t, uint32_t
from libc.string cimport memcpy, memset


cdef extern from "_rows.h" nogil:
    enum: ROW_BLOCK
    void PREFETCH(const void*)
    void add_single_bytes(const int8_t*, int, const uint32_t*, int, int, float, float*)
    void add_narrow_bytes(const int8_t*, int, const uint32_t*, int, int, float, float*)
    void add_wide_bytes(const int8_t*, int, const uint32_t*, int, int, float, float*)
    void add_single_floats(const float*, int, const uint32_t*, int, int, float, float*)
    void add_narrow_floats(const float*, int, const uint32_t*, int, int, float, float*)
    void add_wide_floats(const float*, int, const uint32_t*, int, int, float, float*)


def padding(int n_classes):
    return n_classes + ROW_BLOCK


cdef void add_four_bytes(const int8_t* table, int shift, const uint32_t* features, int n_features, int n_classes,
                         float scale, float* scores) noexcept nogil:
    """For at most four classes, where a vector load would often reach into a second cache line for nothing.

    The weights are made unsigned, and summed two at a time in the halves of an integer.
    """
    cdef uint32_t row, even = 0, odd = 0
    cdef const unsigned char* at
    cdef int f, c
    for f in range(n_features):
        at = <const unsigned char*>table + (features[f] >> shift)
        row = (at[0] | <uint32_t>at[1] << 8 | <uint32_t>at[2] << 16 | <uint32_t>at[3] << 24) ^ 0x80808080u
        even += row & 0x00FF00FFu
        odd += (row >> 8) & 0x00FF00FFu
    for c in range(n_classes):
        row = (odd if c & 1 else even) >> (8 * (c & 2))
        scores[c] += scale * (<int>(row & 0xFFFFu) - 128 * n_features)


cdef class Scorer:
    """Trained weights. A `prior` adds its own scores for the first `prior_features` features. Safe across threads."""

    def __init__(self, table, int bits, int n_classes, float scale, Scorer prior=None, int prior_features=0):
        self.table, self.shift, self.n_classes, self.scale = table, 32 - bits, n_classes, scale
        self.prior, self.prior_features = prior, prior_features if prior is not None else 0

    cdef void score(self, const uint32_t* features, int n_features, float* scores) noexcept nogil:
        memset(scores, 0, self.n_classes * sizeof(float))
        self.add_with_prior(features, n_features, scores)

    cdef void add_with_prior(self, const uint32_t* features, int n_features, float* scores) noexcept nogil:
        self.add(features, n_features, scores)
        if self.prior_features:
            self.prior.add_with_prior(features, min(n_features, self.prior_features), scores)

    cdef void add(self, const uint32_t* features, int n_features, float* scores) noexcept nogil:
        if self.n_classes == 1:
            add_single_bytes(&self.table[0], self.shift, features, n_features, 1, self.scale, scores)
        elif self.n_classes <= 4:
            add_four_bytes(&self.table[0], self.shift, features, n_features, self.n_classes, self.scale, scores)
        elif self.n_classes <= 8:
            add_narrow_bytes(&self.table[0], self.shift, features, n_features, self.n_classes, self.scale, scores)
        else:
            add_wide_bytes(&self.table[0], self.shift, features, n_features, self.n_classes, self.scale, scores)

    cdef void prefetch(self, const uint32_t* features, int n_features) noexcept nogil:
        """Start loading the rows, for a caller that has other work to do before it needs the scores."""
        cdef int f, shift = self.shift
        cdef const int8_t* table = &self.table[0]
        for f in range(n_features):
            PREFETCH(table + (features[f] >> shift))
        if self.n_classes > 8:
            # Most wide rows end in the next cache line.
            table += (self.n_classes - 1) | (ROW_BLOCK - 1)
            for f in range(n_features):
                PREFETCH(table + (features[f] >> shift))

    def score_rows(self, const uint32_t[:, ::1] features):
        """The score of every class for each row of feature hashes."""
        if features.shape[1] > MAX_FEATURES:
            raise ValueError("too many features")
        result = np.empty((features.shape[0], self.n_classes), np.float32)
        cdef float[:, ::1] scores = result
        cdef Py_ssize_t row
        with nogil:
            for row in range(features.shape[0]):
                self.score(&features[row, 0], features.shape[1], &scores[row, 0])
        return result


cdef class Perceptron(Scorer):
    """An averaged perceptron that wants the right class to win by `margin`, and hides a share of the features."""

    def __init__(self, int bits, int n_classes, float margin, float dropout, seed, Scorer prior=None,
                 int prior_features=0):
        super().__init__(None, bits, n_classes, 1, prior, prior_features)
        self.current = np.zeros((1 << bits) + padding(n_classes), np.float32)
        self.lagged = np.zeros(self.current.shape[0], np.float32)
        self.margin, self.dropout = margin, dropout
        self.random_state = seed % 2 ** 64

    cdef void add(self, const uint32_t* features, int n_features, float* scores) noexcept nogil:
        if self.n_classes == 1:
            add_single_floats(&self.current[0], self.shift, features, n_features, 1, 1, scores)
        elif self.n_classes <= 8:
            add_narrow_floats(&self.current[0], self.shift, features, n_features, self.n_classes, 1, scores)
        else:
            add_wide_floats(&self.current[0], self.shift, features, n_features, self.n_classes, 1, scores)

    cdef void prefetch(self, const uint32_t* features, int n_features) noexcept nogil:
        cdef int f, shift = self.shift
        cdef const float* table = &self.current[0]
        for f in range(n_features):
            PREFETCH(table + (features[f] >> shift))

    cdef float random(self) noexcept nogil:
        """Uniform in [0, 1), from the high bits of a linear congruential generator."""
        self.random_state = self.random_state * 6364136223846793005ULL + 1442695040888963407ULL
        return (self.random_state >> 40) / <float>16777216

    cdef int drop(self, uint32_t* features, int n_features) noexcept nogil:
        """Remove a random share of the features, and say how many are left. A prior needs them all in place."""
        cdef int f, left = 0
        if self.prior_features or self.dropout == 0:
            return n_features
        cdef uint32_t salt = <uint32_t>(self.random() * 16777216), least = <uint32_t>(self.dropout * 4294967295.0)
        for f in range(n_features):
            features[left] = features[f]
            left += scramble((salt + f) * 0x9E3779B1u) >= least
        return left

    cdef void update(self, const uint32_t* features, int n_features, int target, float step) noexcept nogil:
        cdef int f
        cdef uint32_t at
        cdef float late = step * self.steps
        for f in range(n_features):
            at = (features[f] >> self.shift) + target
            self.current[at] += step
            self.lagged[at] += late

    cdef void tick(self) noexcept nogil:
        """Count one example towards the average."""
        self.steps += 1

    cdef int learn(self, const uint32_t* features, int n_features, const unsigned char* allowed,
                   const unsigned char* correct, float* scores) noexcept nogil:
        """Learn from one example, and return the best correct class, or -1 if none is. Fills `scores`.

        `allowed` may be NULL for all classes.
        """
        memset(scores, 0, self.n_classes * sizeof(float))
        return self.learn_beyond(features, n_features, allowed, correct, scores)

    cdef int learn_beyond(self, const uint32_t* features, int n_features, const unsigned char* allowed,
                          const unsigned char* correct, float* scores) noexcept nogil:
        """As `learn`, on top of what another model has put in `scores`."""
        cdef uint32_t shown[MAX_FEATURES]
        cdef int c, good = -1, bad = -1
        memcpy(shown, features, n_features * sizeof(uint32_t))
        n_features = self.drop(shown, n_features)
        self.add_with_prior(shown, n_features, scores)
        for c in range(self.n_classes):
            if correct[c]:
                if good < 0 or scores[c] > scores[good]:
                    good = c
            elif (allowed == NULL or allowed[c]) and (bad < 0 or scores[c] > scores[bad]):
                bad = c
        if good >= 0 and bad >= 0 and scores[good] - scores[bad] <= self.margin:
            self.update(shown, n_features, good, 1)
            self.update(shown, n_features, bad, -1)
        self.tick()
        return good

    def learn_rows(self, const uint32_t[:, ::1] features, const int[::1] targets, const int[::1] order):
        """One pass over the rows that `order` lists, each with its one correct class."""
        if features.shape[1] > MAX_FEATURES:
            raise ValueError("too many features")
        cdef float[::1] scores = np.empty(self.n_classes, np.float32)
        cdef unsigned char[::1] correct = np.zeros(self.n_classes, np.uint8)
        cdef int i, row
        with nogil:
            for i in range(order.shape[0]):
                row = order[i]
                correct[targets[row]] = True
                self.learn(&features[row, 0], features.shape[1], NULL, &correct[0], &scores[0])
                correct[targets[row]] = False

    def averaged(self):
        """The mean of the weights over all examples."""
        return np.asarray(self.current) - np.asarray(self.lagged) / np.float32(max(self.steps, 1))


def hash_rows(const uint32_t[:, ::1] plan, const uint32_t[:, ::1] atoms):
    """The feature hashes for each row of atoms. Every index in the plan must be a column of `atoms`."""
    result = np.empty((atoms.shape[0], plan.shape[0]), np.uint32)
    cdef uint32_t[:, ::1] features = result
    cdef Py_ssize_t row
    with nogil:
        for row in range(atoms.shape[0]):
            hash_features(&plan[0, 0], plan.shape[0], &atoms[row, 0], &features[row, 0])
    return result

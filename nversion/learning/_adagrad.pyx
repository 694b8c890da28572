"""The perceptron with AdaGrad's step sizes. Assumes what `_scorer` does."""

import numpy as np

from libc.math cimport sqrtf
from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport Perceptron


cdef class Adagrad(Perceptron):
    """A weight moves less the more it has moved, so rare features learn before common ones have settled.

    `inertia` is how many whole steps each weight starts as having taken.
    """

    cdef float[::1] moved

    def __init__(self, int bits, int n_classes, float margin, float dropout, seed, float inertia):
        super().__init__(bits, n_classes, margin, dropout, seed)
        self.moved = np.full(self.current.shape[0], inertia, np.float32)

    cdef void update(self, const uint32_t* features, int n_features, int target, float step) noexcept nogil:
        cdef int f
        cdef uint32_t at
        cdef float change, steps = self.steps
        for f in range(n_features):
            at = (features[f] >> self.shift) + target
            self.moved[at] += step * step
            change = step / sqrtf(self.moved[at])
            self.current[at] += change
            self.lagged[at] += change * steps

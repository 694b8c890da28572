"""The kernel of `_products.h`, and the layout of its weights. A layer checks the shapes of all that it is given."""

import numpy as np

from libc.stdint cimport int8_t, int16_t, int32_t, uint8_t, uint32_t


cdef extern from "_products.h" nogil:
    enum: RUN, PANEL, TILE_ROWS

    ctypedef struct Layer:
        int n_inputs, depth, n_outputs
        const float* mean
        const float* balance
        const int8_t* weights
        const int16_t* run_totals
        const int32_t* totals
        const uint32_t* keys
        const uint32_t* keyed_weights
        const float* steps
        const float* worth
        const float* bias

    ctypedef struct Range:
        pass

    bint has_kernel()
    int apply_layer(const Layer*, const float*, int, float*, float*, uint8_t*, Range*, int32_t*)

# The counts of so many rows stay in the second-level cache while all the weights pass by.
cdef int BLOCK_ROWS = 8 * TILE_ROWS


def is_supported():
    return has_kernel()


cdef class IntegerLayer:
    """`(row - mean) * balance`, cut into 256 steps, times `weights * steps[:, None]`, plus `bias`."""

    cdef Layer layer
    cdef list arrays
    cdef int n_outputs
    cdef readonly long long repeated_rows

    def __init__(self, weights, steps, bias, mean, balance):
        n_outputs, n_inputs = weights.shape
        if not has_kernel():
            raise ValueError("this processor lacks AVX2")
        if not (steps.shape == bias.shape == (n_outputs,) and mean.shape == balance.shape == (n_inputs,)):
            raise ValueError("the arrays of a layer do not fit its weights")
        spare = (0, -n_outputs % PANEL)
        weights = np.pad(weights, (spare, (0, -n_inputs % RUN)))
        width, depth = weights.shape
        panels = weights.reshape(width // PANEL, PANEL, depth // 4, 4).transpose(0, 2, 1, 3)
        runs = panels.reshape(width // PANEL, depth // RUN, RUN // 4, 4 * PANEL).sum(axis=2, dtype=np.int16)
        totals = weights.sum(axis=1, dtype=np.int32)
        keys = np.random.default_rng(0).integers(1 << 32, size=width, dtype=np.uint32) | 1
        steps = np.pad(steps, spare)

        self.arrays = []
        self.n_outputs = n_outputs
        self.layer.n_inputs = n_inputs
        self.layer.depth = depth
        self.layer.n_outputs = width
        self.layer.mean = <const float*>self.hold(mean, np.float32)
        self.layer.balance = <const float*>self.hold(balance, np.float32)
        self.layer.weights = <const int8_t*>self.hold(panels, np.int8)
        self.layer.run_totals = <const int16_t*>self.hold(runs[..., ::2] + runs[..., 1::2], np.int16)
        self.layer.totals = <const int32_t*>self.hold(totals, np.int32)
        self.layer.keys = <const uint32_t*>self.hold(keys, np.uint32)
        self.layer.keyed_weights = <const uint32_t*>self.hold(np.einsum("j,jk", keys, weights.astype(np.uint32)),
                                                              np.uint32)
        self.layer.steps = <const float*>self.hold(steps, np.float32)
        self.layer.worth = <const float*>self.hold(totals.astype(np.float32) * steps, np.float32)
        self.layer.bias = <const float*>self.hold(np.pad(bias, spare), np.float32)

    cdef const void* hold(self, values, dtype) except NULL:
        """A copy that starts a cache line, and lives as long as the layer."""
        data = np.ascontiguousarray(values, dtype).reshape(-1).view(np.uint8)
        room = np.empty(len(data) + 64, np.uint8)
        room = room[-room.ctypes.data % 64:][:len(data)]
        room[:] = data
        self.arrays.append(room)
        cdef const uint8_t[::1] held = room
        return &held[0]

    def apply(self, const float[:, ::1] rows):
        if rows.shape[1] != self.layer.n_inputs:
            raise ValueError("the rows do not fit the layer")
        result = np.empty((rows.shape[0], self.layer.n_outputs), np.float32)
        cdef float[:, ::1] results = result
        cdef float[::1] scaled = np.empty(self.layer.depth, np.float32)
        cdef uint8_t[::1] counts = np.zeros(BLOCK_ROWS * self.layer.depth, np.uint8)
        cdef uint8_t[::1] ranges = np.zeros(BLOCK_ROWS * sizeof(Range), np.uint8)
        cdef int32_t[::1] sums = np.empty(BLOCK_ROWS * self.layer.n_outputs, np.int32)
        cdef Py_ssize_t first = 0
        cdef int repeated = 0
        with nogil:
            while first < rows.shape[0]:
                repeated += apply_layer(&self.layer, &rows[first, 0], min(BLOCK_ROWS, rows.shape[0] - first),
                                        &results[first, 0], &scaled[0], &counts[0], <Range*>&ranges[0], &sums[0])
                first += BLOCK_ROWS
        self.repeated_rows += repeated
        return result[:, :self.n_outputs]

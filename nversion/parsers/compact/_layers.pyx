"""The network's layers, over the loops of `_kernel.h`.

The arrays are those of a `CompactNetwork`, which has checked that their shapes fit each other. `offsets` rises from 0
to the number of words, and the sentences get no longer. Numbers of rows are -1 or index their table.
"""

import numpy as np

from libc.math cimport sqrtf
from libc.string cimport memcpy, memset

OUTPUTS_AT_ONCE = TILE_OUTPUTS


def has_vectors():
    return loops_for(True) != loops_for(False)


cdef class Layer:
    """A matrix, as `Dense.packed` lays it out, with room for a block of rows. It serves one thread."""

    def __init__(self, packed, bint vectors):
        cdef const int8_t[:, ::1] weights = packed.weights
        cdef const int32_t[::1] offsets = packed.offsets
        cdef const float[::1] scales = packed.scales, bias = packed.bias
        self.arrays = packed
        self.loops = loops_for(vectors)
        self.matrix = Matrix(weights.shape[1], weights.shape[0], &weights[0, 0], &offsets[0], &scales[0], &bias[0])
        self.inputs = np.zeros((BLOCK, weights.shape[1]), np.uint8)
        self.outputs = np.zeros((BLOCK, weights.shape[0]), np.float32)

    cdef void set_row(self, int row, const float* values) noexcept nogil:
        """Each row has a scale of its own, so it does not depend on the others."""
        cdef float largest = self.loops.largest(values, self.matrix.n_inputs) + <float>1e-6
        self.row_scales[row] = largest / 127
        self.loops.quantize(values, self.matrix.n_inputs, 127 / largest, &self.inputs[row, 0])

    cdef void multiply(self, int n_rows) noexcept nogil:
        self.loops.multiply(&self.matrix, &self.inputs[0, 0], self.row_scales, n_rows, &self.outputs[0, 0])


def embed(features, const int[:, ::1] feature_numbers, pieces, const int[:, ::1] piece_numbers, float largest,
          bint vectors):
    """A row of bytes for each word: the sum of its features and the mean of its pieces, with a mean square of 1."""
    cdef const int8_t[:, ::1] feature_rows = features.weights, piece_rows = pieces.weights
    cdef const float[::1] feature_scales = features.scales, piece_scales = pieces.scales
    cdef int word, k, row, n_pieces, width = feature_rows.shape[1]
    result = np.empty((feature_numbers.shape[0], width), np.uint8)
    cdef uint8_t[:, ::1] inputs = result
    cdef float[::1] sums = np.empty(width, np.float32)
    cdef const Loops* loops = loops_for(vectors)
    cdef float squares
    with nogil:
        for word in range(inputs.shape[0]):
            memset(&sums[0], 0, width * sizeof(float))
            for k in range(feature_numbers.shape[1]):
                row = feature_numbers[word, k]
                if row >= 0:
                    loops.add_bytes(&feature_rows[row, 0], width, feature_scales[row], &sums[0])
            n_pieces = 0
            while n_pieces < piece_numbers.shape[1] and piece_numbers[word, n_pieces] >= 0:
                n_pieces += 1
            for k in range(n_pieces):
                row = piece_numbers[word, k]
                loops.add_bytes(&piece_rows[row, 0], width, piece_scales[row] / n_pieces, &sums[0])
            squares = 0
            for k in range(width):
                squares += sums[k] * sums[k]
            loops.quantize(&sums[0], width, 127 / (largest * sqrtf(squares / width + <float>1e-6)), &inputs[word, 0])
    return result


def quantize(const float[:, ::1] values, float largest, bint vectors):
    result = np.empty((values.shape[0], values.shape[1]), np.uint8)
    cdef uint8_t[:, ::1] inputs = result
    cdef const Loops* loops = loops_for(vectors)
    cdef int word
    with nogil:
        for word in range(values.shape[0]):
            loops.quantize(&values[word, 0], values.shape[1], 127 / largest, &inputs[word, 0])
    return result


def add_lstm(Layer layer, bint backward, const uint8_t[:, ::1] inputs, const int[::1] offsets, float[:, ::1] states):
    """Add one direction's outputs to its half of the states. The matrix takes a word's input, then the last output."""
    cdef int width = inputs.shape[1], size = states.shape[1] // 2, n_sentences = offsets.shape[0] - 1
    cdef float[:, ::1] cells = np.empty((BLOCK, size), np.float32)
    cdef float[::1] output = np.empty(size, np.float32)
    cdef int[BLOCK] words
    cdef int first = 0, n_rows, row, step
    with nogil:
        while first < n_sentences:
            n_rows = min(BLOCK, n_sentences - first)
            memset(&cells[0, 0], 0, BLOCK * size * sizeof(float))
            for row in range(n_rows):
                memset(&layer.inputs[row, width], 128, size)
                layer.row_scales[row] = <float>1 / 127
            for step in range(offsets[first + 1] - offsets[first]):
                while offsets[first + n_rows] - offsets[first + n_rows - 1] <= step:
                    n_rows -= 1
                for row in range(n_rows):
                    words[row] = offsets[first + row + 1] - 1 - step if backward else offsets[first + row] + step
                    memcpy(&layer.inputs[row, 0], &inputs[words[row], 0], width)
                layer.multiply(n_rows)
                for row in range(n_rows):
                    layer.loops.step_cells(&layer.outputs[row, 0], size, &cells[row, 0], &output[0])
                    layer.loops.quantize(&output[0], size, 127, &layer.inputs[row, width])
                    layer.loops.add(&output[0], size, &states[words[row], size if backward else 0])
            first += BLOCK


def apply(Layer layer, const float[:, ::1] values, int column, bint rectified):
    """The layer's outputs, padding included, for the inputs that start at `column` of each row."""
    cdef int n_words = values.shape[0], n_outputs = layer.matrix.n_outputs, first = 0, n_rows, row
    result = np.empty((n_words, n_outputs), np.float32)
    cdef float[:, ::1] outputs = result
    with nogil:
        while first < n_words:
            n_rows = min(BLOCK, n_words - first)
            for row in range(n_rows):
                layer.set_row(row, &values[first + row, column])
            layer.multiply(n_rows)
            if rectified:
                layer.loops.rectify(&layer.outputs[0, 0], n_rows * n_outputs)
            memcpy(&outputs[first, 0], &layer.outputs[0, 0], n_rows * n_outputs * sizeof(float))
            first += BLOCK
    return result

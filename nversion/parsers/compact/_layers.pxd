from libc.stdint cimport int8_t, int32_t, uint8_t


cdef extern from "_kernel.h" nogil:
    enum: TILE_ROWS, TILE_OUTPUTS

    ctypedef struct Matrix:
        int n_inputs, n_outputs
        const int8_t* weights
        const int32_t* offsets
        const float* scales
        const float* bias

    ctypedef struct Loops:
        void (*multiply)(const Matrix*, const uint8_t*, const float*, int, float*) noexcept nogil
        void (*quantize)(const float*, int, float, uint8_t*) noexcept nogil
        float (*largest)(const float*, int) noexcept nogil
        void (*step_cells)(const float*, int, float*, float*) noexcept nogil
        void (*add)(const float*, int, float*) noexcept nogil
        void (*add_bytes)(const int8_t*, int, float, float*) noexcept nogil
        void (*rectify)(float*, int) noexcept nogil
        void (*dot_keys)(const float*, const float*, int, int, float*) noexcept nogil

    const Loops* loops_for(int vectors)


cdef enum:
    # So many rows pass through a matrix together, while each part of it is in the nearest cache.
    BLOCK = 16


cdef class Layer:
    cdef const Loops* loops
    cdef Matrix matrix
    cdef object arrays
    cdef uint8_t[:, ::1] inputs
    cdef float[BLOCK] row_scales
    cdef float[:, ::1] outputs

    cdef void set_row(self, int row, const float* values) noexcept nogil
    cdef void multiply(self, int n_rows) noexcept nogil

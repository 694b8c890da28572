from libc.stdint cimport uint32_t

# The columns, which `spelling_features.SPELLING` names.
cdef enum:
    EXACT = 0
    FORM = 1
    SUFFIX = 2
    PREFIX = 8
    STEM = 12
    SHAPE = 15
    CASE = 16
    LENGTH = 17
    WIDTH = 18


cdef inline uint32_t seeded(uint32_t seed) noexcept nogil:
    return seed * 0x9E3779B1u


cdef inline uint32_t mix(uint32_t value, uint32_t part) noexcept nogil:
    value = (value + part) * 0x85EBCA77u
    return value ^ (value >> 15)


cdef void describe_one(const uint32_t* text, int n, uint32_t* row) noexcept nogil

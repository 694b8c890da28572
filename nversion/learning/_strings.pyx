"""Hashes of strings. Stored models depend on these values, so they never change."""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport scramble

from nversion.corpus.spelling import composed, folded


cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object)


cdef inline uint32_t hash_part(str text, Py_ssize_t start, Py_ssize_t end, bint lower) noexcept:
    cdef uint32_t value = 0x811C9DC5u, character
    cdef Py_ssize_t i
    for i in range(start, end):
        character = <Py_UCS4>text[i]
        if lower and 65 <= character <= 90:
            character += 32
        value = (value ^ character) * 0x01000193u
    return scramble(value)


def hash_exact(strings):
    """A hash of each string, whether its accents are composed or not."""
    result = np.empty(len(strings), np.uint32)
    cdef uint32_t[::1] hashes = result
    cdef Py_ssize_t i
    cdef str text
    for i in range(hashes.shape[0]):
        text = <str?>strings[i]
        if not PyUnicode_IS_ASCII(text):
            text = composed(text)
        hashes[i] = hash_part(text, 0, len(text), False)
    return result


def hash_folded(strings):
    """For each string, whatever its case: hashes of the whole, of its last three characters and of its shape."""
    result = np.empty((len(strings), 3), np.uint32)
    cdef uint32_t[:, ::1] hashes = result
    cdef Py_ssize_t i, n
    cdef Py_UCS4 first
    cdef str text
    for i in range(hashes.shape[0]):
        text = <str?>strings[i]
        if not PyUnicode_IS_ASCII(text):
            text = composed(text)
        first = text[0] if len(text) else 32
        if not PyUnicode_IS_ASCII(text):
            text = folded(text)
        n = len(text)
        hashes[i, 0] = hash_part(text, 0, n, True)
        hashes[i, 1] = hash_part(text, max(n - 3, 0), n, True)
        hashes[i, 2] = 1 if first.isupper() else 2 if first.isalpha() else 3 if first.isdigit() else 4
    return result

"""Hashes of stretches of text. Stored models depend on these values, so they never change.

Every span lies within `text`, which holds code points.
"""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport bucket, scramble


cdef extern from "Python.h" nogil:
    Py_UCS4 Py_UNICODE_TOLOWER(Py_UCS4)
    Py_UCS4 Py_UNICODE_TOUPPER(Py_UCS4)
    bint Py_UNICODE_ISALPHA(Py_UCS4)
    bint Py_UNICODE_ISDIGIT(Py_UCS4)

cdef enum:
    LONGEST_SHAPE = 8


cdef inline uint32_t step(uint32_t value, uint32_t character) noexcept nogil:
    return (value ^ character) * 0x01000193u + 0x811C9DC5u


cdef (uint32_t, uint32_t) fold(uint32_t character) noexcept nogil:
    """The character without its case or typography, and its class."""
    if character == 0x2018 or character == 0x2019:
        return c"'", c"'"
    if 0x201C <= character <= 0x201E:
        return c'"', c'"'
    if Py_UNICODE_ISDIGIT(character):
        return c"0", c"0"
    if not Py_UNICODE_ISALPHA(character):
        return character, character
    cdef uint32_t lower = Py_UNICODE_TOLOWER(character)
    return lower, c"x" if lower == character else c"X"


cdef uint32_t LOWER[256]
cdef uint32_t CLASS[256]
for code in range(256):
    LOWER[code], CLASS[code] = fold(code)


cdef inline (uint32_t, uint32_t) folded(uint32_t character) noexcept nogil:
    if character < 256:
        return LOWER[character], CLASS[character]
    return fold(character)


cdef void describe_one(const uint32_t* text, int n, uint32_t* row) noexcept nogil:
    cdef uint32_t exact = 1, form = 1, suffix = 1, shape = 1, lower, kind, last = 0, first = 0
    cdef int i, changes = 0, capitals = 0
    row[STEM] = row[STEM + 1] = row[STEM + 2] = 0
    for i in range(n):
        lower, kind = folded(text[i])
        if n - i <= 3 and i >= 3:
            row[STEM + n - i - 1] = scramble(form)
        exact, form = step(exact, text[i] if kind == c"X" or kind == c"0" else lower), step(form, lower)
        if i < 4:
            row[PREFIX + i] = scramble(form)
        if kind != last and changes < LONGEST_SHAPE:
            shape, last, changes = step(shape, kind), kind, changes + 1
        first = first if i else kind
        capitals += kind == c"X"
    for i in range(n, 4):
        row[PREFIX + i] = 0
    for i in range(6):
        suffix = step(suffix, folded(text[n - 1 - i])[0] if i < n else 0)
        row[SUFFIX + i] = scramble(suffix)
    row[EXACT], row[FORM], row[SHAPE], row[LENGTH] = scramble(exact), scramble(form), scramble(shape), bucket(n)
    row[CASE] = 0 if first == c"x" else 1 + (1 < capitals == n) if first == c"X" else 3 if first == c"0" else 4


def describe(const uint32_t[::1] text, const int[::1] starts, const int[::1] ends, int spare):
    """A row for each span, with `spare` more columns of zeros."""
    result = np.zeros((starts.shape[0], WIDTH + spare), np.uint32)
    cdef uint32_t[:, ::1] rows = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(starts.shape[0]):
            describe_one(&text[starts[i]], ends[i] - starts[i], &rows[i, 0])
    return result


cdef unsigned char case_of(uint32_t character) noexcept nogil:
    if Py_UNICODE_TOLOWER(character) != character:
        return 2
    # A sharp s stays in text that was typed in capitals.
    if Py_UNICODE_TOUPPER(character) != character and character != 0xDF:
        return 1
    return 4 if character >= 0x590 and Py_UNICODE_ISALPHA(character) else 0


cdef unsigned char CASES[256]
for code in range(256):
    CASES[code] = case_of(code)


def letter_cases(const uint32_t[::1] text, const int[::1] starts, const int[::1] ends):
    """For each span 1 if it has a small letter, plus 2 if it has a capital, plus 4 if it has a letter without case."""
    result = np.empty(starts.shape[0], np.uint8)
    cdef unsigned char[::1] cases = result
    cdef unsigned char flags
    cdef int i, at
    with nogil:
        for i in range(starts.shape[0]):
            flags = 0
            for at in range(starts[i], ends[i]):
                flags |= CASES[text[at]] if text[at] < 256 else case_of(text[at])
            cases[i] = flags
    return result


def string_flags(list strings):
    """For each string its `letter_cases`, plus 8 if it has more than ASCII letters and digits."""
    result = np.empty(len(strings), np.uint8)
    cdef unsigned char[::1] found = result
    cdef unsigned char flags
    cdef uint32_t character
    cdef Py_ssize_t i, at
    cdef str string
    for i in range(len(strings)):
        string, flags = <str?>strings[i], 0
        for at in range(len(string)):
            character = <Py_UCS4>string[at]
            flags |= CASES[character] if character < 256 else case_of(character)
            if character > 127 or not (CASES[character] or c"0" <= character <= c"9"):
                flags |= 8
        found[i] = flags
    return result


def keys(const uint32_t[:, ::1] rows, const int[:, ::1] plan):
    """A row of hashes for each row of the plan, which is a seed and then parts, up to the first -1.

    A part is a column of `rows`, or past these the number of an earlier hash.
    """
    result = np.empty((plan.shape[0], rows.shape[0]), np.uint32)
    cdef uint32_t[:, ::1] hashes = result
    cdef uint32_t value
    cdef int i, key, at, part, width = rows.shape[1]
    with nogil:
        for i in range(rows.shape[0]):
            for key in range(plan.shape[0]):
                value = seeded(plan[key, 0])
                for at in range(1, plan.shape[1]):
                    part = plan[key, at]
                    if part < 0:
                        break
                    value = mix(value, rows[i, part] if part < width else hashes[part - width, i])
                hashes[key, i] = value
    return result


def code_points(str text):
    result = np.empty(len(text), np.uint32)
    cdef uint32_t[::1] codes = result
    cdef Py_ssize_t i
    for i in range(len(text)):
        codes[i] = <Py_UCS4>text[i]
    return result


def places_of(list strings):
    """Where each string starts and ends, when one character stands between each two."""
    result = np.empty((2, len(strings)), np.int32)
    cdef int[:, ::1] places = result
    cdef int i, start = 0
    for i in range(len(strings)):
        places[0, i] = start
        places[1, i] = start + len(strings[i])
        start = places[1, i] + 1
    return result[0], result[1]

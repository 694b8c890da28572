"""The keys of a word's affixes, and its division into pieces. Stored models depend on all of it.

`keys` rises, and `directory[b]` counts the keys whose top 16 bits are below b, for b up to 65,536. `costs` has an
entry for each key.
"""

import numpy as np

from libc.stdint cimport uint8_t, uint64_t

from nversion.corpus.spelling import composed, folded

cdef enum:
    # The kinds of key. An affix adds its length to its kind.
    FORM = 1
    SHAPE = 2
    FIRST_PIECE = 3
    LATER_PIECE = 4
    TAG = 5
    PREFIX = 10
    SUFFIX = 20

    AFFIXES = 11
    PIECES = 8
    LONGEST_SHAPE = 6
    LONGEST_PIECE = 16
    # Only so many characters of a word are divided into pieces.
    LONGEST_WORD = 48
    SKIPPING_COST = 1000

N_AFFIXES = AFFIXES
MOST_PIECES = PIECES

cdef int[3] PREFIX_LENGTHS = [1, 3, 5]
cdef int[6] SUFFIX_LENGTHS = [1, 2, 3, 4, 5, 6]


cdef inline uint64_t extended(uint64_t key, uint64_t character) noexcept nogil:
    key = (key ^ character) * 0x9E3779B97F4A7C15ULL
    return key ^ (key >> 32)


cdef inline uint64_t started(int kind) noexcept nogil:
    return extended(0xCBF29CE484222325ULL, kind)


cdef uint64_t affix_key(int kind, str text, Py_ssize_t start, Py_ssize_t end) noexcept:
    """All ASCII digits are alike."""
    cdef uint64_t key = started(kind)
    cdef Py_UCS4 character
    cdef Py_ssize_t i
    for i in range(start, end):
        character = text[i]
        key = extended(key, 48 if 48 <= character <= 57 else character)
    return key


cdef uint64_t shape_key(str text) noexcept:
    """Runs of capitals, other letters and digits count as one character each, so "B-52s" is like "X-0x"."""
    cdef uint64_t key = started(SHAPE)
    cdef Py_UCS4 character, last = 0
    cdef int length = 0
    for character in text:
        if character.isupper():
            character = "X"
        elif character.isalpha():
            character = "x"
        elif character.isdigit():
            character = "0"
        if character != last and length < LONGEST_SHAPE:
            key = extended(key, character)
            length += 1
        last = character
    return key


cdef uint64_t exact_key(int kind, str text) noexcept:
    cdef uint64_t key = started(kind)
    cdef Py_UCS4 character
    for character in text:
        key = extended(key, character)
    return key


def affix_keys(forms):
    """A row for each form: the whole and its shape, then its prefixes and suffixes, with 0 for any that is too long."""
    result = np.zeros((len(forms), AFFIXES), np.uint64)
    cdef uint64_t[:, ::1] keys = result
    cdef Py_ssize_t i, n
    cdef int k, length
    cdef str text
    for i in range(keys.shape[0]):
        keys[i, 1] = shape_key(composed(forms[i]))
        text = folded(forms[i])
        n = len(text)
        keys[i, 0] = affix_key(FORM, text, 0, n)
        for k in range(3):
            length = PREFIX_LENGTHS[k]
            if length <= n:
                keys[i, 2 + k] = affix_key(PREFIX + length, text, 0, length)
        for k in range(6):
            length = SUFFIX_LENGTHS[k]
            if length <= n:
                keys[i, 5 + k] = affix_key(SUFFIX + length, text, n - length, n)
    return result


def tag_key(str tag):
    return exact_key(TAG, tag)


def piece_key(str piece):
    """A piece that starts a word is written with a space before it."""
    return exact_key(FIRST_PIECE, piece[1:]) if piece.startswith(" ") else exact_key(LATER_PIECE, piece)


cdef inline int place_of(uint64_t key, const uint64_t* keys, const int* directory) noexcept nogil:
    cdef int place
    for place in range(directory[key >> 48], directory[(key >> 48) + 1]):
        if keys[place] == key:
            return place
    return -1


def find(const uint64_t[::1] keys, const int[::1] directory, const uint64_t[::1] wanted):
    """Where each wanted key is, or -1."""
    result = np.empty(wanted.shape[0], np.int32)
    cdef int[::1] places = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(wanted.shape[0]):
            places[i] = place_of(wanted[i], &keys[0], &directory[0])
    return result


cdef void divide(const Py_UCS4* word, int n, const uint64_t* keys, const int* directory, const uint8_t* costs,
                 int* pieces) noexcept nogil:
    """The cheapest division, found from the right. A character that no piece has is skipped."""
    cdef int[LONGEST_WORD + 1] total, piece, following
    cdef int start, end, place, count = 0
    cdef uint64_t key
    total[n] = 0
    for start in range(n - 1, -1, -1):
        total[start] = total[start + 1] + SKIPPING_COST
        piece[start] = -1
        following[start] = start + 1
        key = started(FIRST_PIECE if start == 0 or word[start - 1] == 32 else LATER_PIECE)
        for end in range(start + 1, min(start + LONGEST_PIECE, n) + 1):
            key = extended(key, word[end - 1])
            place = place_of(key, keys, directory)
            if place >= 0 and costs[place] + total[end] <= total[start]:
                total[start] = costs[place] + total[end]
                piece[start] = place
                following[start] = end
    start = 0
    while start < n and count < PIECES:
        if piece[start] >= 0:
            pieces[count] = piece[start]
            count += 1
        start = following[start]


def pieces_of(const uint64_t[::1] keys, const int[::1] directory, const uint8_t[::1] costs, forms):
    """A row for each form: where the keys of its first pieces are, and then -1."""
    result = np.full((len(forms), PIECES), -1, np.int32)
    cdef int[:, ::1] pieces = result
    cdef Py_UCS4[LONGEST_WORD] word
    cdef Py_ssize_t i
    cdef int k, n
    cdef str text
    for i in range(pieces.shape[0]):
        text = composed(forms[i])
        # Few pieces are in capitals.
        if len(text) > 3 and text.isupper():
            text = text[0] + folded(text[1:])
        n = min(len(text), LONGEST_WORD)
        for k in range(n):
            # Some treebanks join the words of a name or an idiom with underscores.
            word[k] = " " if text[k] == "_" else text[k]
        divide(word, n, &keys[0], &directory[0], &costs[0], &pieces[i, 0])
    return result

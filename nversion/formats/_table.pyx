"""The loops that read and write tab-separated text.

`data` is UTF-8, shorter than 2 GB, and ends in a blank line. Cell `c` of word `w` is the bytes from `cells[w, c]` up
to `cells[w, c + 1] - 1`; only `scan` makes `cells`.
"""

import numpy as np

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

cdef enum:
    TAB = 9
    LF = 10
    SPACE = 32
    NOT_A_NUMBER = -2

cdef uint64_t MIXER = 0x9E3779B97F4A7C15ULL
cdef unsigned char[16] ONES_THEN_ZEROS = [255, 255, 255, 255, 255, 255, 255, 255, 0, 0, 0, 0, 0, 0, 0, 0]


cdef inline int number(const char* text, int start, int end) noexcept nogil:
    cdef int value = 0, i
    if not 0 < end - start <= 9:
        return NOT_A_NUMBER
    for i in range(start, end):
        if not c"0" <= text[i] <= c"9":
            return NOT_A_NUMBER
        value = value * 10 + text[i] - c"0"
    return value


cdef int last_covered(const char* text, int start, int end, int expected) noexcept nogil:
    """For an ID that is no plain number: the last word of a range, 0 for an empty node, or a negative number."""
    cdef int i, last
    for i in range(start, end):
        if text[i] == c"-" or text[i] == c".":
            last = number(text, i + 1, end)
            if text[i] == c".":
                return 0 if last >= 0 and number(text, start, i) >= 0 else -1
            return last if last >= expected == number(text, start, i) else -1
    return -1


cdef inline bint is_comment(const char* line, int size, int id_cell) noexcept nogil:
    """Unless the ID comes first, a word's line may start with `#` too."""
    return line[0] == c"#" and (id_cell == 0 or memchr(line, TAB, size) == NULL)


def count_lines(const unsigned char[::1] data):
    cdef Py_ssize_t i
    cdef int count = 0
    with nogil:
        for i in range(data.shape[0]):
            count += data[i] == LF
    return count


def beyond_ascii(bytes data):
    """Each run of bytes that are not ASCII, followed by a space. It is valid UTF-8 exactly if `data` is."""
    cdef const unsigned char* text = data
    cdef Py_ssize_t size = len(data), at = 0, n_kept = 0
    cdef unsigned char[::1] kept = np.empty(size + 1, np.uint8)
    cdef uint64_t eight
    with nogil:
        while at < size:
            if at + 8 <= size:
                memcpy(&eight, text + at, 8)
                if not eight & 0x8080808080808080ULL:
                    at += 8
                    continue
            while at < size and text[at] < 128:
                at += 1
            if at == size:
                break
            while at < size and text[at] >= 128:
                kept[n_kept] = text[at]
                n_kept += 1
                at += 1
            kept[n_kept] = SPACE
            n_kept += 1
    return PyBytes_FromStringAndSize(<char*>&kept[0], n_kept)


def holds(bytes data, bytes sought):
    """`sought in data`, without the GIL. It is quick if the first byte is a rare one."""
    cdef const char* at = data
    cdef const char* start = sought
    cdef Py_ssize_t size = len(sought), left = len(data) - size + 1
    cdef const char* hit
    cdef bint found = size == 0
    with nogil:
        while left > 0 and not found:
            hit = <const char*>memchr(at, start[0], left)
            if hit == NULL:
                break
            found, left, at = memcmp(hit, start, size) == 0, left - (hit + 1 - at), hit + 1
    return found


def scan(bytes data, int width, int id_cell, int form_cell, bint comments, bint ragged, int max_words):
    """Find the words of every sound sentence.

    Both cells are below `width`, and `id_cell` is -1 if words are not numbered. If `ragged`, the last cell takes all
    that is left of a line.

    Returns their cells and line indices, the sentence offsets, each sentence's first and past-the-last byte, and for
    each unsound sentence its first faulty line with the ID that was due there.
    """
    cdef const char* text = data
    cdef int size = len(data), n_lines = count_lines(data)
    cells_array = np.empty((n_lines + 1, width + 1), np.int32)
    lines_array = np.empty(n_lines + 1, np.int32)
    offsets_array = np.zeros(n_lines // 2 + 2, np.int32)
    spans_array = np.empty((n_lines // 2 + 2, 2), np.int32)
    faults_array = np.empty((n_lines // 2 + 2, 2), np.int32)
    cdef int[:, ::1] cells = cells_array, spans = spans_array, faults = faults_array
    cdef int[::1] lines = lines_array, offsets = offsets_array
    cdef int at = 0, line = 0, words = 0, sentences = 0, n_faults = 0, opened = 0
    cdef int end, i, found, due, given, covered = 0, range_line = 0, fault = -1
    cdef int* row
    with nogil:
        while line < n_lines:
            end = <const char*>memchr(text + at, LF, size - at) - text
            due = words - offsets[sentences] + 1
            if end == at:
                if fault < 0 and covered >= due:
                    fault = range_line
                if fault >= 0:
                    faults[n_faults, 0], faults[n_faults, 1] = fault, due
                    n_faults += 1
                    words = offsets[sentences]
                elif due > 1:
                    spans[sentences, 0], spans[sentences, 1] = opened, end + 1
                    sentences += 1
                    offsets[sentences] = words
                opened, fault, covered = end + 1, -1, 0
            elif fault < 0 and not (comments and is_comment(text + at, end - at, id_cell)):
                row = &cells[words, 0]
                row[0], found = at, 1
                for i in range(at, end):
                    row[found] = i + 1
                    found += text[i] == TAB
                    if found > width:
                        break
                row[width] = end + 1
                if found < width or (found > width and not ragged):
                    fault = line
                elif row[form_cell + 1] - row[form_cell] == 1 or due > max_words:
                    fault = line
                else:
                    given = number(text, row[id_cell], row[id_cell + 1] - 1) if id_cell >= 0 else due
                    if given == due:
                        lines[words] = line
                        words += 1
                    else:
                        given = last_covered(text, row[id_cell], row[id_cell + 1] - 1, due)
                        if given < 0:
                            fault = line
                        elif given > 0:
                            covered, range_line = given, line
            at = end + 1
            line += 1
    return (
        cells_array[:words], lines_array[:words], offsets_array[:sentences + 1], spans_array[:sentences],
        faults_array[:n_faults],
    )


cdef inline uint64_t first_bytes(const char* text, int start, int end, int size) noexcept nogil:
    """A cell's first eight bytes as a number, padded with zeros."""
    cdef uint64_t value = 0, mask
    cdef int length = min(end - start, 8)
    if start + 8 > size:
        memcpy(&value, text + start, length)
        return value
    memcpy(&value, text + start, 8)
    memcpy(&mask, &ONES_THEN_ZEROS[8 - length], 8)
    return value & mask


def intern(bytes data, const int[:, ::1] cells, int cell, bint strip):
    """The codes and distinct strings of one column. An empty cell reads as `_`."""
    cdef const char* text = data
    cdef int n = cells.shape[0], size = len(data), n_values = 0, word, start, end, at, code
    cdef uint32_t slot, mask = 15
    cdef uint64_t opening, key
    while mask < 2 * <uint32_t>n:
        mask = 2 * mask + 1
    result = np.empty(n, np.int32)
    cdef int[::1] codes = result, slots = np.zeros(mask + 1, np.int32)
    # For each distinct string, where it starts and its length, and the `first_bytes` that tell most strings apart.
    cdef int[:, ::1] seen = np.empty((n + 1, 2), np.int32)
    cdef uint64_t[::1] openings = np.empty(n + 1, np.uint64)
    with nogil:
        for word in range(n):
            start, end = cells[word, cell], cells[word, cell + 1] - 1
            while strip and start < end and text[start] == SPACE:
                start += 1
            while strip and start < end and text[end - 1] == SPACE:
                end -= 1
            opening = first_bytes(text, start, end, size)
            key = opening * MIXER
            for at in range(start + 8, end, 8):
                key = ((key ^ (key >> 29)) + first_bytes(text, at, end, size)) * MIXER
            slot = ((key ^ (key >> 32)) * MIXER) >> 32
            while True:
                code = slots[slot & mask] - 1
                if code < 0:
                    code = n_values
                    n_values += 1
                    slots[slot & mask] = n_values
                    seen[code, 0], seen[code, 1], openings[code] = start, end - start, opening
                    break
                if openings[code] == opening and seen[code, 1] == end - start:
                    if end - start <= 8 or memcmp(text + seen[code, 0], text + start, end - start) == 0:
                        break
                slot += 1
            codes[word] = code
    return result, [PyUnicode_DecodeUTF8(text + seen[code, 0], seen[code, 1], NULL) for code in range(n_values)]


cdef inline char* pass_through(char* out, const char* first, const char* text, int start, int end) noexcept nogil:
    """Copy what lies between two words, but only one of a run of blank lines."""
    cdef int i
    for i in range(start, end):
        if text[i] != LF or not (out == first or (out - first > 1 and memcmp(out - 2, b"\n\n", 2) == 0)):
            out[0] = text[i]
            out += 1
    return out


def rewrite(bytes data, const int[:, ::1] cells, const int[::1] targets, const int[:, ::1] codes, bytes strings,
            const int[::1] bounds):
    """`data` with cell `targets[t]` of word `w` replaced by string number `codes[t, w]`.

    `targets` rises. String `i` is `strings[bounds[i]:bounds[i + 1]]`.
    """
    cdef const char* text = data
    cdef const char* pool = strings
    cdef Py_ssize_t size = len(data)
    cdef int word, t, code, at = 0, stop, end = len(data), width = cells.shape[1] - 1
    for t in range(targets.shape[0]):
        for word in range(cells.shape[0]):
            size += bounds[codes[t, word] + 1] - bounds[codes[t, word]]
    result = PyBytes_FromStringAndSize(NULL, size)
    cdef char* first = PyBytes_AS_STRING(result)
    cdef char* out = first
    with nogil:
        for word in range(cells.shape[0]):
            out = pass_through(out, first, text, at, cells[word, 0])
            at = cells[word, 0]
            for t in range(targets.shape[0]):
                stop, code = cells[word, targets[t]], codes[t, word]
                memcpy(out, text + at, stop - at)
                out += stop - at
                memcpy(out, pool + bounds[code], bounds[code + 1] - bounds[code])
                out += bounds[code + 1] - bounds[code]
                at = cells[word, targets[t] + 1] - 1
            stop = cells[word, width]
            memcpy(out, text + at, stop - at)
            out += stop - at
            at = stop
        out = pass_through(out, first, text, at, end)
    return result[:out - first]

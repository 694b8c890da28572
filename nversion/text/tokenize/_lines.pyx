"""Writing the lines of untagged CoNLL-U. Spans lie within `text`, whose code points in them are no surrogates."""

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

# More than all that is written around the forms of one token and its sentence.
cdef enum:
    OVERHEAD = 128
# A gap that is not even written as a space, as in `pieces`.
cdef enum:
    LEFT_OUT = 2


cdef inline char* put(char* out, const char* text, Py_ssize_t size) noexcept nogil:
    memcpy(out, text, size)
    return out + size


cdef inline char* put_number(char* out, long long number) noexcept nogil:
    cdef long long unit = 1
    while unit * 10 <= number:
        unit *= 10
    while unit > 1:
        out[0] = c"0" + number // unit
        out, number, unit = out + 1, number % unit, unit // 10
    out[0] = c"0" + number
    return out + 1


cdef inline char* put_character(char* out, uint32_t code) noexcept nogil:
    """In UTF-8."""
    cdef int i, more = 1 + (code >= 0x800) + (code >= 0x10000)
    if code < 0x80:
        out[0] = code
        return out + 1
    out[0] = (0xFF80 >> more) | (code >> 6 * more)
    for i in range(1, more + 1):
        out[i] = 0x80 | ((code >> 6 * (more - i)) & 0x3F)
    return out + more + 1


cdef char* put_span(char* out, const uint32_t* text, const unsigned char* gaps, int start, int end) noexcept nogil:
    """With one space for each gap. The span does not start with one."""
    cdef int i
    for i in range(start, end):
        if not gaps[i]:
            out = put_character(out, text[i])
        elif gaps[i] != LEFT_OUT and not gaps[i - 1]:
            out = put_character(out, c" ")
    return out


def write(const uint32_t[::1] text, const unsigned char[::1] gaps, const int[::1] starts, const int[::1] ends,
          const int[::1] bounds, list comments, list miscs, list words, const int64_t[:, ::1] ranges):
    """The sentences that `bounds` marks among the tokens, each after its `comments`.

    Each token has its MISC, None or the forms of its words, and a row of `ranges` unless that is None.
    """
    cdef Py_ssize_t size = 8 * <Py_ssize_t>(ends[ends.shape[0] - 1] - starts[0])
    cdef int sentence, token, word
    cdef bytes misc, form, comment
    for comment in comments:
        size += len(comment)
    for token in range(starts.shape[0]):
        size += OVERHEAD + len(<bytes?>miscs[token])
        if words[token] is not None:
            for form in words[token]:
                size += OVERHEAD + len(form)
    result = PyBytes_FromStringAndSize(NULL, size)
    cdef char* first = PyBytes_AS_STRING(result)
    cdef char* out = first
    for sentence in range(bounds.shape[0] - 1):
        comment = comments[sentence]
        out = put(put(out, comment, len(comment)), "# text = ", 9)
        out = put(put_span(out, &text[0], &gaps[0], starts[bounds[sentence]], ends[bounds[sentence + 1] - 1]), "\n", 1)
        word = 1
        for token in range(bounds[sentence], bounds[sentence + 1]):
            out, misc = put_number(out, word), miscs[token]
            if words[token] is not None:
                out = put_number(put(out, "-", 1), word + len(words[token]) - 1)
            out = put_span(put(out, "\t", 1), &text[0], &gaps[0], starts[token], ends[token])
            out = put(put(out, "\t_\t_\t_\t_\t_\t_\t_\t", 15), misc, len(misc))
            if ranges is not None:
                out = put(out, "|TokenRange=", 12) if misc else put(out, "TokenRange=", 11)
                out = put_number(put(put_number(out, ranges[token, 0]), ":", 1), ranges[token, 1])
            elif not misc:
                out = put(out, "_", 1)
            out = put(out, "\n", 1)
            if words[token] is None:
                word += 1
                continue
            for form in words[token]:
                out = put(put(put_number(out, word), "\t", 1), form, len(form))
                out, word = put(out, "\t_\t_\t_\t_\t_\t_\t_\t_\n", 17), word + 1
        out = put(out, "\n", 1)
    return result[:out - first]


def plain_miscs(const uint32_t[::1] typed, const int[:, ::1] spans, const int[:, ::1] documents,
                const int[::1] document_of, const unsigned char[::1] gaps, const int[::1] starts, const int[::1] ends,
                int first, int end, bint recomposed):
    """The MISC of the tokens from `first` up to `end`, and a list of those that need more than a plain one.

    `spans` and `documents` have starts and ends in `typed`. Each entry of the list is a token, where the space before
    it starts, where the space after it ends, and whether a part of it is left out.
    """
    cdef list miscs = [], unusual = []
    cdef int token, at, document, before, after, inside
    for token in range(first, end):
        document = document_of[token]
        before, after = documents[document, 0], documents[document, 1]
        if token > 0 and document_of[token - 1] == document:
            before = spans[token, 0]
        if token + 1 < spans.shape[0] and document_of[token + 1] == document:
            after = spans[token + 1, 0]
        inside = 0
        for at in range(starts[token], ends[token]):
            inside |= gaps[at]
        at = spans[token, 1]
        miscs.append(b"" if after > at else b"SpaceAfter=No")
        if recomposed or inside or before < spans[token, 0] or after > at + 1 or (after > at and typed[at] != 32):
            unusual.append((token, before, after, inside >= LEFT_OUT))
    return miscs, unusual

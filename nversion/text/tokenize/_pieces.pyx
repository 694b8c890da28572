"""The tokenizer's loops over characters, pieces and tokens.

Spans are in order and lie within `text`. `bounds` rises from 0 to the number of spans. `rows` has a row for each
span, with the columns that the caller's `ATTRIBUTES` name.
"""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.text._spans cimport CASE, FORM, SHAPE, WIDTH, describe_one, mix, seeded

# The kinds, as in `pieces`.
cdef enum:
    GAP, LETTER, DIGIT, UNSPACED, STOP, OPENING, CLOSING, QUOTE, OTHER, PICTURE, ADDRESS, FLAG, MARK, JOINER

# The columns that follow those of the spelling: of both, of `joiner`, and of `token_features`.
cdef enum:
    SPACED = WIDTH
    KIND
cdef enum:
    LEFT = KIND + 5
    LEFT_SHAPE, RIGHT, RIGHT_SHAPE
cdef enum:
    UPOS = KIND + 1
    XPOS
    SINCE = XPOS + 5
    UNTIL, VERB_BEFORE, VERB_AFTER, OPENER, OPENER_CASE, BRACKETED

cdef enum:
    REACH = 16
    LOOKAHEAD = 33
    N_CHARACTERS = 0x110000

# One more than the kind of each character that has been met.
cdef unsigned char KNOWN_KINDS[N_CHARACTERS]
cdef unsigned char DISTANCES[LOOKAHEAD]
for distance in range(LOOKAHEAD):
    DISTANCES[distance] = sum([distance >= step for step in (1, 2, 3, 4, 6, 9, 14, 22, 32)])


cdef inline int kind_by(kind_of, uint32_t character) except -1:
    if not KNOWN_KINDS[character]:
        KNOWN_KINDS[character] = kind_of(character) + 1
    return KNOWN_KINDS[character] - 1


def cut(const uint32_t[::1] text, kind_of, list addresses, int limit):
    """Which characters are gaps, and each piece's start, end, kind and number of line breaks before it.

    `addresses` has rising starts and ends in turn, and `kind_of` tells the kind of a code point.
    """
    cdef int n = text.shape[0]
    spans, flags = np.empty((2, n + 1), np.int32), np.empty((3, n + 1), np.uint8)
    cdef int[:, ::1] edges = spans
    cdef unsigned char[:, ::1] marks = flags
    cdef int i, kind, before = GAP, current = GAP, count = 0, breaks = 0, n_flags = 0, passed = 0
    cdef int edge = addresses[0] if addresses else n
    cdef bint attached, begins
    for i in range(n):
        kind = kind_by(kind_of, text[i])
        n_flags = n_flags + 1 if kind == FLAG else 0
        attached = (kind >= MARK and before != GAP) or (before == JOINER and kind in (PICTURE, UNSPACED))
        attached = attached or (kind == FLAG and n_flags % 2 == 0)
        before = kind
        marks[0, i] = kind == GAP
        begins = False
        if not attached:
            while i >= edge:
                passed += 1
                edge = addresses[passed] if passed < len(addresses) else n
                begins = True
            if passed % 2:
                kind = ADDRESS
            else:
                kind = PICTURE if kind == FLAG else OTHER if kind > FLAG else kind
                begins = begins or kind > DIGIT or kind != current
            current = kind
        if current == GAP:
            breaks += text[i] == 10 or (text[i] == 13 and (i + 1 == n or text[i + 1] != 10))
            continue
        if begins or i - edges[0, count - 1] == limit:
            edges[0, count], marks[1, count], marks[2, count] = i, current, min(breaks, 2)
            count += 1
            breaks = 0
        edges[1, count - 1] = i + 1
    return flags[0, :n], spans[0, :count], spans[1, :count], flags[1, :count], flags[2, :count]


def gaps_around(const uint32_t[::1] text, const int[::1] starts, const int[::1] ends, kind_of):
    """Which characters are gaps or lie in no span."""
    result = np.ones(text.shape[0], np.uint8)
    cdef unsigned char[::1] gaps = result
    cdef int i, at
    for i in range(starts.shape[0]):
        for at in range(starts[i], ends[i]):
            gaps[at] = kind_by(kind_of, text[at]) == GAP
    return result


def bounds_of(const unsigned char[::1] breaks, int least):
    """0, each later span with so many line breaks before it, and the number of spans."""
    result = np.zeros(breaks.shape[0] + 2, np.int32)
    cdef int[::1] bounds = result
    cdef int i, count = 1
    for i in range(1, breaks.shape[0]):
        bounds[count] = i
        count += breaks[i] >= least
    bounds[count] = breaks.shape[0]
    return result[:count + 1]


def describe_pieces(const uint32_t[::1] text, const int[::1] starts, const int[::1] ends,
                    const unsigned char[::1] kinds, const int[::1] bounds, bint across_spaces, uint32_t[:, ::1] rows):
    """Fill in all but the grams. Return the pieces that may join the one before, and the keys of the grams."""
    cdef int n = starts.shape[0]
    asked, gram_keys = np.empty(n, np.int32), np.empty((n, 4), np.uint32)
    cdef int[::1] words = asked
    cdef uint32_t[:, ::1] keys = gram_keys
    cdef uint32_t side[WIDTH]
    cdef uint32_t last
    cdef int run, i, k, first = 0, end = 0, start, count = 0
    cdef bint opens, spaced, may_join
    with nogil:
        for run in range(bounds.shape[0] - 1):
            for i in range(bounds[run], bounds[run + 1]):
                opens = i == bounds[run]
                spaced = opens or starts[i] != ends[i - 1]
                rows[i, SPACED], rows[i, KIND], keys[i, 0] = spaced, kinds[i], rows[i, FORM]
                last = mix(mix(0, rows[i, FORM]), spaced)
                for k in range(1, 4):
                    keys[i, k] = mix(mix(seeded(k + 1), 0 if opens else keys[i - 1, k - 1]), last)
                if opens:
                    may_join = False
                elif spaced:
                    may_join = across_spaces and kinds[i] in (LETTER, DIGIT) and kinds[i - 1] in (LETTER, DIGIT)
                else:
                    may_join = kinds[i] not in (ADDRESS, PICTURE) and kinds[i - 1] not in (ADDRESS, PICTURE)
                if may_join:
                    words[count] = i
                    count += 1
                    start = max(starts[first], ends[i - 1] - REACH)
                    describe_one(&text[start], ends[i - 1] - start, side)
                    rows[i, LEFT], rows[i, LEFT_SHAPE] = side[FORM], side[SHAPE]
                    end = max(end, i + 1)
                    while end < bounds[run + 1] and starts[end] == ends[end - 1]:
                        end += 1
                    describe_one(&text[starts[i]], min(ends[end - 1] - starts[i], REACH), side)
                    rows[i, RIGHT], rows[i, RIGHT_SHAPE] = side[FORM], side[SHAPE]
                if spaced:
                    first = i
    return asked[:count], gram_keys


cdef inline uint32_t roughly(int distance) noexcept nogil:
    return DISTANCES[min(distance, LOOKAHEAD - 1)]


cdef inline bint is_verb(uint32_t upos) noexcept nogil:
    return upos & 1 and upos > 1


def describe_stretches(const int[::1] starts, const int[::1] ends, const unsigned char[::1] kinds,
                       const int[::1] bounds, uint32_t[:, ::1] rows):
    """Fill in each token's gap and kind, and its stretch, which ends with a full stop or with its paragraph."""
    cdef int run, i, first = 0, last = 0, verb, opening
    with nogil:
        for run in range(bounds.shape[0] - 1):
            verb = opening = -1
            for i in range(bounds[run], bounds[run + 1]):
                if i == bounds[run] or kinds[i - 1] == STOP:
                    first = i
                verb = i if is_verb(rows[i, UPOS]) else verb
                opening = i if kinds[i] == OPENING else -1 if kinds[i] == CLOSING else opening
                rows[i, SPACED], rows[i, KIND] = i == 0 or starts[i] != ends[i - 1], kinds[i]
                rows[i, SINCE] = roughly(i - first)
                rows[i, VERB_BEFORE] = roughly(i - verb) // 2 + 1 if verb >= first else 0
                rows[i, OPENER], rows[i, OPENER_CASE] = rows[first, XPOS], rows[first, CASE]
                rows[i, BRACKETED] = opening >= 0 and i - opening <= LOOKAHEAD
            for i in range(bounds[run + 1] - 1, bounds[run] - 1, -1):
                if i == bounds[run + 1] - 1 or kinds[i] == STOP:
                    last, verb = i, -1
                verb = i if is_verb(rows[i, UPOS]) else verb
                rows[i, UNTIL] = roughly(last - i)
                rows[i, VERB_AFTER] = roughly(verb - i) + 1 if 0 <= verb < i + LOOKAHEAD else 0

from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport bucket

# In the order of `PAIR_ATOMS`.
cdef enum:
    SIDE, DISTANCE, SAME_TAG_BETWEEN, OWN_TAG_BETWEEN, PUNCTUATION_BETWEEN
    SAME_CASE, SAME_GENDER, SAME_NUMBER, SAME_PERSON, GUIDE_ARC, N_PAIR_ATOMS

cdef enum:
    ABSENT = 0
    # The place of upos among the attributes.
    UPOS = 4
    MOST_COUNTED = 3
    FAR = 1 << 30


cdef struct Node:
    const uint32_t* attributes
    uint32_t inflection[4]
    int root, tag, guide_head, punctuation_before
    # How far away the nearest words with the same tag are, to the left and to the right.
    unsigned int same_tag[2][MOST_COUNTED]
    bint is_punctuation


cdef class Nodes:
    cdef Node* nodes
    cdef readonly int size, n_tags, n_attributes
    cdef const uint32_t[:, ::1] rows

    cdef void relate(self, int at, int earlier) noexcept nogil


cdef inline int same_tag_between(const Node* nodes, int start, int end) noexcept nogil:
    cdef const unsigned int* away = nodes[start].same_tag[<int>(start < end)]
    cdef unsigned int distance = max(start - end, end - start)
    return (away[0] < distance) + (away[1] < distance) + (away[2] < distance)


cdef inline int guide_arc(const Node* nodes, int d, int h) noexcept nogil:
    if nodes[d].guide_head == h:
        return 1
    if nodes[h].guide_head == d:
        return 2
    if nodes[nodes[d].guide_head].guide_head == h:
        return 3
    return 4 if nodes[d].guide_head == nodes[h].guide_head else 0


cdef inline uint32_t pair_atom(const Node* nodes, int atom, int d, int h) noexcept nogil:
    cdef uint32_t mine, theirs
    if atom == SIDE:
        return 0 if h == nodes[d].root else 1 if h < d else 2
    elif atom == DISTANCE:
        return 0 if h == nodes[d].root else bucket(d - h) if h < d else 16 + bucket(h - d)
    elif atom == SAME_TAG_BETWEEN:
        return same_tag_between(nodes, h, d)
    elif atom == OWN_TAG_BETWEEN:
        return same_tag_between(nodes, d, h)
    elif atom == PUNCTUATION_BETWEEN:
        return min(nodes[max(d, h)].punctuation_before - nodes[min(d, h) + 1].punctuation_before, <int>MOST_COUNTED)
    elif atom == GUIDE_ARC:
        return guide_arc(nodes, d, h)
    mine, theirs = nodes[d].inflection[atom - SAME_CASE], nodes[h].inflection[atom - SAME_CASE]
    return (mine != 0) * (theirs != 0) * (1 + (mine == theirs))

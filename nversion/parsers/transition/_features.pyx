"""Turns a configuration into feature hashes. `features.extractor` builds the tables, with every index in range."""

from libc.stdint cimport uint32_t
from libc.stdlib cimport abs

from nversion.learning._scorer cimport LANES, bucket, hash_features, hash_lanes
from nversion.parsers.transition._state cimport State, Word, component_of, top, under

# In the order of `features.STARTS` and `features.PAIRS`.
cdef enum:
    S0, S1, S2, S3, T0, B0, HEAD, DEPENDENT, N_STARTS
cdef enum:
    DISTANCE, SIDE, AGREE, LINK, CONNECTED, GUIDE, GUIDE_WAITS, MOVE, PLANE
cdef enum:
    MAX_NODES = 256
    MAX_ATOMS = 1025
    ABSENT = 1000


# Stands for a number of lanes, so that `read_atoms` is compiled once for each, with its inner loops unrolled.
ctypedef fused Width:
    char
    int


cdef inline int compare(int a, int b) noexcept nogil:
    return (a > b) + (a >= b)


cdef class Extractor:
    """Each row of `steps` reaches a node by a field of an earlier node. Each row of `attributes` and `fields` reads
    an atom from a node, and each of `pairs` computes one from two. Atoms are numbered in that order, from 1."""

    def __init__(self, steps, attributes, fields, pairs, plan, int agreement, int guide_head):
        if N_STARTS + len(steps) > MAX_NODES:
            raise ValueError("the templates address too many words")
        self.steps, self.attributes, self.fields, self.pairs, self.plan = steps, attributes, fields, pairs, plan
        self.agreement, self.guide_head, self.n_features = agreement, guide_head, len(plan)

    cdef void extract(self, const State* state, int head, int dependent, uint32_t* features) noexcept nogil:
        cdef uint32_t atoms[MAX_ATOMS]
        cdef Query query = Query(state, head, dependent, features)
        read_atoms[char](self, &query, atoms, 0)
        hash_features(&self.plan[0, 0], self.n_features, atoms, features)

    cdef void extract_many(self, const Query* queries, int count) noexcept nogil:
        """The same features as `extract` gives, several times as fast: the tables are read once for LANES queries."""
        cdef uint32_t atoms[MAX_ATOMS * LANES]
        cdef uint32_t* features[LANES]
        cdef Query group[LANES]
        cdef int lane
        while count > LANES // 3:
            for lane in range(LANES):
                group[lane] = queries[min(lane, count - 1)]
                features[lane] = group[lane].features
            read_atoms[int](self, group, atoms, 0)
            hash_lanes(&self.plan[0, 0], self.n_features, atoms, features)
            if count <= LANES:
                return
            queries, count = queries + LANES, count - LANES
        for lane in range(count):
            self.extract(queries[lane].state, queries[lane].head, queries[lane].dependent, queries[lane].features)


cdef void read_atoms(Extractor tables, const Query* queries, uint32_t* atoms, Width width) noexcept nogil:
    """For one query if `Width` is char, else for LANES of them. The values of an atom lie side by side."""
    cdef const Word* nodes[MAX_NODES * LANES]
    cdef const Word* words[LANES]
    cdef const Word** source
    cdef const Word** other
    cdef const State* state
    cdef Py_ssize_t i, lane, column, lanes = 1 if Width is char else LANES
    cdef int node
    for lane in range(lanes):
        state, atoms[lane] = queries[lane].state, 0
        words[lane], node = state.words, top(state)
        for i in range(S0, S3 + 1):
            nodes[i * lanes + lane], node = &state.words[node], under(state, node)
        nodes[T0 * lanes + lane] = &state.words[state.top[1 - state.plane]]
        nodes[B0 * lanes + lane] = &state.words[state.front]
        nodes[HEAD * lanes + lane] = &state.words[queries[lane].head]
        nodes[DEPENDENT * lanes + lane] = &state.words[queries[lane].dependent]
    for i in range(tables.steps.shape[0]):
        source, column = nodes + tables.steps[i, 0] * lanes, tables.steps[i, 1]
        for lane in range(lanes):
            nodes[(N_STARTS + i) * lanes + lane] = words[lane] + (<const int*>source[lane])[column]
    for i in range(tables.attributes.shape[0]):
        source, column, atoms = nodes + tables.attributes[i, 0] * lanes, tables.attributes[i, 1], atoms + lanes
        for lane in range(lanes):
            atoms[lane] = source[lane].row[column]
    for i in range(tables.fields.shape[0]):
        source, column, atoms = nodes + tables.fields[i, 0] * lanes, tables.fields[i, 1], atoms + lanes
        for lane in range(lanes):
            atoms[lane] = (<const int*>source[lane])[column]
    for i in range(tables.pairs.shape[0]):
        source, other, atoms = nodes + tables.pairs[i, 1] * lanes, nodes + tables.pairs[i, 2] * lanes, atoms + lanes
        for lane in range(lanes):
            atoms[lane] = pair(tables, queries[lane].state, tables.pairs[i, 0], source[lane], other[lane])


cdef inline uint32_t pair(Extractor tables, const State* state, int kind, const Word* one,
                          const Word* other) noexcept nogil:
    cdef int a = one.node, b = other.node, i, value = 0
    cdef bint absent = (a == state.none) | (b == state.none), is_root = (a == state.root) | (b == state.root)
    if kind == DISTANCE:
        value = bucket(abs(a - b))
    elif kind == SIDE:
        value = a < b
    elif kind == AGREE:
        for i in range(4):
            value = 2 * value + (one.row[tables.agreement + i] == other.row[tables.agreement + i])
    elif kind == GUIDE_WAITS:
        value = compare(one.guide_last, b) + 3 * compare(other.guide_first, a)
    elif kind == MOVE or kind == PLANE:
        return state.last_move if kind == MOVE else state.plane
    else:
        return ABSENT if absent else relation(state, kind, one, other, tables.guide_head)
    # Arithmetic, because a branch here could not be predicted.
    return value * (not (absent | is_root)) + ABSENT * (absent | is_root) + (is_root > absent)


cdef uint32_t relation(const State* state, int kind, const Word* one, const Word* other, int guide_head) noexcept nogil:
    """The pairs that also make sense of the dummy root."""
    cdef int a = one.node, b = other.node, head_a, head_b, value
    if kind == CONNECTED:
        return component_of(state, a) == component_of(state, b)
    if kind == LINK:
        return one.right_label[0] + 1 if one.right[0] == b else other.left_label[0] + 1 if other.left[0] == a else 0
    head_a = one.row[guide_head] or state.root if a != state.root else -1
    head_b = other.row[guide_head] or state.root if b != state.root else -1
    value = compare(head_a, a) + 3 * compare(head_a, b) + 9 * compare(head_b, a) + 27 * compare(head_b, b)
    return value + 81 * (head_a == state.root) + 162 * (head_b == state.root)

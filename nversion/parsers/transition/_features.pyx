"""Turns a configuration into feature hashes. `features.extractor` builds the tables, with every index in range."""

from libc.stdint cimport uint32_t
from libc.stdlib cimport abs

from nversion.learning._scorer cimport bucket, hash_features
from nversion.parsers.transition._state cimport State, Word, component_of, top, under

# In the order of `features.STARTS` and `features.PAIRS`.
cdef enum:
    S0, S1, S2, S3, T0, B0, HEAD, DEPENDENT, N_STARTS
cdef enum:
    DISTANCE, SIDE, AGREE, LINK, CONNECTED, GUIDE, GUIDE_WAITS, MOVE, PLANE
cdef enum:
    MAX_NODES = 256
    MAX_ATOMS = 1025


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
        cdef int nodes[MAX_NODES]
        cdef const uint32_t* rows[MAX_NODES]
        cdef uint32_t atoms[MAX_ATOMS]
        cdef uint32_t* atom = atoms + 1
        cdef const Word* words = state.words
        cdef const int* table = &self.steps[0, 0]
        cdef Py_ssize_t i, n_steps = self.steps.shape[0]
        nodes[S0] = top(state)
        for i in range(S1, S3 + 1):
            nodes[i] = under(state, nodes[i - 1])
        nodes[T0], nodes[B0], nodes[HEAD], nodes[DEPENDENT] = state.top[1 - state.plane], state.front, head, dependent
        for i in range(n_steps):
            nodes[N_STARTS + i] = (<const int*>&words[nodes[table[2 * i]]])[table[2 * i + 1]]
        for i in range(N_STARTS + n_steps):
            rows[i] = state.rows + <Py_ssize_t>words[nodes[i]].row * state.width
        atoms[0], table = 0, &self.attributes[0, 0]
        for i in range(self.attributes.shape[0]):
            atom[i] = rows[table[2 * i]][table[2 * i + 1]]
        atom, table = atom + self.attributes.shape[0], &self.fields[0, 0]
        for i in range(self.fields.shape[0]):
            atom[i] = (<const int*>&words[nodes[table[2 * i]]])[table[2 * i + 1]]
        atom += self.fields.shape[0]
        for i in range(self.pairs.shape[0]):
            atom[i] = self.pair(state, self.pairs[i, 0], nodes[self.pairs[i, 1]], nodes[self.pairs[i, 2]])
        hash_features(&self.plan[0, 0], self.n_features, atoms, features)

    cdef uint32_t pair(self, const State* state, int kind, int a, int b) noexcept nogil:
        cdef const Word* words = state.words
        cdef const uint32_t* row_a = state.rows + <Py_ssize_t>words[a].row * state.width
        cdef const uint32_t* row_b = state.rows + <Py_ssize_t>words[b].row * state.width
        cdef int i, value = 0, head_a, head_b
        if kind == MOVE or kind == PLANE:
            return state.last_move if kind == MOVE else state.plane
        if a == state.none or b == state.none:
            return 1000
        if kind == CONNECTED:
            return component_of(state, a) == component_of(state, b)
        if kind == LINK:
            return words[a].right_label[0] + 1 if words[a].right[0] == b else (
                words[b].left_label[0] + 1 if words[b].left[0] == a else 0
            )
        if kind == GUIDE:
            head_a = row_a[self.guide_head] or state.root if a != state.root else -1
            head_b = row_b[self.guide_head] or state.root if b != state.root else -1
            value = compare(head_a, a) + 3 * compare(head_a, b) + 9 * compare(head_b, a) + 27 * compare(head_b, b)
            return value + 81 * (head_a == state.root) + 162 * (head_b == state.root)
        if a == state.root or b == state.root:
            return 1001
        if kind == DISTANCE:
            return bucket(abs(a - b))
        if kind == SIDE:
            return a < b
        if kind == GUIDE_WAITS:
            return compare(words[a].guide_last, b) + 3 * compare(words[b].guide_first, a)
        for i in range(self.agreement, self.agreement + 4):
            value = 2 * value + (row_a[i] == row_b[i])
        return value

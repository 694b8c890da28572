"""Features and scores of the parts of one sentence's trees.

A feature's hash is a sum over its atoms, so each word's share of it is worked out once for the sentence. Positions run
from NOBODY to n + 1, and n is at most `longest`. Terms index templates, attributes and pair atoms that exist, and look
at most two words aside. The scorer has one class, and is a Perceptron if anything is dropped or updated.
"""

import numpy as np

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from nversion.learning._scorer cimport MAX_FEATURES, Perceptron, Scorer
from nversion.parsers._nodes cimport ABSENT, N_PAIR_ATOMS, Node, Nodes, pair_atom
from nversion.parsers.decoders._spanning cimport zeroed

# Who an atom is about. A pair atom relates the dependent to the head or to the third word, or the head to the third.
cdef enum:
    DEPENDENT, HEAD, THIRD
cdef enum:
    BLOCK = 8
    MOST_SHARES = 3 + 2 * N_PAIR_ATOMS
    MEMORY_BITS = 13
    FURTHEST_BETWEEN = 64


cdef inline void add_block(uint32_t* block, const uint32_t* share) noexcept nogil:
    cdef int t
    for t in range(BLOCK):
        block[t] += share[t]


cdef class Hasher:
    """The templates of one kind of part.

    A word term is (role, offset, attribute, template, factor). A pair term is (role, role, atom), and `pair_shares` has
    what each of its values adds to each template. Rows of templates are padded to a multiple of BLOCK.
    """

    def __init__(self, Nodes layout, int longest, int n_templates, seeds, word_terms, pair_terms, pair_shares):
        self.layout, self.seeds, self.width = layout, seeds, len(seeds)
        self.word_terms, self.pair_terms, self.pair_shares = word_terms, pair_terms, pair_shares
        self.n_templates = self.n_shown = n_templates
        self.sums = np.empty((longest + 3, 3, self.width), np.uint32)
        self.shown = np.empty(n_templates, np.int32)

    cdef void load(self, int root, int n) noexcept nogil:
        cdef int position, i, width = self.width, n_terms = self.word_terms.shape[0]
        cdef const uint32_t* near[5]
        cdef const int* term
        cdef uint32_t* sums
        self.root = root
        for position in range(NOBODY, n + 2):
            for i in range(5):
                near[i] = self.layout.nodes[root + position + i - 2 if 0 <= position <= n else ABSENT].attributes
            sums, term = &self.sums[position + 1, 0, 0], &self.word_terms[0, 0]
            memcpy(sums, &self.seeds[0], width * sizeof(uint32_t))
            memset(sums + width, 0, 2 * width * sizeof(uint32_t))
            for _ in range(n_terms):
                sums[term[0] * width + term[3]] += near[term[1] + 2][term[2]] * <uint32_t>term[4]
                term += 5

    cdef void drop(self, Perceptron learner) noexcept nogil:
        """Hide a random share of the templates. It lasts for a sentence, so that search and update see alike."""
        cdef int t
        self.n_shown = 0
        for t in range(self.n_templates):
            self.shown[self.n_shown] = t
            self.n_shown += learner.random() >= learner.dropout

    cdef int hash(self, int d, int h, int third, uint32_t* features) noexcept nogil:
        cdef const uint32_t* shares[MOST_SHARES]
        cdef uint32_t block[BLOCK]
        cdef const int* term = &self.pair_terms[0, 0]
        cdef int t, i, value, first = 0, count = 3
        cdef int[3] words = [self.root + d, self.root + h, self.root + third]
        shares[0], shares[1] = &self.sums[d + 1, DEPENDENT, 0], &self.sums[h + 1, HEAD, 0]
        shares[2] = &self.sums[third + 1, THIRD, 0]
        for i in range(self.pair_terms.shape[0]):
            if term[1] != THIRD or third != NOBODY:
                value = pair_atom(self.layout.nodes, term[2], words[term[0]], words[term[1]])
                shares[count] = &self.pair_shares[i, value, 0]
                count += 1
            term += 3
        while first < self.width:
            memset(block, 0, sizeof(block))
            for i in range(count):
                add_block(block, shares[i] + first)
            memcpy(features + first, block, sizeof(block))
            first += BLOCK
        if self.n_shown < self.n_templates:
            for t in range(self.n_shown):
                features[t] = features[self.shown[t]]
        return self.n_shown


cdef class Parts:
    """One hasher for each kind, and the weights that they share."""

    def __init__(self, Nodes layout, tuple hashers, Scorer scorer):
        cdef int kind
        self.layout, self.hashers, self.scorer = layout, hashers, scorer
        for kind in range(N_KINDS):
            self.by_kind[kind] = <void*><Hasher?>hashers[kind]
        self.has_crossing = (<Hasher>hashers[CROSSING]).width > 0
        self.memory = <Remembered*>zeroed(1 << MEMORY_BITS, sizeof(Remembered))

    def __dealloc__(self):
        free(self.memory)

    cdef void load(self, int root, int n, bint drop) noexcept nogil:
        cdef int kind
        self.root, self.n = root, n
        self.stamp += 1
        for kind in range(N_KINDS):
            if (<Hasher>self.by_kind[kind]).width:
                (<Hasher>self.by_kind[kind]).load(root, n)
                if drop:
                    (<Hasher>self.by_kind[kind]).drop(<Perceptron>self.scorer)

    cdef float visit(self, int kind, int d, int h, int third, float step) noexcept nogil:
        """Add `step` to a part's weights or, if that is 0, sum them. An arc includes one word of each tag under it."""
        cdef uint32_t features[MAX_FEATURES]
        cdef const Node* nodes = self.layout.nodes + self.root
        cdef int between, count, low = min(d, h)
        cdef float score = 0
        if (<Hasher>self.by_kind[kind]).n_shown:
            count = (<Hasher>self.by_kind[kind]).hash(d, h, third, features)
            if step:
                (<Perceptron>self.scorer).update(features, count, 0, step)
            else:
                self.scorer.add(features, count, &score)
        if kind == ARC and h > 0 and (<Hasher>self.by_kind[BETWEEN]).n_shown:
            for between in range(low + 1, min(max(d, h), low + FURTHEST_BETWEEN)):
                if nodes[between].same_tag[0][0] >= <unsigned int>(between - low):
                    score += self.visit(BETWEEN, d, h, between, step)
        return score

    cdef float score(self, int kind, int d, int h, int third) noexcept nogil:
        """The score of a part, from a small cache if it was asked for lately."""
        cdef uint64_t key = ((<uint64_t>kind << 20 | d + 1) << 20 | h) << 20 | third + 1
        cdef Remembered* slot = &self.memory[key * 0x9E3779B97F4A7C15ULL >> 64 - MEMORY_BITS]
        if slot.key != key or slot.stamp != self.stamp:
            slot[0] = Remembered(key, self.stamp, self.visit(kind, d, h, third, 0))
        return slot.score

"""A softmax over the heads near each word, which leaves the search only the likely ones.

The hasher was made for the batch that `offsets` describes, and the scorer has one class. Heads are within their
sentences or negative. `order` lists sentences. `plausible` has N_SLOTS entries.
"""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport MAX_FEATURES, Perceptron, Scorer, combine
from nversion.parsers._nodes cimport DISTANCE, UPOS, Node, pair_atom
from nversion.parsers.graph._parts cimport NOBODY, Hasher

cdef enum:
    SLOT_BITS = 16
N_SLOTS = 1 << SLOT_BITS


cdef inline float decay(float x) noexcept nogil:
    """Nearly exp(x) for x <= 0, in arithmetic that gives the same bits with every C library."""
    x = max(1 + x / 64, 0)
    for _ in range(6):
        x *= x
    return x


cdef inline int slot(Hasher hasher, int d, int h) noexcept nogil:
    """Where a table of 2 ** SLOT_BITS has the tags and distance of an arc."""
    cdef const Node* nodes = hasher.layout.nodes + hasher.root
    cdef uint32_t tags = combine(nodes[d].attributes[UPOS], nodes[h].attributes[UPOS]) >> 32 - SLOT_BITS
    return tags + pair_atom(hasher.layout.nodes, DISTANCE, hasher.root + d, hasher.root + h) & (1 << SLOT_BITS) - 1


cdef int list_heads(Hasher hasher, const unsigned char* plausible, int d, int n, int window, int* heads) noexcept nogil:
    """The root, the next word on each side, and the plausible words within `window`."""
    cdef int h, count = 1
    heads[0] = 0
    for h in range(max(d - window, 1), min(d + window, n) + 1):
        heads[count] = h
        count += (h != d) & (plausible[slot(hasher, d, h)] != 0 or h == d - 1 or h == d + 1)
    return count


cdef void score_heads(Hasher hasher, Scorer scorer, int d, const int* heads, int count, float* scores) noexcept nogil:
    cdef uint32_t features[MAX_FEATURES]
    cdef int i
    for i in range(count):
        scores[i] = 0
        scorer.add(features, hasher.hash(d, heads[i], NOBODY, features), &scores[i])


cdef inline bint is_among(int head, const int* heads, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        if heads[i] == head:
            return True
    return False


cdef inline int highest(const float* scores, int count) noexcept nogil:
    cdef int i, best = 0
    for i in range(1, count):
        if scores[i] > scores[best]:
            best = i
    return best


def count_slots(Hasher hasher, const int[::1] offsets, const int[::1] gold, int window):
    """For each slot, how many pairs of words were no arc (row 0) and how many were one (row 1)."""
    result = np.zeros((2, N_SLOTS), np.int64)
    cdef long long[:, ::1] counts = result
    cdef int s, d, h, n, head
    with nogil:
        for s in range(offsets.shape[0] - 1):
            n = offsets[s + 1] - offsets[s]
            hasher.root = offsets[s] + 3 * s + 2
            for d in range(1, n + 1):
                head = gold[offsets[s] + d - 1]
                for h in range(max(d - window, 1), min(d + window, n) + 1):
                    counts[<int>(h == head), slot(hasher, d, h)] += head >= 0
    return result


def learn(Hasher hasher, Perceptron learner, const unsigned char[::1] plausible, const int[::1] offsets,
          const int[::1] gold, const int[::1] order, int window, float rate):
    """One pass of gradient descent over the words whose head is known and among those listed."""
    cdef int[::1] heads = np.empty(2 * window + 2, np.int32)
    cdef float[::1] scores = np.empty(2 * window + 2, np.float32)
    cdef uint32_t features[MAX_FEATURES]
    cdef int turn, s, d, i, n, count, head
    cdef float top, total, error
    with nogil:
        for turn in range(order.shape[0]):
            s = order[turn]
            n = offsets[s + 1] - offsets[s]
            hasher.load(offsets[s] + 3 * s + 2, n)
            hasher.drop(learner)
            for d in range(1, n + 1):
                head = gold[offsets[s] + d - 1]
                count = list_heads(hasher, &plausible[0], d, n, window, &heads[0])
                if not is_among(head, &heads[0], count):
                    continue
                score_heads(hasher, learner, d, &heads[0], count, &scores[0])
                top, total = scores[highest(&scores[0], count)], 0
                for i in range(count):
                    scores[i] = decay(scores[i] - top)
                    total += scores[i]
                for i in range(count):
                    error = (heads[i] == head) - scores[i] / total
                    if not -0.005 < error < 0.005:
                        learner.update(features, hasher.hash(d, heads[i], NOBODY, features), 0, rate * error)
            learner.tick()


def candidates(Hasher hasher, Scorer scorer, const unsigned char[::1] plausible, const int[::1] offsets, int window,
               int most, float reach):
    """For each word, up to `most` heads that score within `reach` of the best, best first, and their shortfalls.

    The first array says where each word's start in the other two. A shortfall is a share of `reach`.
    """
    cdef Py_ssize_t n_words = offsets[offsets.shape[0] - 1]
    result = np.zeros(n_words + 1, np.int32), np.empty(n_words * most, np.int32), np.empty(n_words * most, np.float32)
    cdef int[::1] starts = result[0], chosen = result[1], heads = np.empty(2 * window + 2, np.int32)
    cdef float[::1] shortfalls = result[2], scores = np.empty(2 * window + 2, np.float32)
    cdef int s, d, i, n, count, near, size = 0
    cdef float top
    with nogil:
        for s in range(offsets.shape[0] - 1):
            n = offsets[s + 1] - offsets[s]
            hasher.load(offsets[s] + 3 * s + 2, n)
            for d in range(1, n + 1):
                count = list_heads(hasher, &plausible[0], d, n, window, &heads[0])
                score_heads(hasher, scorer, d, &heads[0], count, &scores[0])
                top, near = scores[highest(&scores[0], count)], 0
                for i in range(count):
                    heads[near], scores[near] = heads[i], scores[i]
                    near += top - scores[i] <= reach
                for _ in range(min(near, most)):
                    i = highest(&scores[0], near)
                    chosen[size], shortfalls[size] = heads[i], (top - scores[i]) / reach
                    size, near = size + 1, near - 1
                    heads[i], scores[i] = heads[near], scores[near]
                starts[offsets[s] + d] = size
    return result[0], result[1][:size].copy(), result[2][:size].copy()

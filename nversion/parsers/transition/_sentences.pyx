"""A batch as the transition engine reads it, and the memory to parse it in.

`rows` comes from `TagClasses.rows`. `heads` and `labels`, if given, have an entry for each word; a head is at most
the length of its sentence, and a label is one of the scorer's classes. Either may be -1.
"""

import numpy as np

from libc.stdlib cimport abs

from nversion.parsers.transition._state cimport NO_LABEL, UNKNOWN, Gold, State, Word

# The first columns of a row, as in `features.py`, and the bits of the first.
cdef enum:
    TAG_CLASS, CONCORD
cdef enum:
    CLOSED = 1
    PREDICATE = 2


cdef class Sentences:
    def __init__(self, rows, offsets, heads, labels, bint root_first, int upos, int guide_head):
        self.rows, self.offsets, self.heads, self.labels = rows, offsets, heads, labels
        self.root_first, self.upos, self.guide_head = root_first, upos, guide_head
        cdef int sentence
        self.longest = 0
        for sentence in range(self.offsets.shape[0] - 1):
            self.longest = max(self.longest, self.offsets[sentence + 1] - self.offsets[sentence])
        self.memory = []

    cdef void* allocate(self, size_t size) except NULL:
        """Zeroed memory that lives as long as this object."""
        cdef double[::1] block = np.zeros(size // sizeof(double) + 1)
        self.memory.append(block)
        return &block[0]

    cdef int make_state(self, State* state) except -1:
        state.words = <Word*>self.allocate((self.longest + 3) * sizeof(Word))
        return 0

    cdef int make_gold(self, Gold* gold) except -1:
        cdef int size = self.longest + 3
        # A system may use the space after `plane` for as many more ints.
        gold.head = <int*>self.allocate(6 * size * sizeof(int))
        gold.label, gold.child = gold.head + size, gold.head + 2 * size
        gold.sibling, gold.plane = gold.head + 3 * size, gold.head + 4 * size
        return 0

    cdef void start(self, int sentence, State* state) noexcept nogil:
        """Put the state in the sentence's initial configuration."""
        cdef int first = self.offsets[sentence] - 1, n = self.offsets[sentence + 1] - first - 1, none = n + 2, i, head
        cdef Word* words = state.words
        cdef Word* word = &words[none]
        cdef int slot
        cdef int latest[64]  # The nearest word to the right with each concord. A rare collision hides one.
        for i in range(64):
            latest[i] = none
        for i in range(<int>(&word.label - &word.head)):
            (&word.head)[i] = none
        for i in range(3):
            word.left_label[i] = word.right_label[i] = word.label = NO_LABEL
        word.n_left = word.n_right = word.left_labels = word.right_labels = word.stacked = 0
        word.below[0] = word.below[1] = word.component = word.node = none
        word.row = &self.rows[self.rows.shape[0] - 1, 0]
        for i in range(n + 1, -1, -1):
            words[i] = words[none]
            word = &words[i]
            word.first = word.last = word.component = word.guide_first = word.guide_last = word.node = i
            word.row = &self.rows[first + i if 1 <= i <= n else self.rows.shape[0] - 2, 0]
            word.previous = i - 1 if i > 1 else none
            word.behind = i + 1 if i < n or (i == n and not self.root_first) else none
            if 1 <= i < n:
                word.next = i + 1
                word.next_closed = i + 1 if word[1].row[TAG_CLASS] & CLOSED else word[1].next_closed
                word.next_predicate = i + 1 if word[1].row[TAG_CLASS] & PREDICATE else word[1].next_predicate
                word.next_tag = i + 1 if word[1].row[self.upos] != word.row[self.upos] else word[1].next_tag
            if 1 <= i <= n and word.row[CONCORD]:
                slot = word.row[CONCORD] >> 26
                if latest[slot] != none and words[latest[slot]].row[CONCORD] == word.row[CONCORD]:
                    word.next_agreeing = latest[slot]
                latest[slot] = i
        if self.guide_head < self.rows.shape[1]:
            for i in range(1, n + 1):
                head = self.rows[first + i, self.guide_head]
                if 1 <= head <= n:
                    words[head].guide_first = min(words[head].guide_first, i)
                    words[head].guide_last = max(words[head].guide_last, i)
        state.n, state.none, state.root = n, none, 0 if self.root_first else n + 1
        state.top[0] = state.top[1] = 0 if self.root_first else none
        words[0].stacked = 3 if self.root_first else 0
        state.front, state.plane, state.headless, state.last_move, state.n_touched = 1, 0, 0, -1, 0

    cdef void aim(self, int sentence, const State* state, Gold* gold) noexcept nogil:
        """Load the sentence's known arcs."""
        cdef int first = self.offsets[sentence] - 1, i, j, head, low, high
        gold.known, gold.loose, gold.projective = 0, 0, True
        if self.heads is None:
            return
        for i in range(state.none + 1):
            gold.head[i], gold.label[i], gold.child[i], gold.plane[i] = UNKNOWN, UNKNOWN, state.none, 0
        for i in range(state.n, 0, -1):
            head, gold.label[i] = self.heads[first + i], self.labels[first + i]
            if 0 <= head <= state.n:
                head = head or state.root
                gold.head[i], gold.sibling[i], gold.child[head] = head, gold.child[head], i
                gold.known += 1
            elif gold.label[i] != UNKNOWN:
                gold.loose += 1
        for i in range(1, state.n + 1):
            if gold.head[i] != UNKNOWN and gold.projective and abs(gold.head[i] - i) > 1:
                low, high = min(i, gold.head[i]), max(i, gold.head[i])
                for j in range(low + 1, high):
                    if gold.head[j] != UNKNOWN and not low <= gold.head[j] <= high:
                        gold.projective = False

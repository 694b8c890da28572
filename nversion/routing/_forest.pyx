"""The trees of a batch, one sentence at a time, with the links that matching follows.

Heads are within their sentences or negative, and have no cycle. A word without a head counts as a root. `heads` and
`labels` are changed in place. A forest serves one thread.
"""

import numpy as np

from libc.stdlib cimport free

from nversion.parsers.decoders._spanning cimport zeroed


cdef class Forest:
    def __init__(self, const int[::1] offsets, int[::1] heads, int[::1] labels):
        cdef int sentence
        self.offsets, self.all_heads, self.all_labels = offsets, heads, labels
        for sentence in range(offsets.shape[0] - 1):
            self.longest = max(self.longest, offsets[sentence + 1] - offsets[sentence])
        self.nodes = <Node*>zeroed(self.longest + 1, sizeof(Node))
        self.scratch = np.empty(self.longest + 1, np.int32)

    def __dealloc__(self):
        free(self.nodes)

    cdef void open(self, int sentence) noexcept nogil:
        self.before = self.offsets[sentence] - 1
        self.n = self.offsets[sentence + 1] - self.offsets[sentence]
        self.heads = &self.all_heads[0] + self.before
        self.labels = &self.all_labels[0] + self.before
        self.linked = self.measured = False
        self.version += 1

    cdef int open_at(self, int word) noexcept nogil:
        """Open the sentence of a word of the batch, and return the word's position."""
        cdef int middle, low = 0, high = self.offsets.shape[0] - 1
        if not self.before < word <= self.before + self.n:
            while high - low > 1:
                middle = (low + high) // 2
                if self.offsets[middle] <= word:
                    low = middle
                else:
                    high = middle
            self.open(low)
        return word - self.before

    cdef void put(self, int word, int head, int label) noexcept nogil:
        if head != self.heads[word]:
            self.linked = self.measured = False
        self.heads[word], self.labels[word] = head, label
        self.version += 1

    cdef void link(self) noexcept nogil:
        cdef int word, head
        if self.linked:
            return
        for word in range(self.n + 1):
            self.nodes[word].child = 0
        for word in range(self.n, 0, -1):
            head = max(self.heads[word], 0)
            self.nodes[word].sibling = self.nodes[head].child
            self.nodes[head].child = word
        self.linked = True

    cdef void measure(self) noexcept nogil:
        cdef Node* nodes = self.nodes
        cdef int* order = &self.scratch[0]
        cdef int i, word, child, head, rank, end = 1
        if self.measured:
            return
        self.link()
        # Each head comes before its dependents in `order`.
        order[0] = 0
        for i in range(self.n + 1):
            word = order[i]
            nodes[word].first, nodes[word].last, nodes[word].size = word, word, 1
            child = nodes[word].child
            while child:
                order[end] = child
                end += 1
                child = nodes[child].sibling
        self.is_projective = True
        for i in range(self.n, 0, -1):
            word = order[i]
            head = max(self.heads[word], 0)
            self.is_projective &= nodes[word].last - nodes[word].first + 1 == nodes[word].size
            nodes[head].first = min(nodes[head].first, nodes[word].first)
            nodes[head].last = max(nodes[head].last, nodes[word].last)
            nodes[head].size += nodes[word].size
        nodes[0].rank = 0
        for i in range(self.n + 1):
            rank = nodes[order[i]].rank + 1
            child = nodes[order[i]].child
            while child:
                nodes[child].rank = rank
                rank += nodes[child].size
                child = nodes[child].sibling
        self.measured = True

    cdef bint is_below(self, int word, int top) noexcept nogil:
        """Whether the word is `top` or in its subtree."""
        self.measure()
        return 0 <= self.nodes[word].rank - self.nodes[top].rank < self.nodes[top].size

    cdef bint has_projective_arc(self, int word) noexcept nogil:
        cdef int between, head = self.heads[word]
        self.measure()
        if head > 0 and not self.is_projective:
            for between in range(min(word, head) + 1, max(word, head)):
                if not self.is_below(between, head):
                    return False
        return True

    cdef bint is_in_gap(self, int word) noexcept nogil:
        """Whether an arc spans the word but not its head, and does not come from above the word."""
        cdef int other, low, high, head = self.heads[word]
        self.measure()
        if head < 0 or self.is_projective:
            return False
        for other in range(1, self.n + 1):
            low, high = min(other, self.heads[other]), max(other, self.heads[other])
            if 0 < low < word < high and not low <= head <= high and not self.is_below(word, self.heads[other]):
                return True
        return False

    def attach(self, int word, int head, int label):
        """Give a word of the batch another arc, unless that would make a cycle. Returns whether it did."""
        cdef int position = self.open_at(word)
        if head > 0 and head != self.heads[position] and self.is_below(head, position):
            return False
        self.put(position, head, label)
        return True

    def heads_near(self, const int[::1] words, int climb, int window):
        """Pairs of each word and the heads that it could move to, its own first. A root has only its own.

        They are its head's head, the words beside its phrase and `climb` levels above them, and those within `window`.
        """
        cdef int[::1] listed_for = np.full(self.longest + 1, -1, np.int32)
        cdef int i, word, head, edge
        pairs = []
        for i in range(words.shape[0]):
            word = self.open_at(words[i])
            self.measure()
            offered = [self.heads[word]]
            if self.heads[word] > 0:
                offered.append(self.heads[self.heads[word]])
                for edge in (self.nodes[word].first - 1, self.nodes[word].last + 1):
                    head = edge if edge <= self.n else 0
                    for _ in range(climb + 1):
                        if head > 0:
                            offered.append(head)
                            head = self.heads[head]
                offered.extend(range(max(word - window, 1), min(word + window, self.n) + 1))
            for head in offered:
                if listed_for[head] != i and not self.is_below(head, word):
                    listed_for[head] = i
                    pairs.append((words[i], head))
        return np.array(pairs, np.int32).reshape(-1, 2).T.copy()

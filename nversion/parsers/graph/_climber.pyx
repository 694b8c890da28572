"""One tree, what it scores, and what moving a word would gain.

`parts` has loaded the sentence, of at most `longest` words, and the heads given to `start` are a tree of it. The tree
may have arcs that the graph does not list.
"""

import numpy as np

from libc.math cimport INFINITY

from nversion.parsers.decoders._spanning cimport Graph
from nversion.parsers.graph._parts cimport ARC, CROSSING, GRANDPARENT, NOBODY, SIBLING, Parts


cdef inline bint cross(int low, int high, int d, int h) noexcept nogil:
    return not low <= h <= high if low < d < high else low < h < high and d != low and d != high


cdef class Climber:
    """`heads[d]` is the head of word d. All dependents of h lie from `lowest[h]` to `highest[h]`."""

    def __init__(self, Parts parts, int longest):
        self.parts = parts
        self.heads, self.lowest, self.highest = np.full((3, longest + 1), NOBODY, np.int32)

    cdef void start(self, const int* heads) noexcept nogil:
        cdef int d
        self.n = self.parts.n
        for d in range(self.n + 1):
            self.lowest[d] = self.highest[d] = d
        for d in range(1, self.n + 1):
            self.attach(d, heads[d - 1])

    cdef void attach(self, int d, int h) noexcept nogil:
        self.heads[d], self.lowest[h], self.highest[h] = h, min(self.lowest[h], d), max(self.highest[h], d)

    cdef int next_child(self, int h, int position, int step) noexcept nogil:
        """The first dependent of `h` past `position`, going by `step` but not past `h`."""
        position = max(position + 1, self.lowest[h]) if step > 0 else min(position - 1, self.highest[h])
        while self.lowest[h] <= position <= self.highest[h] and position != h:
            if self.heads[position] == h:
                return position
            position += step
        return NOBODY

    cdef int crossings(self, int d, int h, float* theirs) noexcept nogil:
        """How many arcs this one would cross. Adds what a crossing scores for each of those to `theirs`."""
        cdef int word, count = 0, low = min(d, h), high = max(d, h), first = low + 1, last = high - 1
        for word in range(low + 1, high):
            first, last = min(first, self.lowest[word]), max(last, self.highest[word])
        for word in range(first, last + 1):
            if cross(low, high, word, self.heads[word]):
                theirs[0] += self.parts.score(CROSSING, word, self.heads[word], NOBODY)
                count += 1
        return count

    cdef float gain(self, int d, int h) noexcept nogil:
        """What the parts above the arc itself would score for `d` under `h`, compared with `d` under no word."""
        cdef int child, inner, outer, count, outward = 1 if h < d else -1
        cdef float score = 0
        if h > 0:
            inner, outer = self.next_child(h, d, -outward), self.next_child(h, d, outward)
            if outer == NOBODY and h < d:
                outer = self.n + 1
            score = (self.parts.score(SIBLING, d, h, inner) + self.parts.score(SIBLING, outer, h, d)
                     - self.parts.score(SIBLING, outer, h, inner))
            if self.heads[h] != d:
                score += self.parts.score(GRANDPARENT, d, h, self.heads[h])
        for child in range(self.lowest[d], self.highest[d] + 1):
            if self.heads[child] == d and child != h:
                score += self.parts.score(GRANDPARENT, child, d, h)
        if self.parts.has_crossing:
            count = self.crossings(d, h, &score)
            if count:
                score += count * self.parts.score(CROSSING, d, h, NOBODY)
        return score

    cdef bint may_move(self, int d, int h, bint single_root) noexcept nogil:
        if h == 0:
            return not single_root or self.heads[d] == 0
        while h != 0 and h != d:
            h = self.heads[h]
        return h == 0

    cdef bint sweep(self, const Graph* graph, bint move, double* gains) noexcept nogil:
        """Score each arc of the graph in the context of this tree. If `move`, take any that improves the tree."""
        cdef int d, k, best
        cdef double top
        cdef bint moved = False
        for d in range(1, self.n + 1):
            best, top = self.heads[d], -INFINITY
            for k in range(graph.starts[d - 1], graph.starts[d]):
                gains[k] = graph.scores[k]
                if graph.starts[d] - graph.starts[d - 1] > 1:
                    gains[k] += self.gain(d, graph.heads[k])
                if graph.heads[k] == best:
                    top = gains[k]
            if move:
                for k in range(graph.starts[d - 1], graph.starts[d]):
                    if gains[k] > top and self.may_move(d, graph.heads[k], graph.single_root):
                        best, top, moved = graph.heads[k], gains[k], True
                self.attach(d, best)
        return moved

    cdef void pieces(self, int d, Piece* pieces) noexcept nogil:
        """The parts that belong to word `d`, its arc first, each with how often it counts."""
        cdef int h = self.heads[d]
        cdef float ignored = 0
        pieces[0] = Piece(ARC, d, h, NOBODY, 1)
        pieces[1] = Piece(SIBLING, d, h, self.next_child(h, d, -1 if h < d else 1), h > 0)
        pieces[2] = Piece(GRANDPARENT, d, h, self.heads[h], h > 0)
        pieces[3] = Piece(SIBLING, NOBODY, d, self.next_child(d, NOBODY, 1), 1)
        pieces[4] = Piece(SIBLING, self.n + 1, d, self.next_child(d, self.n + 1, -1), 1)
        pieces[5] = Piece(CROSSING, d, h, NOBODY, self.crossings(d, h, &ignored) if self.parts.has_crossing else 0)

    cdef double total(self, const Graph* graph) noexcept nogil:
        """The tree's score. Arcs count as the graph scores them, and an unlisted one as nothing."""
        cdef Piece pieces[PIECES_PER_WORD]
        cdef Piece piece
        cdef int d, k
        cdef double score = 0
        for d in range(1, self.n + 1):
            for k in range(graph.starts[d - 1], graph.starts[d]):
                if graph.heads[k] == self.heads[d]:
                    score += graph.scores[k]
            self.pieces(d, pieces)
            for piece in pieces[1:PIECES_PER_WORD]:
                if piece.count:
                    score += piece.count * self.parts.score(piece.kind, piece.d, piece.h, piece.third)
        return score

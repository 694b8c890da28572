"""Covington's non-projective parser as Nivre's list-based system, directed or not.

The stack holds every word that has been read, and its top walks left through them, so the front of the buffer meets
each in turn. `left` makes the front the head of the top and `right` the reverse, if that gives no word a second head
and closes no cycle. After either, and after `no-arc`, the top moves one word to the left, which costs a gold arc
between the two that was not made. `shift` pushes the front and starts the next word's walk, which costs the gold
arcs between the front and the words that it has not met.
"""

from nversion.parsers.transition._linking cimport Linking
from nversion.parsers.transition._state cimport Gold, State, root_is_taken, shift, top, under

# Counted from the first move after the links.
cdef enum:
    SHIFT, NO_ARC


cdef class Covington(Linking):
    other_moves = ("shift", "no-arc")

    cdef bint allow(self, const State* state, unsigned char* allowed) noexcept nogil:
        if state.front == state.none:
            return False
        self.allow_links(state, allowed)
        allowed[self.n_links + NO_ARC] = top(state) != state.none
        allowed[self.n_links + SHIFT] = state.front != state.root or top(state) == state.none or root_is_taken(state)
        return True

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        if move < self.n_links:
            self.link(state, move, label)
        if move == self.n_links + SHIFT:
            state.top[0] = state.front - 1 if state.front > 1 or self.root_first else state.none
            shift(state)
        else:
            state.top[0] = under(state, top(state))

    cdef bint within_reach(self, const State* state, int node, int plane) noexcept nogil:
        return node <= top(state) != state.none

    cdef int cost(self, const State* state, const Gold* gold, int move) noexcept nogil:
        """A lost arc counts 2, and walking on when no arc is left to find counts 1."""
        cdef int s = top(state), b = state.front
        cdef int waiting = self.open_links(state, gold, b, 0)
        if move == self.n_links + SHIFT:
            return 2 * waiting
        if move < self.n_links:
            return 2 * self.link_cost(state, gold, move)
        if gold.head[s] == b and self.is_open(state, gold, s) or gold.head[b] == s and self.is_open(state, gold, b):
            return 2
        return waiting == 0

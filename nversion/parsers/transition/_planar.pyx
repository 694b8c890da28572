"""Gómez-Rodríguez and Nivre's planar and 2-planar systems, directed or not.

`left` makes the front of the buffer the head of the top of the stack and `right` the reverse, if that gives no word a
second head and closes no cycle. Both words stay where they are. `shift` pushes the front, which costs its gold arcs to
the stack. `reduce` pops the top, which costs its gold arcs to the buffer. The 2-planar system has two stacks: `shift`
pushes onto both, the other moves use the active one, and `switch` changes which that is. Arcs of different stacks may
cross.
"""

from nversion.parsers.transition._linking cimport Linking
from nversion.parsers.transition._state cimport (
    UNKNOWN, Gold, State, Word, has_head, pop, root_is_taken, shift, top,
)

# Counted from the first move after the links.
cdef enum:
    SHIFT, REDUCE, SWITCH


cdef inline bint cross(const Gold* gold, int one, int other) noexcept nogil:
    """Whether the gold arcs of two words cross."""
    cdef int a = min(one, gold.head[one]), b = max(one, gold.head[one])
    cdef int c = min(other, gold.head[other]), d = max(other, gold.head[other])
    return gold.head[other] != UNKNOWN and (a < c < b < d or c < a < d < b)


cdef class Planar(Linking):
    other_moves = ("shift", "reduce")

    cdef bint allow(self, const State* state, unsigned char* allowed) noexcept nogil:
        cdef int s = top(state)
        cdef const Word* word = &state.words[s]
        cdef bint at_root = state.front == state.root
        cdef bint attached = word.n_left + word.n_right if self.undirected else has_head(state, s)
        if state.front == state.none:
            return False
        self.allow_links(state, allowed)
        allowed[self.n_links + SHIFT] = not at_root or s == state.none or root_is_taken(state)
        # A word that left its last stack unattached could never be part of a tree.
        allowed[self.n_links + REDUCE] = s != state.none and (attached or at_root or word.stacked == 3 or s == 0)
        return True

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        if move < self.n_links:
            self.link(state, move, label)
        elif move == self.n_links + SHIFT:
            shift(state)
        else:
            pop(state)

    cdef int cost(self, const State* state, const Gold* gold, int move) noexcept nogil:
        if move < self.n_links:
            return self.link_cost(state, gold, move)
        return self.open_links(state, gold, state.front if move == self.n_links + SHIFT else top(state), state.plane)


cdef class TwoPlanar(Planar):
    """Its oracle keeps to the first stack, and goes to the second only for arcs that would cross there."""

    other_moves = ("shift", "reduce", "switch")

    cdef void prepare(self, const State* state, Gold* gold) noexcept nogil:
        """Give crossing arcs unlike planes, and the first plane to the larger half of each group that cross."""
        cdef int start, word, other, size, seconds, done
        cdef int* group = gold.plane + state.none + 1
        if gold.projective:
            return
        for word in range(1, state.n + 1):
            gold.plane[word] = -1 if gold.head[word] != UNKNOWN else 0
        for start in range(1, state.n + 1):
            if gold.plane[start] >= 0:
                continue
            gold.plane[start], group[0], size, seconds, done = 0, start, 1, 0, 0
            while done < size:
                word = group[done]
                done += 1
                for other in range(1, state.n + 1):
                    if gold.plane[other] < 0 and cross(gold, word, other):
                        gold.plane[other], group[size] = 1 - gold.plane[word], other
                        size += 1
                        seconds += gold.plane[other]
            if 2 * seconds > size:
                for done in range(size):
                    gold.plane[group[done]] ^= 1

    cdef bint allow(self, const State* state, unsigned char* allowed) noexcept nogil:
        allowed[self.n_links + SWITCH] = state.last_move != self.n_links + SWITCH
        return Planar.allow(self, state, allowed)

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        cdef int front = state.front
        if move == self.n_links + SWITCH:
            state.plane ^= 1
            return
        Planar.apply(self, state, move, label)
        if move == self.n_links + SHIFT:
            state.words[front].below[1], state.words[front].stacked, state.top[1] = state.top[1], 3, front

    cdef int cost(self, const State* state, const Gold* gold, int move) noexcept nogil:
        """A lost arc counts 2, and straying from the oracle's habit counts 1."""
        cdef int here = self.open_links(state, gold, state.front, state.plane)
        cdef int there = self.open_links(state, gold, state.front, 1 - state.plane)
        cdef bint idle
        if move == self.n_links + SWITCH:
            return here > 0 or (there == 0 and state.plane == 0)
        if move == self.n_links + SHIFT:
            return 2 * (here + there) + state.plane
        idle = move >= self.n_links and here == 0 and (state.plane == 1 or there > 0)
        return 2 * Planar.cost(self, state, gold, move) + idle

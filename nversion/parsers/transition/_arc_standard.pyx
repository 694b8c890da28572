"""The arc-standard system, and Attardi's, which adds arcs between the top of the stack and words deeper in it.

Arcs are made inside the stack. `left` makes the top the head of the word below it, and `right` makes it that word's
dependent. `left2`, `right2`, `left3` and `right3` do the same with the second and third word below the top, so arcs can
cross. The dependent leaves the stack, which costs every gold arc that it still waits for. `shift` pushes the front of
the buffer, and is a mistake when a gold arc could be made at once.

The dummy root must come first. The costs are exact along a gold derivation, and a close guess after a mistake.
"""

from nversion.parsers.transition._state cimport (
    Gold, State, attach, dependents_in_buffer, dependents_in_stack, in_buffer, in_stack, pop, shift, top, touch, under,
)
from nversion.parsers.transition._system cimport System


cdef inline int at_depth(const State* state, int depth) noexcept nogil:
    cdef int node = top(state)
    while depth:
        node = under(state, node)
        depth -= 1
    return node


cdef class ArcStandard(System):
    """Move `2k - 2` makes the top the head of the word `k` below it, move `2k - 1` its dependent. The last shifts."""

    moves = ("left", "right", "shift")

    cdef bint allow(self, const State* state, unsigned char* allowed) noexcept nogil:
        cdef int k, other = top(state)
        cdef bint more = state.front != state.none
        for k in range(self.n_moves // 2):
            other = under(state, other)
            allowed[2 * k] = allowed[2 * k + 1] = 1 <= other <= state.n
            if other == state.root:
                allowed[2 * k + 1] = not self.single_root or (k == 0 and not more)
        allowed[self.n_moves - 1] = more
        return more or top(state) != state.root

    cdef bint arc(self, const State* state, int move, int* head, int* dependent) noexcept nogil:
        cdef int other = at_depth(state, move // 2 + 1)
        head[0] = other if move % 2 else top(state)
        dependent[0] = top(state) if move % 2 else other
        return move != self.n_moves - 1

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        cdef int head, dependent
        if not self.arc(state, move, &head, &dependent):
            shift(state)
            return
        attach(state, head, dependent, label)
        if move % 2:
            pop(state)
        else:
            touch(state, at_depth(state, move // 2)).below[0] = under(state, dependent)
            state.words[dependent].stacked = 0

    cdef int cost(self, const State* state, const Gold* gold, int move) noexcept nogil:
        """A lost arc counts 2, which leaves room for a needless shift to count less, or more."""
        cdef int head, dependent, s = top(state), other, lost
        if self.arc(state, move, &head, &dependent):
            lost = dependents_in_buffer(state, gold, dependent) + dependents_in_stack(state, gold, dependent)
            other = gold.head[dependent]
            return 2 * (lost + (other != head and (in_stack(state, other) or in_buffer(state, other))))
        for other in range(self.n_moves - 1):
            self.arc(state, other, &head, &dependent)
            if 1 <= dependent <= state.n and gold.head[dependent] == head and self.cost(state, gold, other) == 0:
                if head != state.root or not self.single_root:
                    return 1
        if s == state.root or dependents_in_buffer(state, gold, s):
            return 0
        if in_stack(state, gold.head[s]) and gold.head[s] != state.root or dependents_in_stack(state, gold, s):
            # Where arcs cross, waiting may yet bring the two words within reach.
            return 3 if gold.projective else 1
        return 0


cdef class Attardi(ArcStandard):
    moves = ("left", "right", "left2", "right2", "left3", "right3", "shift")

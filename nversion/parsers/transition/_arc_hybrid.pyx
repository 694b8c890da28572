"""Kuhlmann, Gómez-Rodríguez and Satta's arc-hybrid system, with Goldberg and Nivre's dynamic oracle.

`left` puts the top of the stack under the front of the buffer, and `right` puts it under the word below it in the
stack. Both pop it, which costs its gold dependents in the buffer, and its gold head if that was another word within
reach. `shift` pushes the front, which costs its gold dependents in the stack, and a gold head below the top.

The dummy root must come last.
"""

from nversion.parsers.transition._state cimport (
    Gold, State, attach, dependents_in_buffer, dependents_in_stack, in_buffer, in_stack, pop, shift, top, under,
)
from nversion.parsers.transition._system cimport System

cdef enum:
    LEFT, RIGHT, SHIFT


cdef class ArcHybrid(System):
    moves = ("left", "right", "shift")

    cdef bint allow(self, const State* state, unsigned char* allowed) noexcept nogil:
        allowed[SHIFT] = state.front != state.root
        allowed[RIGHT] = under(state, top(state)) != state.none
        allowed[LEFT] = top(state) != state.none and (allowed[SHIFT] or not self.single_root or not allowed[RIGHT])
        return allowed[SHIFT] or top(state) != state.none

    cdef bint arc(self, const State* state, int move, int* head, int* dependent) noexcept nogil:
        head[0], dependent[0] = state.front if move == LEFT else under(state, top(state)), top(state)
        return move != SHIFT

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        cdef int head, dependent
        if self.arc(state, move, &head, &dependent):
            attach(state, head, dependent, label)
            pop(state)
        else:
            shift(state)

    cdef int cost(self, const State* state, const Gold* gold, int move) noexcept nogil:
        cdef int s = top(state), b = state.front, head
        if move == SHIFT:
            return dependents_in_stack(state, gold, b) + (gold.head[b] != s and in_stack(state, gold.head[b]))
        head = gold.head[s]
        if move == RIGHT:
            return dependents_in_buffer(state, gold, s) + in_buffer(state, head)
        return dependents_in_buffer(state, gold, s) + (head == under(state, s) or head != b and in_buffer(state, head))

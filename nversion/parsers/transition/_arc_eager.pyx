"""Nivre's arc-eager system, with Goldberg and Nivre's dynamic oracle.

An arc joins the top of the stack and the front of the buffer. `left` makes the front the head of the top, which must
have none yet, and pops the top. `right` makes the top the head of the front, and pushes the front. `shift` pushes the
front without an arc. `reduce` pops a top that has its head. Popping a word costs its gold arcs to the buffer, and
pushing one costs its gold arcs to the stack.

Words left without a head at the end go back to the buffer one by one (Nivre and Fernández-González's unshift), so
the parser itself decides where they belong.
"""

from nversion.parsers.transition._state cimport (
    Gold, State, attach, dependents_in_buffer, dependents_in_stack, has_head, in_buffer, in_stack, pop, root_is_taken,
    shift, top, touch,
)
from nversion.parsers.transition._system cimport System

cdef enum:
    LEFT, RIGHT, SHIFT, REDUCE


cdef inline bint is_word(const State* state, int node) noexcept nogil:
    return 1 <= node <= state.n


cdef class ArcEager(System):
    moves = ("left", "right", "shift", "reduce")

    cdef bint allow(self, const State* state, unsigned char* allowed) noexcept nogil:
        cdef int s = top(state), b = state.front
        cdef bint unshifted = is_word(state, b) and state.words[b].below[1] == b
        if not is_word(state, s) and not is_word(state, b):
            return False
        allowed[LEFT] = is_word(state, s) and not has_head(state, s) and b != state.none
        allowed[RIGHT] = is_word(state, b) and s != state.none
        allowed[SHIFT] = is_word(state, b) and (not unshifted or s == state.none)
        allowed[REDUCE] = has_head(state, s)
        if self.single_root and self.root_first and state.words[s].head == state.root and b != state.none:
            allowed[REDUCE] = False
        return True

    cdef bint arc(self, const State* state, int move, int* head, int* dependent) noexcept nogil:
        head[0] = state.front if move == LEFT else top(state)
        dependent[0] = top(state) if move == LEFT else state.front
        return move == LEFT or move == RIGHT

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        cdef int s = top(state)
        if move == LEFT:
            attach(state, state.front, s, label)
            pop(state)
            state.headless -= 1
        elif move == RIGHT:
            attach(state, s, state.front, label)
            shift(state)
        elif move == SHIFT:
            shift(state)
            state.headless += 1
        else:
            pop(state)
        s = top(state)
        if is_word(state, state.front) or not is_word(state, s) or has_head(state, s):
            return
        if self.root_first or (self.single_root and state.headless > 1):
            pop(state)
            # The second stack is otherwise unused: a word that points to itself there has been unshifted.
            touch(state, s).below[1] = s
            state.words[s].behind, state.front = state.front, s
            state.headless -= 1

    cdef int cost(self, const State* state, const Gold* gold, int move) noexcept nogil:
        cdef int s = top(state), b = state.front, lost
        if move == REDUCE:
            return dependents_in_buffer(state, gold, s)
        if move == LEFT:
            return dependents_in_buffer(state, gold, s) + (gold.head[s] != b and in_buffer(state, gold.head[s]))
        lost = dependents_in_stack(state, gold, b)
        if move == SHIFT:
            return lost + in_stack(state, gold.head[b])
        if gold.head[b] != s:
            lost += in_stack(state, gold.head[b]) or in_buffer(state, gold.head[b])
            if s == state.root and self.single_root and not root_is_taken(state):
                lost += dependents_in_buffer(state, gold, s)
        return lost

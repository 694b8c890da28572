"""What the planar, 2-planar and Covington systems share: arcs that join the top and the front, and move neither.

That is what lets them drop direction (Gómez-Rodríguez and Fernández-González, section 3). The moves of a subclass
start with `left` and `right`, or in the undirected form with `arc` alone.
"""

from nversion.parsers.transition._state cimport (
    UNKNOWN, Gold, State, Word, attach, component_of, has_head, in_buffer, note_link, root_is_taken, top,
)
from nversion.parsers.transition._system cimport System


cdef class Linking(System):
    """With `labels_have_sides`, an odd label says that the right end of an undirected link is likely the head."""

    def __init__(self, bint root_first, bint single_root, bint undirected=False, bint labels_have_sides=False):
        self.n_links, self.labels_have_sides = 1 if undirected else 2, labels_have_sides
        System.__init__(self, root_first, single_root, undirected)

    @property
    def moves(self):
        return (("arc",) if self.n_links == 1 else ("left", "right")) + self.other_moves

    cdef void allow_links(self, const State* state, unsigned char* allowed) noexcept nogil:
        cdef int s = top(state), b = state.front
        cdef bint free = s != state.none and component_of(state, s) != component_of(state, b)
        if self.single_root and (s == state.root or b == state.root) and root_is_taken(state):
            free = False
        if self.undirected:
            allowed[0] = free
        else:
            allowed[0] = free and s != state.root and not has_head(state, s)
            allowed[1] = free and b != state.root and not has_head(state, b)

    cdef bint arc(self, const State* state, int move, int* head, int* dependent) noexcept nogil:
        head[0] = state.front if move == 0 else top(state)
        dependent[0] = top(state) if move == 0 else state.front
        return move < self.n_links

    cdef void link(self, State* state, int move, int label) noexcept nogil:
        cdef int s = top(state), b = state.front, head, dependent
        cdef Word* words = state.words
        words[component_of(state, b)].component = component_of(state, s)
        if not self.undirected:
            self.arc(state, move, &head, &dependent)
            attach(state, head, dependent, label)
            return
        # The undirected siblings of section 3.1.
        if words[b].n_left and words[words[b].left[0]].left_sibling == state.none:
            words[words[b].left[0]].left_sibling = s
        if words[s].n_right and words[words[s].right[0]].right_sibling == state.none:
            words[words[s].right[0]].right_sibling = b
        note_link(state, s, b, label)
        note_link(state, b, s, label)
        if self.labels_have_sides:
            head = b if label % 2 else s
            dependent = s if label % 2 else b
            words[dependent].head, words[dependent].label = head, label

    cdef bint within_reach(self, const State* state, int node, int plane) noexcept nogil:
        """Whether a word that has left the buffer can still be linked to the front, on that plane."""
        return state.words[node].stacked & (1 << plane)

    cdef bint is_open(self, const State* state, const Gold* gold, int dependent) noexcept nogil:
        """Whether the gold arc of this word is yet to be made, and still can be."""
        cdef int head = gold.head[dependent], near = min(head, dependent), far = max(head, dependent)
        if head == UNKNOWN or not in_buffer(state, far) or (has_head(state, dependent) and not self.undirected):
            return False
        if component_of(state, head) == component_of(state, dependent):
            return False
        if far == state.front:
            return self.within_reach(state, near, gold.plane[dependent])
        return in_buffer(state, near) or state.words[near].stacked & (1 << gold.plane[dependent])

    cdef int open_links(self, const State* state, const Gold* gold, int node, int plane) noexcept nogil:
        """How many open gold arcs of a plane join this word to one on the other side of the buffer's edge."""
        cdef int count = 0, child = gold.child[node]
        cdef bint side = in_buffer(state, node)
        while child != state.none:
            count += gold.plane[child] == plane and in_buffer(state, child) != side and self.is_open(state, gold, child)
            child = gold.sibling[child]
        if gold.plane[node] == plane and self.is_open(state, gold, node):
            count += in_buffer(state, gold.head[node]) != side
        return count

    cdef int link_cost(self, const State* state, const Gold* gold, int move) noexcept nogil:
        """Cycles are foreseen only where the arc would turn a gold arc around."""
        cdef int head, dependent, lost
        self.arc(state, move, &head, &dependent)
        if gold.head[dependent] == head or (self.undirected and gold.head[head] == dependent):
            return 0
        if self.undirected:
            # Without the single-head constraint a wrong link loses nothing yet, but it will close a cycle.
            return (gold.head[dependent] != UNKNOWN or dependent == state.root) and (
                gold.head[head] != UNKNOWN or head == state.root
            )
        lost = self.is_open(state, gold, dependent) + (gold.head[head] == dependent)
        if head == state.root and self.single_root and gold.child[head] != state.none:
            lost += self.is_open(state, gold, gold.child[head])
        return lost

"""A parser's configuration.

The words of a sentence are nodes 1 to n. The dummy root is node 0 or node n + 1, and node n + 2 stands for any word
that is not there. Every field of that node leads back to it, so features need no guards.
"""

from libc.stdint cimport uint32_t

cdef enum:
    MAX_MOVES = 8
    MAX_TOUCHED = 4
    NO_LABEL = -1
    UNKNOWN = -1

# Features read this as an array of ints, in the order of `features.FIELDS`.
cdef struct Word:
    int head
    int left[3]  # Dependents, or in an undirected parser all linked words; the latest, so outermost, comes first.
    int right[3]
    int left_sibling, right_sibling
    int first, last  # The edges of its subtree so far.
    int previous, next, next_tag, next_closed, next_predicate, next_agreeing
    int behind  # The next word of the buffer.
    int label
    int left_label[3]
    int right_label[3]
    int n_left, n_right, left_labels, right_labels
    int below[2]  # The next word down each stack.
    int stacked  # One bit for each stack that holds it.
    int component
    int guide_first, guide_last  # Its outermost dependents in the guide's tree.
    int node
    const uint32_t* row  # Its attributes.

cdef struct State:
    Word* words
    int n, root, none
    int top[2]
    int plane
    int front
    int headless  # How many words on the stack have no head. Only arc-eager keeps count.
    int last_move
    int touched[MAX_TOUCHED]  # The nodes that the last move changed, for the beam.
    int n_touched

# The arcs to aim for, of which any may be UNKNOWN: a training tree, or the arcs that the user wants kept.
cdef struct Gold:
    int* head
    int* label
    int* child  # The first dependent of each node, or `none`.
    int* sibling  # The next dependent of the same head.
    int* plane
    int known  # How many heads are known.
    int loose  # How many words have a known label and no known head.
    bint projective


cdef inline int top(const State* state) noexcept nogil:
    return state.top[state.plane]


cdef inline int under(const State* state, int node) noexcept nogil:
    return state.words[node].below[state.plane]


cdef inline bint has_head(const State* state, int node) noexcept nogil:
    return state.words[node].head != state.none


cdef inline bint in_buffer(const State* state, int node) noexcept nogil:
    return node == state.front or node >= state.words[state.front].behind


cdef inline bint in_stack(const State* state, int node) noexcept nogil:
    return node >= 0 and state.words[node].stacked != 0


cdef inline bint root_is_taken(const State* state) noexcept nogil:
    return state.words[state.root].n_left + state.words[state.root].n_right > 0


cdef inline Word* touch(State* state, int node) noexcept nogil:
    cdef int i
    for i in range(state.n_touched):
        if state.touched[i] == node:
            return &state.words[node]
    if state.n_touched < MAX_TOUCHED:
        state.touched[state.n_touched] = node
        state.n_touched += 1
    return &state.words[node]


cdef inline void shift(State* state) noexcept nogil:
    cdef Word* word = touch(state, state.front)
    word.below[0], word.stacked = state.top[0], 1
    state.top[0], state.front = state.front, word.behind


cdef inline void pop(State* state) noexcept nogil:
    cdef Word* word = touch(state, top(state))
    word.stacked &= ~(1 << state.plane)
    state.top[state.plane] = word.below[state.plane]


cdef inline void note_link(State* state, int node, int other, int label) noexcept nogil:
    cdef Word* word = touch(state, node)
    cdef int* links = &word.left[0] if other < node else &word.right[0]
    cdef int* labels = &word.left_label[0] if other < node else &word.right_label[0]
    links[2], links[1], links[0] = links[1], links[0], other
    labels[2], labels[1], labels[0] = labels[1], labels[0], label
    if other < node:
        word.n_left += 1
        word.left_labels |= 1u << (label & 31)
        word.first = min(word.first, state.words[other].first)
    else:
        word.n_right += 1
        word.right_labels |= 1u << (label & 31)
        word.last = max(word.last, state.words[other].last)


cdef inline void attach(State* state, int head, int dependent, int label) noexcept nogil:
    cdef Word* word = touch(state, dependent)
    word.head, word.label = head, label
    note_link(state, head, dependent, label)


cdef inline int component_of(const State* state, int node) noexcept nogil:
    cdef Word* words = state.words
    while words[node].component != node:
        words[node].component = words[words[node].component].component
        node = words[node].component
    return node


cdef inline int dependents_in_buffer(const State* state, const Gold* gold, int node) noexcept nogil:
    cdef int count = 0, child = gold.child[node]
    while child != state.none:
        count += in_buffer(state, child)
        child = gold.sibling[child]
    return count


cdef inline int dependents_in_stack(const State* state, const Gold* gold, int node) noexcept nogil:
    """Those that still wait for a head."""
    cdef int count = 0, child = gold.child[node]
    while child != state.none:
        count += in_stack(state, child) and not has_head(state, child)
        child = gold.sibling[child]
    return count

"""Features of a word under a head, in the context of a tree.

Heads are within their sentences or negative, and may form cycles. Labels index `label_hashes`. Words and heads of pairs
are nodes of one sentence. Each row of `sources` is a kind, an address and a column that exists for that kind.
"""

import numpy as np

from libc.stdint cimport uint32_t
from libc.stdlib cimport free

from nversion.learning._scorer cimport bucket, hash_features, scramble
from nversion.parsers._nodes cimport ABSENT, UPOS, Node, Nodes, pair_atom
from nversion.parsers.decoders._spanning cimport zeroed

# Each is in the order of a tuple in arcs.py.
cdef enum:
    OF_WORD, OF_TREE, OF_PAIR, OF_ARC, OF_CALLER
cdef enum:
    D, H, D_PREVIOUS, D_NEXT, D_SECOND_PREVIOUS, D_SECOND_NEXT, H_PREVIOUS, H_NEXT, H_HEAD, D_HEAD
    D_LEFT1, D_LEFT2, D_RIGHT1, D_RIGHT2, D_MARKER, D_CONTENT, H_LEFT1, H_RIGHT1, H_MARKER, INNER, OUTER
    D_FIRST, D_LAST, D_BEFORE, D_AFTER, N_ADDRESSES
cdef enum:
    DEPREL, N_LEFT, N_RIGHT, CHILD_LABELS, CHILD_TAGS, N_TREE_ATTRIBUTES
cdef enum:
    GAP, SIZE, CROSSES


cdef struct Run:
    # A node's dependents in word order: those on its left are from `start` to `middle`, the others up to `end`.
    int* start
    int* middle
    int* end


cdef struct Branch:
    Run children, words
    int head, label, first, last, size, waiting
    # `share` is what the head's attributes would lose with this node.
    uint32_t attributes[N_TREE_ATTRIBUTES]
    uint32_t share[N_TREE_ATTRIBUTES]


cdef struct Reach:
    int low, high


cdef inline int leftmost(const Run* run, int skip, int without) noexcept nogil:
    cdef int* at = run.start + skip
    at += at < run.middle and at[0] == without
    return at[0] if at < run.middle else ABSENT


cdef inline int rightmost(const Run* run, int skip, int without) noexcept nogil:
    cdef int* at = run.end - 1 - skip
    at -= at >= run.middle and at[0] == without
    return at[0] if at >= run.middle else ABSENT


cdef inline int sibling(const Run* run, int d, int h, bint before) noexcept nogil:
    """The dependent of `h` next before or after `d`, on the same side of `h`."""
    cdef int* start = run.start if d < h else run.middle
    cdef int* end = run.middle if d < h else run.end
    cdef int* low = start
    cdef int* high = end
    cdef int* middle
    while low < high:
        middle = low + (high - low) // 2
        if middle[0] < d + (not before):
            low = middle + 1
        else:
            high = middle
    if before:
        return (low - 1)[0] if low > start else ABSENT
    return low[0] if low < end else ABSENT


cdef inline int locate(const Branch* tree, int address, int d, int h) noexcept nogil:
    if address == D:
        return d
    elif address == H:
        return h
    elif address == D_PREVIOUS:
        return d - 1
    elif address == D_NEXT:
        return d + 1
    elif address == D_SECOND_PREVIOUS:
        return d - 2
    elif address == D_SECOND_NEXT:
        return d + 2
    elif address == H_PREVIOUS:
        return h - 1
    elif address == H_NEXT:
        return h + 1
    elif address == H_HEAD:
        return tree[h].head
    elif address == D_HEAD:
        return tree[d].head
    elif address == D_LEFT1 or address == D_LEFT2:
        return leftmost(&tree[d].children, address - D_LEFT1, ABSENT)
    elif address == D_RIGHT1 or address == D_RIGHT2:
        return rightmost(&tree[d].children, address - D_RIGHT1, ABSENT)
    elif address == D_MARKER:
        return leftmost(&tree[d].words, 0, ABSENT) or rightmost(&tree[d].words, 0, ABSENT)
    elif address == D_CONTENT:
        return tree[d].words.middle[0] if tree[d].words.middle < tree[d].words.end else ABSENT
    elif address == H_LEFT1:
        return leftmost(&tree[h].children, 0, d)
    elif address == H_RIGHT1:
        return rightmost(&tree[h].children, 0, d)
    elif address == H_MARKER:
        return leftmost(&tree[h].words, 0, d) or rightmost(&tree[h].words, 0, d)
    elif address == INNER or address == OUTER:
        return sibling(&tree[h].children, d, h, (address == INNER) == (h < d))
    elif address == D_FIRST or address == D_BEFORE:
        return tree[d].first - (address == D_BEFORE)
    return tree[d].last + (address == D_AFTER)


cdef class Context:
    """A batch with a tree for each sentence. `crosses` can be asked only if `with_reach` is set."""

    cdef Nodes layout
    cdef Branch* tree
    cdef int* lists
    cdef Reach* reach

    def __init__(self, Nodes layout, const int[::1] words, const int[::1] heads, const int[::1] labels,
                 const uint32_t[::1] label_hashes, bint with_reach):
        cdef int[::1] counts = np.zeros(max(label_hashes.shape[0], layout.n_tags), np.int32)
        cdef int i, node
        self.layout = layout
        self.tree = <Branch*>zeroed(layout.size, sizeof(Branch))
        self.lists = <int*>zeroed(2 * layout.size + 4, sizeof(int))
        with nogil:
            for i in range(words.shape[0]):
                node = words[i]
                self.tree[node].head = layout.nodes[node].root + heads[i] if heads[i] >= 0 else ABSENT
                self.tree[node].label, self.tree[node].attributes[DEPREL] = labels[i], label_hashes[labels[i]]
                self.tree[self.tree[node].head].waiting += 1
            self.list_children()
            self.measure_subtrees()
            for node in range(layout.size):
                self.sum_children(node, CHILD_LABELS, &counts[0])
                self.sum_children(node, CHILD_TAGS, &counts[0])
            if with_reach:
                self.index_reach()

    def __dealloc__(self):
        free(self.tree)
        free(self.lists)
        free(self.reach)

    cdef void list_children(self) noexcept nogil:
        cdef int* room = self.lists + 2
        cdef Branch* head
        cdef int node, side
        for node in range(self.layout.size):
            head = &self.tree[node]
            head.children = Run(room, room, room)
            room += head.waiting
            head.words = Run(room, room, room)
            room += head.waiting
        for node in range(self.layout.size):
            if self.tree[node].head != ABSENT:
                head, side = &self.tree[self.tree[node].head], N_LEFT if node < self.tree[node].head else N_RIGHT
                head.attributes[side] += 1
                self.tree[node].share[side] = 1
                append(&head.children, node, side == N_LEFT)
                if not self.layout.nodes[node].is_punctuation:
                    append(&head.words, node, side == N_LEFT)

    cdef void measure_subtrees(self) noexcept nogil:
        """A node passes its extent to its head once all its dependents have passed theirs."""
        cdef Branch* tree = self.tree
        cdef int start, node, head
        for node in range(self.layout.size):
            tree[node].first, tree[node].last, tree[node].size = node, node, 1
        for start in range(self.layout.size):
            node = start
            while tree[node].waiting == 0 and tree[node].head != ABSENT:
                head, tree[node].waiting = tree[node].head, -1
                tree[head].first = min(tree[head].first, tree[node].first)
                tree[head].last = max(tree[head].last, tree[node].last)
                tree[head].size += tree[node].size
                tree[head].waiting -= 1
                node = head

    cdef inline int code(self, int node, int attribute) noexcept nogil:
        return self.tree[node].label if attribute == CHILD_LABELS else self.layout.nodes[node].tag

    cdef void sum_children(self, int node, int attribute, int* counts) noexcept nogil:
        """Hash the set of labels or tags as a sum, so that one dependent can be taken out. Leaves `counts` at 0."""
        cdef int* children = self.tree[node].children.start
        cdef int i, child, code, n = self.tree[node].children.end - children
        cdef uint32_t value
        for i in range(n):
            counts[self.code(children[i], attribute)] += 1
        for i in range(n):
            child = children[i]
            code = self.code(child, attribute)
            if counts[code]:
                value = scramble(self.tree[child].attributes[DEPREL] if attribute == CHILD_LABELS
                                 else self.layout.nodes[child].attributes[UPOS])
                self.tree[node].attributes[attribute] += value
                self.tree[child].share[attribute] = value if counts[code] == 1 else 0
                counts[code] = 0

    cdef int index_reach(self) except -1 nogil:
        """A segment tree of how far to each side the arcs at a node go."""
        cdef int node, head, size = self.layout.size
        self.reach = <Reach*>zeroed(2 * size, sizeof(Reach))
        for node in range(size):
            self.reach[size + node] = Reach(node, node)
        for node in range(size):
            head = self.tree[node].head
            if head != ABSENT:
                self.reach[size + node] = widened(self.reach[size + node], Reach(head, head))
                self.reach[size + head] = widened(self.reach[size + head], Reach(node, node))
        for node in range(size - 1, 0, -1):
            self.reach[node] = widened(self.reach[2 * node], self.reach[2 * node + 1])
        return 0

    cdef bint crosses(self, int left, int right) noexcept nogil:
        cdef Reach found = Reach(left, right)
        cdef int low = self.layout.size + left + 1, high = self.layout.size + right
        while low < high:
            found = widened(found, widened(self.reach[low], self.reach[high - 1]))
            low, high = (low + 1) >> 1, high >> 1
        return found.low < left or found.high > right

    cdef inline uint32_t arc_atom(self, int atom, int d, int h) noexcept nogil:
        if atom == GAP:
            return bucket(max(self.tree[d].first - h if h < d else h - self.tree[d].last, 0) - 1)
        return bucket(self.tree[d].size) if atom == SIZE else self.crosses(min(d, h), max(d, h))

    def hashes(self, const uint32_t[:, ::1] plan, const int[::1] addresses, const int[:, ::1] sources,
               const int[::1] words, const int[::1] heads, const uint32_t[:, ::1] extras):
        result = np.empty((words.shape[0], plan.shape[0]), np.uint32)
        cdef uint32_t[:, ::1] features = result
        cdef uint32_t[::1] atoms = np.zeros(sources.shape[0] + 1, np.uint32)
        cdef const Node* nodes = self.layout.nodes
        cdef int found[N_ADDRESSES]
        cdef int i, d, h, node, kind, column
        cdef Py_ssize_t pair
        with nogil:
            for pair in range(words.shape[0]):
                d, h = words[pair], heads[pair]
                for i in range(addresses.shape[0]):
                    found[addresses[i]] = locate(self.tree, addresses[i], d, h)
                for i in range(sources.shape[0]):
                    kind, column = sources[i, 0], sources[i, 2]
                    if kind == OF_WORD:
                        atoms[i + 1] = nodes[found[sources[i, 1]]].attributes[column]
                    elif kind == OF_TREE:
                        node = found[sources[i, 1]]
                        atoms[i + 1] = tree_atom(self.tree, nodes, node, column, d)
                    elif kind == OF_PAIR:
                        atoms[i + 1] = pair_atom(nodes, column, d, h)
                    elif kind == OF_ARC:
                        atoms[i + 1] = self.arc_atom(column, d, h)
                    else:
                        atoms[i + 1] = extras[pair, column]
                hash_features(&plan[0, 0], plan.shape[0], &atoms[0], &features[pair, 0])
        return result


cdef inline uint32_t tree_atom(const Branch* tree, const Node* nodes, int node, int column, int d) noexcept nogil:
    """An attribute of a node as it would be without `d`. Every attribute of an absent node reads alike."""
    if nodes[node].root == ABSENT or (column == DEPREL and nodes[node].root == node):
        return nodes[node].attributes[0]
    return tree[node].attributes[column] - (tree[d].share[column] if tree[d].head == node else 0)


cdef inline void append(Run* run, int node, bint on_left) noexcept nogil:
    run.end[0] = node
    run.end += 1
    run.middle += on_left


cdef inline Reach widened(Reach a, Reach b) noexcept nogil:
    return Reach(min(a.low, b.low), max(a.high, b.high))

"""Chu-Liu-Edmonds in Tarjan's form: mergeable heaps of incoming arcs, and a forest of contracted cycles.

Sentences are not empty, heads are within them, no arc is a loop, and scores are finite. The head of word d is written
to `heads[d - 1]`.
"""

import numpy as np

from libc.stdlib cimport free

# An arc is taken only when none of a lower tier is left, which gives as few roots and unlisted arcs as possible.
cdef enum Tier:
    ORDINARY, ONLY_ROOT, UNLISTED


cdef struct Arc:
    # A node of a skew heap. `pending` has been added to this arc's score, but not yet to those below it.
    double score, pending
    Arc* left
    Arc* right
    int word, head
    Tier tier


cdef struct Node:
    # A word or a contracted cycle. `cycle` is the next node around it; `outermost` is a shortcut towards the last.
    Arc* incoming
    Arc* chosen
    int cycle, outermost, walk
    bint replaced


cdef inline void add(Arc* heap, double amount) noexcept nogil:
    if heap != NULL:
        heap.score += amount
        heap.pending += amount


cdef inline void pass_down(Arc* heap) noexcept nogil:
    add(heap.left, heap.pending)
    add(heap.right, heap.pending)
    heap.pending = 0


cdef inline bint better(const Arc* a, const Arc* b) noexcept nogil:
    if a.tier != b.tier:
        return a.tier < b.tier
    return a.score > b.score or (a.score == b.score and a < b)


cdef Arc* merged(Arc* a, Arc* b) noexcept nogil:
    cdef Arc* top
    cdef Arc* rest
    cdef Arc** hole = &top
    while a != NULL and b != NULL:
        if better(b, a):
            a, b = b, a
        pass_down(a)
        hole[0], rest = a, a.right
        a.right = a.left
        hole, a = &a.left, rest
    hole[0] = a if a != NULL else b
    return top


cdef inline int outermost(Node* nodes, int v) noexcept nogil:
    while nodes[v].outermost:
        if nodes[nodes[v].outermost].outermost:
            nodes[v].outermost = nodes[nodes[v].outermost].outermost
        v = nodes[v].outermost
    return v


cdef int choose(Node* nodes, int v) noexcept nogil:
    """Give a node its best arc from outside, and return where that comes from. A root arc is always left."""
    cdef Arc* arc
    cdef int source = v
    while source == v:
        arc = nodes[v].incoming
        pass_down(arc)
        nodes[v].incoming = merged(arc.left, arc.right)
        source = outermost(nodes, arc.head)
    nodes[v].chosen = arc
    add(nodes[v].incoming, -arc.score)
    return source


cdef int contract(Node* nodes, int n) noexcept nogil:
    """Follow best arcs from each word until they reach the root, and return the number of the last node."""
    cdef int walk, v, last = n
    nodes[0].walk = -1
    for walk in range(1, n + 1):
        v = walk
        while nodes[v].walk == 0:
            nodes[v].walk = walk
            v = choose(nodes, v)
            if nodes[v].walk == walk:
                last += 1
                while v != last:
                    nodes[v].cycle = nodes[v].outermost = last
                    nodes[last].incoming = merged(nodes[last].incoming, nodes[v].incoming)
                    v = outermost(nodes, nodes[v].chosen.head)
    return last


cdef void keep_one_root(const Graph* graph, int* heads) noexcept nogil:
    """Put all roots under the one with the best listed root arc, or else under the first."""
    cdef int d, k, root = 0, best = -1
    for d in range(1, graph.n + 1):
        if heads[d - 1] == 0:
            root = root or d
            for k in range(graph.starts[d - 1], graph.starts[d]):
                if graph.heads[k] == 0 and (best < 0 or graph.scores[k] > graph.scores[best]):
                    root, best = d, k
    for d in range(1, graph.n + 1):
        if heads[d - 1] == 0 and d != root:
            heads[d - 1] = root


cdef int spanning_tree(const Graph* graph, int* heads) except -1 nogil:
    cdef int d, k, v, n = graph.n
    cdef size_t n_arcs = graph.starts[n] - graph.starts[0] + n
    cdef Node* nodes = <Node*>zeroed(1, 2 * n * sizeof(Node) + n_arcs * sizeof(Arc))
    cdef Arc* arc = <Arc*>(nodes + 2 * n)
    for d in range(1, n + 1):
        for k in range(graph.starts[d - 1], graph.starts[d] + 1):
            arc.word, arc.tier = d, UNLISTED
            if k < graph.starts[d]:
                arc.head, arc.score = graph.heads[k], graph.scores[k]
                arc.tier = ONLY_ROOT if graph.single_root and arc.head == 0 else ORDINARY
            nodes[d].incoming = merged(nodes[d].incoming, arc)
            arc += 1
    # The arc that enters a cycle replaces the choice of every node between its word and that cycle.
    for v in range(contract(nodes, n), 0, -1):
        if not nodes[v].replaced:
            d = nodes[v].chosen.word
            heads[d - 1] = nodes[v].chosen.head
            while d != v:
                nodes[d].replaced = True
                d = nodes[d].cycle
    free(nodes)
    if graph.single_root:
        keep_one_root(graph, heads)
    return 0


def decode(const int[::1] offsets, const int[::1] starts, const int[::1] heads, const double[::1] scores,
           bint single_root):
    result = np.empty(starts.shape[0] - 1, np.int32)
    cdef int[::1] chosen = result
    cdef Graph graph
    cdef int s
    with nogil:
        for s in range(offsets.shape[0] - 1):
            graph = Graph(offsets[s + 1] - offsets[s], &starts[offsets[s]], &heads[0], &scores[0], single_root)
            spanning_tree(&graph, &chosen[offsets[s]])
    return result

"""Eisner's algorithm over arc scores, and the lifting that stands in for it in long sentences.

Assumes of its arrays what `_spanning` does.
"""

import numpy as np

from libc.math cimport INFINITY, fabs
from libc.stdlib cimport free

from nversion.parsers.decoders._spanning cimport Graph, spanning_tree, zeroed


cdef struct Span:
    # A head and the far end of what it governs on one side. Open: the end is a dependent, with its inner half only.
    double closed, open
    int closed_at, open_at


cdef struct Task:
    int head, first, last


cdef void enter_arcs(const Graph* graph, Span* chart) noexcept nogil:
    """Start each open span with the score of its arc."""
    cdef int d, h, k, size = graph.n + 1
    cdef double largest, score, reach = 0
    for d in range(1, size):
        largest = 0
        for k in range(graph.starts[d - 1], graph.starts[d]):
            largest = max(largest, fabs(graph.scores[k]))
        reach += largest
    reach = reach or 1
    # One unlisted arc costs more than any two trees differ by. A later arc costs just more than rounding can hide.
    for d in range(1, size):
        for h in range(size):
            chart[h * size + d].open = -4 * reach
        for k in range(graph.starts[d - 1], graph.starts[d]):
            score = graph.scores[k] - 1e-15 * reach * (k - graph.starts[d - 1])
            h = graph.heads[k]
            chart[h * size + d].open = max(chart[h * size + d].open, score)


cdef inline void close(Span* chart, int size, int head, int end, int first, int last) noexcept nogil:
    cdef int d, at = first
    cdef double score, best = -INFINITY
    for d in range(first, last + 1):
        score = chart[head * size + d].open + chart[d * size + end].closed
        if score > best:
            best, at = score, d
    chart[head * size + end].closed, chart[head * size + end].closed_at = best, at


cdef void fill(Span* chart, int size, bint single_root) noexcept nogil:
    cdef int width, left, right, split, at
    cdef double score, best
    for width in range(1, size):
        for left in range(size - width):
            right, best, at = left + width, -INFINITY, left
            for split in range(left, 1 if single_root and left == 0 else right):
                score = chart[left * size + split].closed + chart[right * size + split + 1].closed
                if score > best:
                    best, at = score, split
            chart[left * size + right].open += best
            chart[right * size + left].open += best
            chart[left * size + right].open_at = chart[right * size + left].open_at = at
            close(chart, size, left, right, left + 1, right)
            if left > 0:
                close(chart, size, right, left, left, right - 1)


cdef int eisner(const Graph* graph, int* heads) except -1 nogil:
    cdef int head, end, d, split, size = graph.n + 1, waiting = 1
    cdef Span* chart = <Span*>zeroed(size, size * sizeof(Span) + 4 * sizeof(int))
    cdef int* spans = <int*>(chart + size * size)
    enter_arcs(graph, chart)
    fill(chart, size, graph.single_root)
    spans[0] = graph.n
    while waiting:
        waiting -= 1
        head, end = spans[waiting] // size, spans[waiting] % size
        if head != end:
            d = chart[head * size + end].closed_at
            heads[d - 1], split = head, chart[head * size + d].open_at
            spans[waiting] = d * size + end
            spans[waiting + 1] = min(head, d) * size + split
            spans[waiting + 2] = max(head, d) * size + split + 1
            waiting += 3
    free(chart)
    return 0


cdef int lift_crossing(int n, int* heads) except -1 nogil:
    """Make a tree projective, in time proportional to its length times its depth. A projective one is left as it is.

    From the top down, a head is given a stretch of words. Those whose own head is outside the stretch become its
    dependents, and share out the rest.
    """
    cdef Task* tasks = <Task*>zeroed(n + 1, 2 * sizeof(Task) + sizeof(int))
    cdef int* tops = <int*>(tasks + 2 * (n + 1))
    cdef Task task
    cdef int d, top, word, first, last, waiting = 1
    tasks[0] = Task(0, 1, n)
    while waiting:
        waiting -= 1
        task = tasks[waiting]
        for d in range(task.first, task.last + 1):
            tops[d] = 0 if task.first <= heads[d - 1] <= task.last else d
        for d in range(task.first, task.last + 1):
            top = word = d
            while tops[top] == 0:
                top = heads[top - 1]
            while word != top:
                tops[word], word = tops[top], heads[word - 1]
        first = task.first
        for d in range(task.first, task.last + 1):
            if tops[d] == d:
                heads[d - 1], last, word = task.head, d, d
                while last < task.last and tops[last + 1] == d:
                    last += 1
                while word < task.last and tops[word + 1] != word + 1:
                    word += 1
                if word == task.last:
                    last = word
                tasks[waiting], tasks[waiting + 1] = Task(d, first, d - 1), Task(d, d + 1, last)
                waiting, first = waiting + 2, last + 1
    free(tasks)
    return 0


cdef int projective_tree(const Graph* graph, int longest_exact, int* heads) except -1 nogil:
    if graph.n <= longest_exact:
        return eisner(graph, heads)
    spanning_tree(graph, heads)
    return lift_crossing(graph.n, heads)


def decode(const int[::1] offsets, const int[::1] starts, const int[::1] heads, const double[::1] scores,
           bint single_root, int longest_exact):
    result = np.empty(starts.shape[0] - 1, np.int32)
    cdef int[::1] chosen = result
    cdef Graph graph
    cdef int s
    with nogil:
        for s in range(offsets.shape[0] - 1):
            graph = Graph(offsets[s + 1] - offsets[s], &starts[offsets[s]], &heads[0], &scores[0], single_root)
            projective_tree(&graph, longest_exact, &chosen[offsets[s]])
    return result

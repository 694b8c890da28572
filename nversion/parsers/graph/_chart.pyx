"""The best projective tree under arc, sibling and grandparent scores: model 1 of Koo and Collins, on candidate arcs.

Spans belong to arcs rather than to words, so each knows its head's head, and m arcs cost O(mn) memory. Fence p is the
gap after word p. The graph's arcs are numbered from 0, no arc is listed twice, and `parts` has loaded the sentence.
"""

from libc.math cimport INFINITY
from libc.stdlib cimport free

from nversion.parsers.decoders._spanning cimport Graph, zeroed
from nversion.parsers.graph._parts cimport GRANDPARENT, NOBODY, SIBLING, Parts

cdef enum:
    LEFT, RIGHT


cdef struct Open:
    # A head's dependents on one side up to this arc's word, which has its inner half. `ended` makes it the last.
    float score, ended
    int previous


cdef struct Arc:
    int word, head, next_outward
    float shortfall
    # The best half subtree of the word that ends at each fence; and an open span for each arc into the head.
    float* closed
    Open* open


cdef struct Chart:
    const Graph* graph
    Arc* arcs
    # For each word and side: its innermost arc, and the innermost that is not open yet. -1 if there is none.
    int* innermost
    int* unopened


cdef inline bint passes(const Arc* above, int word) noexcept nogil:
    """Whether a subtree under this arc could not hold `word` without crossing it."""
    return word <= above.head if above.head < above.word else word >= above.head


cdef inline bint may_join(const Arc* a, const Arc* b) noexcept nogil:
    """Two arcs that are both unlikely are not tried as siblings, or one under the other."""
    return a.shortfall + b.shortfall <= 1


cdef inline float meet(const Arc* a, const Arc* b, int* fence) noexcept nogil:
    """The best way for two neighbouring siblings to share the words between them."""
    cdef int p
    cdef float best = -INFINITY
    for p in range(min(a.word, b.word), max(a.word, b.word)):
        if a.closed[p] + b.closed[p] > best:
            best, fence[0] = a.closed[p] + b.closed[p], p
    return best


cdef void open_span(Chart* chart, Parts parts, int k, int side) noexcept nogil:
    cdef Arc* arc = &chart.arcs[k]
    cdef int i, g, fence, h = arc.head, d = arc.word, sibling = chart.innermost[2 * h + side]
    cdef int first = chart.graph.starts[h - 1], count = chart.graph.starts[h] - first
    cdef float score = arc.closed[h if side == RIGHT else h - 1]
    if score > -INFINITY:
        score += parts.score(SIBLING, d, h, NOBODY)
    for i in range(count):
        arc.open[i] = Open(score, -INFINITY, -1)
    while sibling != k:
        score = meet(&chart.arcs[sibling], arc, &fence) if may_join(&chart.arcs[sibling], arc) else -INFINITY
        if score > -INFINITY:
            score += parts.score(SIBLING, d, h, chart.arcs[sibling].word)
            for i in range(count):
                if chart.arcs[sibling].open[i].score + score > arc.open[i].score:
                    arc.open[i].score, arc.open[i].previous = chart.arcs[sibling].open[i].score + score, sibling
        sibling = chart.arcs[sibling].next_outward
    score = parts.score(SIBLING, chart.graph.n + 1 if side == RIGHT else NOBODY, h, d)
    for i in range(count):
        if passes(&chart.arcs[first + i], d) or not may_join(&chart.arcs[first + i], arc):
            arc.open[i].score = -INFINITY
        elif arc.open[i].score > -INFINITY:
            g = chart.arcs[first + i].head
            arc.open[i].score += <float>chart.graph.scores[k] + parts.score(GRANDPARENT, d, h, g)
            arc.open[i].ended = arc.open[i].score + score


cdef inline void extend(Chart* chart, Parts parts, int h, int side, int end) noexcept nogil:
    """Fill the spans from `h` to `end`."""
    cdef int i, k = chart.unopened[2 * h + side], fence = end if side == RIGHT else end - 1
    cdef int first = chart.graph.starts[h - 1], count = chart.graph.starts[h] - first
    cdef Arc* above = &chart.arcs[first]
    cdef Arc* arc
    if k >= 0 and chart.arcs[k].word == end:
        open_span(chart, parts, k, side)
        chart.unopened[2 * h + side] = chart.arcs[k].next_outward
    k = chart.innermost[2 * h + side]
    while k != chart.unopened[2 * h + side]:
        arc = &chart.arcs[k]
        if arc.closed[fence] > -INFINITY:
            for i in range(count):
                above[i].closed[fence] = max(above[i].closed[fence], arc.open[i].ended + arc.closed[fence])
        k = arc.next_outward


cdef void fill(Chart* chart, Parts parts) noexcept nogil:
    cdef int k, h, width, n = chart.graph.n
    cdef Arc* arc
    for k in range(chart.graph.starts[n]):
        arc = &chart.arcs[k]
        arc.closed[arc.word - 1] = parts.score(SIBLING, NOBODY, arc.word, NOBODY)
        arc.closed[arc.word] = parts.score(SIBLING, n + 1, arc.word, NOBODY)
    for width in range(1, n):
        for h in range(1, n + 1 - width):
            extend(chart, parts, h, RIGHT, h + width)
            extend(chart, parts, h + width, LEFT, h)


cdef struct Half:
    int arc, fence


cdef struct Cover:
    # The best row of root subtrees up to a fence: the last one's arc, and the fence where it starts.
    float score
    int arc, start


cdef int cover(const Chart* chart, Cover* covers, Half* halves) noexcept nogil:
    """Choose the roots, list their halves and say how many those are: none if no tree is projective."""
    cdef int k, p, start, count = 0, n = chart.graph.n
    cdef float before
    cdef const Arc* arc
    for p in range(1, n + 1):
        covers[p].score = -INFINITY
    for k in range(chart.graph.starts[n]):
        arc, start = &chart.arcs[k], 0
        if arc.head == 0:
            for p in range(1, 1 if chart.graph.single_root else arc.word):
                if covers[p].score + arc.closed[p] > covers[start].score + arc.closed[start]:
                    start = p
            before = covers[start].score + arc.closed[start] + <float>chart.graph.scores[k]
            for p in range(arc.word, n + 1):
                if before + arc.closed[p] > covers[p].score:
                    covers[p] = Cover(before + arc.closed[p], k, start)
    p = n if covers[n].score > -INFINITY else 0
    while p:
        halves[count], halves[count + 1] = Half(covers[p].arc, p), Half(covers[p].arc, covers[p].start)
        count, p = count + 2, covers[p].start
    return count


cdef void read_tree(const Chart* chart, Half* halves, int waiting, int* heads) noexcept nogil:
    cdef const Arc* arcs = chart.arcs
    cdef int k, h, i, last, side, fence
    cdef float best
    while waiting:
        waiting -= 1
        k, fence = halves[waiting].arc, halves[waiting].fence
        h = arcs[k].word
        heads[h - 1], i, side = arcs[k].head, k - chart.graph.starts[h - 1], RIGHT if fence >= h else LEFT
        k, last, best = chart.innermost[2 * h + side], -1, -INFINITY
        while k >= 0 and (arcs[k].word <= fence) == (side == RIGHT):
            if arcs[k].open[i].ended + arcs[k].closed[fence] > best:
                last, best = k, arcs[k].open[i].ended + arcs[k].closed[fence]
            k = arcs[k].next_outward
        while last >= 0:
            halves[waiting], k = Half(last, fence), arcs[last].open[i].previous
            fence = h if side == RIGHT else h - 1
            if k >= 0:
                meet(&arcs[k], &arcs[last], &fence)
            halves[waiting + 1] = Half(last, fence)
            waiting, last = waiting + 2, k


cdef inline void link(Chart* chart, int k, int side) noexcept nogil:
    cdef int at = 2 * chart.arcs[k].head + side
    chart.arcs[k].next_outward = chart.innermost[at]
    chart.innermost[at] = chart.unopened[at] = k


cdef int best_projective(const Graph* graph, const float* shortfalls, Parts parts, int* heads) except -1 nogil:
    """Whether the arcs make a projective tree. If so, `heads` gets the best."""
    cdef int k, d, h, count, n = graph.n, m = graph.starts[graph.n]
    cdef size_t cell, n_open = 0, n_closed = <size_t>m * (n + 1)
    for k in range(m):
        n_open += graph.starts[graph.heads[k]] - graph.starts[max(graph.heads[k] - 1, 0)]
    cdef Arc* arcs = <Arc*>zeroed(1, m * sizeof(Arc) + n_open * sizeof(Open) + n_closed * sizeof(float)
                                  + (n + 1) * (sizeof(Cover) + 2 * sizeof(Half) + 4 * sizeof(int)))
    cdef Open* opens = <Open*>(arcs + m)
    cdef float* closed = <float*>(opens + n_open)
    cdef Cover* covers = <Cover*>(closed + n_closed)
    cdef Half* halves = <Half*>(covers + n + 1)
    cdef int* links = <int*>(halves + 2 * (n + 1))
    cdef Chart chart = Chart(graph, arcs, links, links + 2 * (n + 1))
    for cell in range(n_closed):
        closed[cell] = -INFINITY
    for k in range(4 * (n + 1)):
        links[k] = -1
    for d in range(1, n + 1):
        for k in range(graph.starts[d - 1], graph.starts[d]):
            h = graph.heads[k]
            arcs[k] = Arc(d, h, -1, shortfalls[k], closed + <size_t>k * (n + 1), opens)
            opens += graph.starts[h] - graph.starts[max(h - 1, 0)]
            if d < h:
                link(&chart, k, LEFT)
    for k in range(m - 1, -1, -1):
        if arcs[k].word > arcs[k].head:
            link(&chart, k, RIGHT)
    fill(&chart, parts)
    count = cover(&chart, covers, halves)
    read_tree(&chart, halves, count, heads)
    free(arcs)
    return count > 0

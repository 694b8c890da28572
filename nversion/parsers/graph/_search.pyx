"""The search for each sentence's best tree, and the structured perceptron around it.

`parts` was made for the batch that `offsets` describes. The candidates of word w are those from `starts[w]` up to
`starts[w + 1]`: at least one, distinct, within its sentence and not the word itself. Each has a shortfall from 0 to 1,
which costs `prior` times as much, and may have a bonus.
Kept and gold heads are within their sentences or negative, and have no cycle. `order` lists sentences.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcmp, memcpy

from nversion.learning._scorer cimport Perceptron
from nversion.parsers.decoders._projective cimport projective_tree
from nversion.parsers.decoders._spanning cimport Graph, spanning_tree
from nversion.parsers.graph._chart cimport best_projective
from nversion.parsers.graph._climber cimport PIECES_PER_WORD, Climber, Piece
from nversion.parsers.graph._parts cimport ARC, NOBODY, Parts

cdef enum:
    MOST_SWEEPS = 8
    MOST_RESTARTS = 3
# Where the candidates make no tree, a decoder drops the arc that it loses least by. This keeps a kept one.
cdef double KEPT_SCORE = 1e7


cdef class Search:
    cdef Parts parts
    cdef Climber tree, rival
    cdef const int[::1] offsets, starts, candidates
    cdef const float[::1] shortfalls, bonuses
    cdef float[::1] arc_shortfalls
    cdef float prior
    cdef bint projective
    cdef int longest_exact
    cdef Graph graph, in_context
    cdef int[::1] arc_starts, arc_heads, trial
    cdef double[::1] arc_scores, gains

    def __init__(self, Parts parts, offsets, starts, candidates, shortfalls, float prior, bint projective,
                 bint single_root, int longest_exact, bonuses=None):
        self.bonuses = bonuses
        longest = np.diff(offsets).max(initial=0)
        most_arcs = np.diff(starts[offsets]).max(initial=0) + longest
        self.parts, self.offsets, self.starts, self.candidates = parts, offsets, starts, candidates
        self.shortfalls, self.prior, self.arc_shortfalls = shortfalls, prior, np.zeros(most_arcs, np.float32)
        self.projective, self.longest_exact = projective, longest_exact
        self.tree, self.rival = Climber(parts, longest), Climber(parts, longest)
        self.arc_starts, self.trial = np.zeros((2, longest + 1), np.int32)
        self.arc_heads = np.zeros(most_arcs, np.int32)
        self.arc_scores, self.gains = np.zeros((2, most_arcs))
        self.graph = Graph(0, &self.arc_starts[0], &self.arc_heads[0], &self.arc_scores[0], single_root)

    cdef void load(self, int s, bint drop) noexcept nogil:
        self.graph.n = self.offsets[s + 1] - self.offsets[s]
        self.in_context = self.graph
        self.in_context.scores = &self.gains[0]
        self.parts.load(self.offsets[s] + 3 * s + 2, self.graph.n, drop)

    cdef void list_arcs(self, int s, const int* known, bint keep, float cost) noexcept nogil:
        """A known head is a word's only arc if `keep`. If not, it is one of them, and the others gain `cost`."""
        cdef int d, k, h, word, size = 0
        for d in range(1, self.graph.n + 1):
            word = self.offsets[s] + d - 1
            if not keep or known[d - 1] < 0:
                for k in range(self.starts[word], self.starts[word + 1]):
                    h = self.candidates[k]
                    self.arc_heads[size], self.arc_shortfalls[size] = h, self.shortfalls[k] * (h != known[d - 1])
                    self.arc_scores[size] = self.parts.score(ARC, d, h, NOBODY) - self.prior * self.shortfalls[k]
                    if self.bonuses is not None:
                        self.arc_scores[size] += self.bonuses[k]
                    if known[d - 1] >= 0 and h != known[d - 1]:
                        self.arc_scores[size] += cost
                    size += 1
            if known[d - 1] >= 0 and self.arc_of(known[d - 1], self.arc_starts[d - 1], size) < 0:
                self.arc_heads[size], self.arc_shortfalls[size] = known[d - 1], 0
                self.arc_scores[size] = self.parts.score(ARC, d, known[d - 1], NOBODY)
                size += 1
            self.arc_starts[d] = size

    cdef int arc_of(self, int head, int start, int end) noexcept nogil:
        cdef int k
        for k in range(start, end):
            if self.arc_heads[k] == head:
                return k
        return -1

    cdef void favour(self, const int* kept, double* scores) noexcept nogil:
        cdef int d
        for d in range(self.graph.n if kept != NULL else 0):
            if kept[d] >= 0:
                scores[self.arc_starts[d]] = KEPT_SCORE

    cdef bint holds(self, const int* kept, const int* heads) noexcept nogil:
        cdef int d
        for d in range(self.graph.n if kept != NULL else 0):
            if kept[d] >= 0 and heads[d] != kept[d]:
                return False
        return True

    cdef double climb(self, int* heads) noexcept nogil:
        """Move one word at a time while that helps, and return the score reached."""
        self.tree.start(heads)
        for _ in range(MOST_SWEEPS):
            if not self.tree.sweep(&self.graph, True, &self.gains[0]):
                break
        memcpy(heads, &self.tree.heads[1], self.graph.n * sizeof(int))
        return self.tree.total(&self.graph)

    cdef int find(self, const int* kept, int* heads) except -1 nogil:
        cdef int* trial = &self.trial[0]
        cdef size_t size = self.graph.n * sizeof(int)
        cdef double score, best
        cdef bint exact = False
        if self.graph.n <= self.longest_exact:
            exact = best_projective(&self.graph, &self.arc_shortfalls[0], self.parts, heads)
        if exact and self.projective:
            return 0
        if not exact:
            self.favour(kept, &self.arc_scores[0])
            spanning_tree(&self.graph, heads)
        best = self.climb(heads)
        # A spanning tree of the gains moves many words at once, which can turn an arc round or change the root.
        for _ in range(MOST_RESTARTS):
            self.favour(kept, &self.gains[0])
            spanning_tree(&self.in_context, trial)
            if memcmp(trial, heads, size) == 0:
                break
            score = self.climb(trial)
            if score <= best:
                break
            best = score
            memcpy(heads, trial, size)
        if self.projective:
            self.weigh(heads)
            self.favour(kept, &self.gains[0])
            projective_tree(&self.in_context, self.longest_exact, trial)
            if self.holds(kept, trial):
                memcpy(heads, trial, size)
        return 0

    cdef void weigh(self, const int* heads) noexcept nogil:
        self.tree.start(heads)
        self.tree.sweep(&self.graph, False, &self.gains[0])

    cdef float margin(self, int d, int head) noexcept nogil:
        """The lead of a word's head over its other candidates, the rest of the tree being as it is."""
        cdef int k
        cdef double mine = -INFINITY, rival = -INFINITY
        for k in range(self.arc_starts[d - 1], self.arc_starts[d]):
            if self.arc_heads[k] == head:
                mine = self.gains[k]
            else:
                rival = max(rival, self.gains[k])
        return mine - rival

    def parse(self, const int[::1] kept):
        """The heads, and their margins: infinite where there was no rival, negative where the rival made no tree."""
        result = np.empty(kept.shape[0], np.int32), np.empty(kept.shape[0], np.float32)
        cdef int[::1] heads = result[0]
        cdef float[::1] margins = result[1]
        cdef int s, d, first
        with nogil:
            for s in range(self.offsets.shape[0] - 1):
                first = self.offsets[s]
                self.load(s, False)
                self.list_arcs(s, &kept[first], True, 0)
                self.find(&kept[first], &heads[first])
                self.weigh(&heads[first])
                for d in range(self.graph.n):
                    margins[first + d] = self.margin(d + 1, heads[first + d])
        return result

    def weigh_candidates(self, const int[::1] tree):
        """What each candidate scores, the rest of the tree being as it is. Each word's own head must be one."""
        result = np.empty(self.candidates.shape[0], np.float32)
        cdef float[::1] gains = result
        cdef int s, k, first
        with nogil:
            for s in range(self.offsets.shape[0] - 1):
                first = self.offsets[s]
                self.load(s, False)
                self.list_arcs(s, &tree[first], False, 0)
                self.weigh(&tree[first])
                for k in range(self.arc_starts[self.graph.n]):
                    gains[self.starts[first] + k] = self.gains[k]
        return result

    def learn(self, const int[::1] gold, const int[::1] order):
        """One pass. Where heads are unknown, the best tree that has the known ones stands for the right one."""
        cdef Perceptron learner = <Perceptron?>self.parts.scorer
        cdef int[::1] found = np.empty(self.trial.shape[0], np.int32), target = np.empty(self.trial.shape[0], np.int32)
        cdef const int* known
        cdef int turn, s
        with nogil:
            for turn in range(order.shape[0]):
                s = order[turn]
                known = &gold[self.offsets[s]]
                self.load(s, True)
                self.list_arcs(s, known, False, learner.margin)
                self.find(NULL, &found[0])
                if not self.holds(known, &found[0]):
                    if not is_complete(known, self.graph.n):
                        self.list_arcs(s, known, True, 0)
                        self.find(known, &target[0])
                        known = &target[0]
                    self.update(known, &found[0])
                learner.tick()

    cdef void update(self, const int* right, const int* wrong) noexcept nogil:
        cdef Piece good[PIECES_PER_WORD]
        cdef Piece bad[PIECES_PER_WORD]
        cdef int d, i
        self.tree.start(right)
        self.rival.start(wrong)
        for d in range(1, self.graph.n + 1):
            self.tree.pieces(d, good)
            self.rival.pieces(d, bad)
            for i in range(PIECES_PER_WORD):
                if memcmp(&good[i], &bad[i], sizeof(Piece)):
                    if good[i].count:
                        self.parts.visit(good[i].kind, good[i].d, good[i].h, good[i].third, good[i].count)
                    if bad[i].count:
                        self.parts.visit(bad[i].kind, bad[i].d, bad[i].h, bad[i].third, -bad[i].count)

    def score(self, int s, const int[::1] heads):
        """What the parts of one sentence's tree add up to."""
        self.load(s, False)
        self.list_arcs(s, &heads[0], True, 0)
        self.tree.start(&heads[0])
        return self.tree.total(&self.graph)


cdef bint is_complete(const int* heads, int n) noexcept nogil:
    cdef int d
    for d in range(n):
        if heads[d] < 0:
            return False
    return True

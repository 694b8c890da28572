"""Greedy parsing and its training. `order` holds indices of the engine's sentences."""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport MAX_FEATURES, Perceptron, best_of
from nversion.parsers.transition._engine cimport Engine
from nversion.parsers.transition._state cimport MAX_MOVES, NO_LABEL, UNKNOWN, Gold, State, has_head

# Several sentences are parsed in turn, so that one's weights are fetched from memory while another's are found.
cdef enum:
    LANES = 4

cdef struct Lane:
    State state
    Gold gold
    int sentence, first, n_arcs, step
    int move, head, dependent  # A chosen arc that waits for its label, if `move` is not negative.
    float margin
    unsigned char allowed[MAX_MOVES]
    uint32_t features[MAX_FEATURES]


cdef class Parse:
    """The arcs that a parser makes. `ends[w]` is (head, dependent) for one arc of w's sentence, or (-1, -1).

    A directed parser puts each arc in the row of its dependent. `script`, if given, has the moves to make instead of
    the best ones: those of sentence `s` start at `script[starts[s]]`.
    """

    cdef Engine engine
    cdef int[:, ::1] _ends
    cdef int[::1] _labels
    cdef float[:, ::1] _margins
    cdef const unsigned char[::1] script
    cdef const Py_ssize_t[::1] starts
    cdef readonly object ends, labels, margins

    def __init__(self, Engine engine, script=None, starts=None):
        cdef Lane lanes[LANES]
        cdef int i, busy = 1, waiting = 0, n_sentences = engine.sentences.offsets.shape[0] - 1
        n_words = engine.sentences.offsets[n_sentences]
        self.engine, self.script, self.starts = engine, script, starts
        self._ends = self.ends = np.full((n_words, 2), -1, np.int32)
        self._labels = self.labels = np.full(n_words, NO_LABEL, np.int32)
        self._margins = self.margins = np.full((n_words, 2), 1e30, np.float32)
        for i in range(LANES):
            engine.sentences.make_state(&lanes[i].state)
            engine.sentences.make_gold(&lanes[i].gold)
            lanes[i].sentence = -1
        with nogil:
            while busy:
                busy = 0
                for i in range(LANES):
                    if lanes[i].sentence >= 0:
                        self.decide(&lanes[i])
                        self.look(&lanes[i])
                    while lanes[i].sentence < 0 and waiting < n_sentences:
                        self.begin(&lanes[i], waiting)
                        self.look(&lanes[i])
                        waiting += 1
                    busy += lanes[i].sentence >= 0

    cdef void begin(self, Lane* lane, int sentence) noexcept nogil:
        self.engine.start(sentence, &lane.state, &lane.gold)
        lane.sentence, lane.first = sentence, self.engine.sentences.offsets[sentence] - 1
        lane.n_arcs, lane.step, lane.move = 0, 0, -1

    cdef void look(self, Lane* lane) noexcept nogil:
        """Extract the features of the next decision, making any moves that need none."""
        cdef int move, count
        while lane.move < 0:
            if not self.engine.system.allow(&lane.state, lane.allowed):
                self.finish(lane)
                return
            if lane.gold.known:
                self.engine.cheapest(&lane.state, &lane.gold, lane.allowed, lane.allowed)
            count = 0
            for move in range(self.engine.system.n_moves):
                count += lane.allowed[move]
            if count > 1:
                self.engine.move_features.extract(&lane.state, lane.state.none, lane.state.none, lane.features)
                self.engine.move_scorer.prefetch(lane.features, self.engine.move_features.n_features)
                return
            move = 0
            while not lane.allowed[move]:
                move += 1
            self.take(lane, move, 1e30)
        self.engine.label_features.extract(&lane.state, lane.head, lane.dependent, lane.features)
        self.engine.label_scorer.prefetch(lane.features, self.engine.label_features.n_features)

    cdef void decide(self, Lane* lane) noexcept nogil:
        cdef float scores[MAX_MOVES]
        cdef float margin
        cdef int move, best, head, dependent
        if lane.move >= 0:
            self.label(lane)
            return
        self.engine.move_scorer.score(lane.features, self.engine.move_features.n_features, scores)
        best = best_of(scores, lane.allowed, self.engine.system.n_moves, &margin)
        if self.script is not None:
            move = self.script[self.starts[lane.sentence] + lane.step]
            best, margin = move, margin if move == best else scores[move] - scores[best]
        # An arc that nearly won casts doubt on whatever head its dependent gets instead.
        for move in range(self.engine.system.n_moves):
            if lane.allowed[move] and move != best and not self.engine.system.undirected:
                if self.engine.system.arc(&lane.state, move, &head, &dependent):
                    self.doubt(lane.first + dependent, scores[best] - scores[move])
        self.take(lane, best, margin)

    cdef inline void doubt(self, int row, float margin) noexcept nogil:
        self._margins[row, 0] = min(self._margins[row, 0], margin)

    cdef void take(self, Lane* lane, int move, float margin) noexcept nogil:
        lane.step += 1
        if self.engine.system.arc(&lane.state, move, &lane.head, &lane.dependent):
            lane.move, lane.margin = move, margin
        else:
            self.engine.move(&lane.state, move, NO_LABEL)

    cdef void label(self, Lane* lane) noexcept nogil:
        cdef int label = self.engine.gold_label(&lane.gold, lane.head, lane.dependent)
        cdef float margin = 1e30
        if label == UNKNOWN:
            self.engine.label_scorer.score(
                lane.features, self.engine.label_features.n_features, self.engine.label_scores
            )
            label = best_of(
                self.engine.label_scores, self.engine.labels_for(&lane.state, lane.head, lane.dependent),
                self.engine.label_scorer.n_classes, &margin,
            )
        self.record(lane, label, margin)
        self.engine.move(&lane.state, lane.move, label)
        lane.move = -1

    cdef void record(self, Lane* lane, int label, float margin) noexcept nogil:
        lane.n_arcs += 1
        cdef int row = lane.first + (lane.n_arcs if self.engine.system.undirected else lane.dependent)
        self._ends[row, 0] = lane.head if lane.head != lane.state.root else 0
        self._ends[row, 1] = lane.dependent if lane.dependent != lane.state.root else 0
        self._labels[row], self._margins[row, 1] = label, margin
        self.doubt(row, lane.margin)

    cdef void finish(self, Lane* lane) noexcept nogil:
        """Put words that got no head under the root, with the label that suits them there."""
        cdef State* state = &lane.state
        cdef int word, label, root = state.root
        cdef float margin
        lane.sentence = -1
        if self.engine.system.undirected or lane.n_arcs == state.n:
            return
        for word in range(1, state.n + 1):
            if self.engine.system.single_root and state.words[word].head == state.root:
                root = word
        for word in range(1, state.n + 1):
            if not has_head(state, word):
                lane.head, lane.dependent, lane.margin = root, word, 0
                label = self.engine.best_label(state, root, word, &margin)
                self.record(lane, label, margin)


def train(Engine engine, const int[::1] order, float explore):
    """One pass with the dynamic oracle. The scorers are perceptrons, and `explore` is how often to follow a mistake."""
    cdef Perceptron learner = <Perceptron?>engine.move_scorer
    cdef State state
    cdef Gold gold
    cdef unsigned char allowed[MAX_MOVES]
    cdef unsigned char correct[MAX_MOVES]
    cdef uint32_t features[MAX_FEATURES]
    cdef float scores[MAX_MOVES]
    cdef float margin
    cdef int i, move, label, head, dependent
    engine.sentences.make_state(&state)
    engine.sentences.make_gold(&gold)
    with nogil:
        for i in range(order.shape[0]):
            engine.start(order[i], &state, &gold)
            while gold.known and engine.system.allow(&state, allowed):
                engine.cheapest(&state, &gold, allowed, correct)
                engine.move_features.extract(&state, state.none, state.none, features)
                move = learner.learn(features, engine.move_features.n_features, allowed, correct, scores)
                if learner.random() < explore:
                    move = best_of(scores, allowed, engine.system.n_moves, &margin)
                label = NO_LABEL
                if engine.system.arc(&state, move, &head, &dependent):
                    label = engine.learn_label(&state, &gold, head, dependent)
                engine.move(&state, move, label)

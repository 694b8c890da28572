"""Greedy parsing and its training. `order` holds indices of the engine's sentences."""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.learning._cascade cimport Decision
from nversion.learning._scorer cimport LANES, MAX_FEATURES, Perceptron, best_of
from nversion.parsers.transition._engine cimport Engine
from nversion.parsers.transition._features cimport Extractor, Query
from nversion.parsers.transition._state cimport MAX_MOVES, NO_LABEL, UNKNOWN, Gold, State, has_head

cdef enum:
    # Enough that a full group of LANES always waits in one of the two queues for decisions, or of all four.
    UNSCREENED_WALKS = 16
    MOST_WALKS = 29

# A sentence on its way through the parser.
cdef struct Walk:
    State state
    Gold gold
    Query query
    int sentence, first, n_arcs, step
    int move  # If not negative, a chosen arc that waits for its label.
    float margin
    unsigned char allowed[MAX_MOVES]
    unsigned char correct[MAX_MOVES]
    uint32_t features[MAX_FEATURES]

cdef struct Queue:
    Walk* walks[MOST_WALKS]
    int size


cdef class Greedy:
    """Takes many sentences through the system side by side, so that their features can be extracted together.

    A subclass makes the decisions. It is `constrained` if only the moves that suit the known arcs are allowed.
    Unless it `learns`, a decision first waits for the screen alone. Most end there, and their other features are
    never extracted.
    """

    cdef Engine engine
    cdef Walk* walks
    cdef int n_walks, begun
    cdef const int[::1] order
    cdef Queue for_move, for_label, for_move_screen, for_label_screen
    # Where a new decision waits.
    cdef Queue* new_moves
    cdef Queue* new_labels
    cdef bint constrained

    def __init__(self, Engine engine, bint learns):
        cdef int i
        cdef bint screens_moves = not learns and engine.move_screen_features is not None
        cdef bint screens_labels = not learns and engine.label_screen_features is not None
        self.engine = engine
        self.new_moves = &self.for_move_screen if screens_moves else &self.for_move
        self.new_labels = &self.for_label_screen if screens_labels else &self.for_label
        self.n_walks = MOST_WALKS if screens_moves or screens_labels else UNSCREENED_WALKS
        self.n_walks = min(self.n_walks, engine.sentences.offsets.shape[0] - 1)
        self.walks = <Walk*>engine.sentences.allocate(self.n_walks * sizeof(Walk))
        for i in range(self.n_walks):
            engine.sentences.make_state(&self.walks[i].state)
            engine.sentences.make_gold(&self.walks[i].gold)
            self.walks[i].query.state, self.walks[i].query.features = &self.walks[i].state, self.walks[i].features

    cdef int run(self, const int[::1] order) except -1:
        cdef int i, longest
        self.order, self.begun = order, 0
        with nogil:
            for i in range(self.n_walks):
                if self.begin(&self.walks[i]):
                    self.walk_on(&self.walks[i])
            while True:
                longest = max(self.for_move.size, self.for_label.size)
                longest = max(longest, self.for_move_screen.size, self.for_label_screen.size)
                if longest == 0:
                    break
                if self.for_label.size == longest:
                    self.serve_labels()
                elif self.for_move.size == longest:
                    self.serve_moves()
                elif self.for_label_screen.size == longest:
                    self.screen_labels()
                else:
                    self.screen_moves()
        return 0

    cdef bint begin(self, Walk* walk) noexcept nogil:
        if self.begun == self.order.shape[0]:
            return False
        walk.sentence = self.order[self.begun]
        self.begun += 1
        self.engine.start(walk.sentence, &walk.state, &walk.gold)
        walk.first, walk.n_arcs, walk.step, walk.move = self.engine.sentences.offsets[walk.sentence] - 1, 0, 0, -1
        return True

    cdef void walk_on(self, Walk* walk) noexcept nogil:
        """Queue for the next decision, making any moves that need none, and going on to another sentence if need be."""
        cdef int move, count, only = 0
        while walk.move < 0:
            if not (self.constrained or walk.gold.known) or not self.engine.system.allow(&walk.state, walk.allowed):
                self.finish(walk)
                if not self.begin(walk):
                    return
                continue
            if self.constrained and walk.gold.known:
                self.engine.cheapest(&walk.state, &walk.gold, walk.allowed, walk.allowed)
            count = 0
            for move in range(self.engine.system.n_moves):
                count += walk.allowed[move]
                only = move if walk.allowed[move] else only
            if count > 1:
                walk.query.head = walk.query.dependent = walk.state.none
                join(self.new_moves, walk)
                return
            self.take(walk, only, 1e30)
        join(self.new_labels, walk)

    cdef void take(self, Walk* walk, int move, float margin) noexcept nogil:
        walk.step += 1
        if self.engine.system.arc(&walk.state, move, &walk.query.head, &walk.query.dependent):
            walk.move, walk.margin = move, margin
        else:
            self.engine.move(&walk.state, move, NO_LABEL)

    cdef void screen_moves(self) noexcept nogil:
        cdef Walk* group[LANES]
        cdef Decision decisions[LANES]
        cdef bint settled[LANES]
        cdef int i, count = call_up(&self.for_move_screen, self.engine.move_screen_features, group, decisions)
        for i in range(count):
            decisions[i].allowed = group[i].allowed
        self.engine.moves.settle(decisions, count, settled)
        for i in range(count):
            if settled[i]:
                self.choose_move(group[i], &decisions[i])
                self.walk_on(group[i])
            else:
                join(&self.for_move, group[i])

    cdef void screen_labels(self) noexcept nogil:
        cdef Walk* group[LANES]
        cdef Decision decisions[LANES]
        cdef bint settled[LANES]
        cdef int i, count = call_up(&self.for_label_screen, self.engine.label_screen_features, group, decisions)
        for i in range(count):
            decisions[i].allowed = self.engine.labels_for(&group[i].query)
        self.engine.labels.settle(decisions, count, settled)
        for i in range(count):
            if settled[i]:
                self.make_arc(group[i], &decisions[i])
                self.walk_on(group[i])
            else:
                join(&self.for_label, group[i])

    cdef void serve_moves(self) noexcept nogil:
        cdef Walk* group[LANES]
        cdef Decision decisions[LANES]
        cdef int i, count = call_up(&self.for_move, self.engine.move_features, group, decisions)
        for i in range(count):
            decisions[i].allowed, decisions[i].correct = group[i].allowed, self.correct_moves(group[i])
        self.engine.moves.decide(decisions, count)
        for i in range(count):
            self.choose_move(group[i], &decisions[i])
            self.walk_on(group[i])

    cdef void serve_labels(self) noexcept nogil:
        cdef Walk* group[LANES]
        cdef Decision decisions[LANES]
        cdef int i, count = call_up(&self.for_label, self.engine.label_features, group, decisions)
        for i in range(count):
            decisions[i].allowed = self.engine.labels_for(&group[i].query)
            decisions[i].correct = self.correct_labels(group[i])
        self.engine.labels.decide(decisions, count)
        for i in range(count):
            self.make_arc(group[i], &decisions[i])
        for i in range(count):
            self.walk_on(group[i])

    cdef inline void make_arc(self, Walk* walk, const Decision* decision) noexcept nogil:
        self.engine.move(&walk.state, walk.move, self.choose_label(walk, decision))
        walk.move = -1

    cdef const unsigned char* correct_moves(self, Walk* walk) noexcept nogil:
        return NULL

    cdef const unsigned char* correct_labels(self, Walk* walk) noexcept nogil:
        return NULL

    cdef void choose_move(self, Walk* walk, const Decision* decision) noexcept nogil:
        self.take(walk, decision.best, decision.margin)

    cdef int choose_label(self, Walk* walk, const Decision* decision) noexcept nogil:
        return decision.best

    cdef void finish(self, Walk* walk) noexcept nogil:
        pass


cdef inline void join(Queue* queue, Walk* walk) noexcept nogil:
    queue.walks[queue.size] = walk
    queue.size += 1


cdef int call_up(Queue* queue, Extractor extractor, Walk** group, Decision* decisions) noexcept nogil:
    """Take at most LANES walks from the queue, extract their features, and say how many they are."""
    cdef Query queries[LANES]
    cdef int i, count = min(queue.size, <int>LANES)
    if count <= 0:
        return 0
    queue.size -= count
    for i in range(count):
        group[i] = queue.walks[queue.size + i]
        queries[i], decisions[i].features = group[i].query, &group[i].features[0]
    extractor.extract_many(queries, count)
    return count


cdef class Parse(Greedy):
    """The arcs that a parser makes. `ends[w]` is (head, dependent) for one arc of w's sentence, or (-1, -1).

    A directed parser puts each arc in the row of its dependent. `script`, if given, has the moves to make instead of
    the best ones: those of sentence `s` start at `script[starts[s]]`, and it may have none.
    """

    cdef int[:, ::1] _ends
    cdef int[::1] _labels
    cdef float[:, ::1] _margins
    cdef const unsigned char[::1] script
    cdef const Py_ssize_t[::1] starts
    cdef readonly object ends, labels, margins

    def __init__(self, Engine engine, script=None, starts=None):
        super().__init__(engine, learns=False)
        n_sentences = engine.sentences.offsets.shape[0] - 1
        n_words = engine.sentences.offsets[n_sentences]
        self.constrained, self.script, self.starts = True, script, starts
        self._ends = self.ends = np.full((n_words, 2), -1, np.int32)
        self._labels = self.labels = np.full(n_words, NO_LABEL, np.int32)
        self._margins = self.margins = np.full((n_words, 2), 1e30, np.float32)
        self.run(np.arange(n_sentences, dtype=np.int32))

    cdef void choose_move(self, Walk* walk, const Decision* decision) noexcept nogil:
        cdef float* scores = decision.scores
        cdef float margin = decision.margin
        cdef int move, head, dependent, best = decision.best
        if walk.gold.loose and not self.engine.system.undirected:
            self.engine.favour_kept_labels(&walk.state, &walk.gold, walk.allowed, 1, scores)
            best = best_of(scores, walk.allowed, self.engine.system.n_moves, &margin)
        if self.script is not None and self.starts[walk.sentence] < self.starts[walk.sentence + 1]:
            move = self.script[self.starts[walk.sentence] + walk.step]
            best, margin = move, margin if move == best else scores[move] - scores[best]
        # An arc that nearly won casts doubt on whatever head its dependent gets instead.
        for move in range(0 if self.engine.system.undirected else self.engine.system.n_moves):
            if self.engine.system.arc(&walk.state, move, &head, &dependent) and walk.allowed[move] & (move != best):
                self.doubt(walk.first + dependent, scores[best] - scores[move])
        self.take(walk, best, margin)

    cdef inline void doubt(self, int row, float margin) noexcept nogil:
        self._margins[row, 0] = min(self._margins[row, 0], margin)

    cdef int choose_label(self, Walk* walk, const Decision* decision) noexcept nogil:
        cdef int head = walk.query.head, dependent = walk.query.dependent
        cdef int label = self.engine.kept_label(&walk.gold, head, dependent)
        cdef float margin = 1e30
        if label == UNKNOWN:
            label, margin = decision.best, decision.margin
        walk.n_arcs += 1
        cdef int row = walk.first + (walk.n_arcs if self.engine.system.undirected else dependent)
        self._ends[row, 0] = head if head != walk.state.root else 0
        self._ends[row, 1] = dependent if dependent != walk.state.root else 0
        self._labels[row], self._margins[row, 1] = label, margin
        self.doubt(row, walk.margin)
        return label

    cdef void finish(self, Walk* walk) noexcept nogil:
        """Put words that got no head under the root, with the label that suits them there."""
        cdef State* state = &walk.state
        cdef Decision decision
        cdef int word, root = state.root
        if self.engine.system.undirected or walk.n_arcs == state.n:
            return
        for word in range(1, state.n + 1):
            if self.engine.system.single_root and state.words[word].head == state.root:
                root = word
        for word in range(1, state.n + 1):
            if not has_head(state, word):
                walk.query.head, walk.query.dependent, walk.margin = root, word, 0
                self.engine.label_features.extract(state, root, word, walk.features)
                decision.features, decision.allowed = &walk.features[0], self.engine.labels_for(&walk.query)
                decision.correct = NULL
                self.engine.labels.decide(&decision, 1)
                self.choose_label(walk, &decision)


cdef class GreedyTrainer(Greedy):
    """Learning with the dynamic oracle. The engine's main scorers must be perceptrons."""

    cdef Perceptron learner
    cdef unsigned char* one_label  # Zeros around a single one: a window on it marks any label as the correct one.
    cdef float explore

    def __init__(self, Engine engine):
        super().__init__(engine, learns=True)
        self.learner = engine.moves.main
        self.one_label = <unsigned char*>engine.sentences.allocate(2 * engine.labels.n_classes)
        self.one_label += engine.labels.n_classes
        self.one_label[0] = True

    def learn(self, order, float explore):
        """One pass over the sentences. `explore` is how often to follow a mistake."""
        self.explore = explore
        self.run(order)

    cdef const unsigned char* correct_moves(self, Walk* walk) noexcept nogil:
        self.engine.cheapest(&walk.state, &walk.gold, walk.allowed, walk.correct)
        return walk.correct

    cdef const unsigned char* correct_labels(self, Walk* walk) noexcept nogil:
        cdef int label = self.engine.gold_label(&walk.gold, walk.query.head, walk.query.dependent)
        if label == UNKNOWN:
            return NULL
        return self.one_label - label

    cdef void choose_move(self, Walk* walk, const Decision* decision) noexcept nogil:
        self.take(walk, decision.best if self.learner.random() < self.explore else decision.best_correct, 0)

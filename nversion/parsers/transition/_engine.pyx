"""A system, its features and its weights, put to one batch: what greedy search, beam search and training share.

The scorers have a class for each move and for each column of `allowed_labels`, whose two rows (for root arcs and for
the others) each allow at least one. An engine serves one thread.
"""

from libc.stdint cimport uint32_t

from nversion.learning._scorer cimport MAX_FEATURES, Perceptron, Scorer, best_of
from nversion.parsers.transition._features cimport Extractor
from nversion.parsers.transition._sentences cimport Sentences
from nversion.parsers.transition._state cimport MAX_MOVES, UNKNOWN, Gold, State
from nversion.parsers.transition._system cimport System


cdef class Engine:
    def __init__(self, System system, Sentences sentences, Extractor move_features, Extractor label_features,
                 Scorer move_scorer, Scorer label_scorer, allowed_labels):
        self.system, self.sentences = system, sentences
        self.move_features, self.label_features = move_features, label_features
        self.move_scorer, self.label_scorer = move_scorer, label_scorer
        self.allowed_labels = allowed_labels
        self.label_scores = <float*>sentences.allocate(label_scorer.n_classes * sizeof(float))
        self.correct_labels = <unsigned char*>sentences.allocate(label_scorer.n_classes)

    cdef void start(self, int sentence, State* state, Gold* gold) noexcept nogil:
        self.sentences.start(sentence, state)
        self.sentences.aim(sentence, state, gold)
        if gold.known:
            self.system.prepare(state, gold)

    cdef int cheapest(self, const State* state, const Gold* gold, const unsigned char* allowed,
                      unsigned char* best) noexcept nogil:
        """Mark the allowed moves that lose the fewest gold arcs, and return the static oracle's choice of them.

        `best` may be `allowed` itself.
        """
        cdef int costs[MAX_MOVES]
        cdef int move, first = -1
        for move in range(self.system.n_moves):
            costs[move] = self.system.cost(state, gold, move) if allowed[move] else -1
            if allowed[move] and (first < 0 or costs[move] < costs[first]):
                first = move
        for move in range(self.system.n_moves):
            best[move] = costs[move] == costs[first]
        return first

    cdef int gold_label(self, const Gold* gold, int head, int dependent) noexcept nogil:
        """The label of this arc if it is a gold one. An undirected link may be one either way round."""
        if gold.known and gold.head[dependent] == head:
            return gold.label[dependent]
        if gold.known and self.system.undirected and gold.head[head] == dependent:
            return gold.label[head]
        return UNKNOWN

    cdef const unsigned char* labels_for(self, const State* state, int head, int dependent) noexcept nogil:
        return &self.allowed_labels[<int>(head != state.root and dependent != state.root), 0]

    cdef int best_label(self, const State* state, int head, int dependent, float* margin) noexcept nogil:
        cdef uint32_t features[MAX_FEATURES]
        self.label_features.extract(state, head, dependent, features)
        self.label_scorer.score(features, self.label_features.n_features, self.label_scores)
        return best_of(self.label_scores, self.labels_for(state, head, dependent), self.label_scorer.n_classes, margin)

    cdef int learn_label(self, const State* state, const Gold* gold, int head, int dependent) noexcept nogil:
        """Train the label scorer, a perceptron, if this is a gold arc. Returns the label that it would have chosen."""
        cdef uint32_t features[MAX_FEATURES]
        cdef float margin
        cdef int label = self.gold_label(gold, head, dependent)
        cdef const unsigned char* allowed = self.labels_for(state, head, dependent)
        if label == UNKNOWN:
            return self.best_label(state, head, dependent, &margin)
        self.label_features.extract(state, head, dependent, features)
        self.correct_labels[label] = True
        (<Perceptron>self.label_scorer).learn(
            features, self.label_features.n_features, allowed, self.correct_labels, self.label_scores
        )
        self.correct_labels[label] = False
        return best_of(self.label_scores, allowed, self.label_scorer.n_classes, &margin)

    cdef void move(self, State* state, int move, int label) noexcept nogil:
        state.n_touched = 0
        self.system.apply(state, move, label)
        state.last_move = move

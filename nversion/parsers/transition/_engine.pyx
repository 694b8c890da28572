"""A system, its features and its weights, put to one batch: what greedy search, beam search and training share.

The cascades have a class for each move and for each column of `allowed_labels`, whose two rows (for root arcs and for
the others) each allow at least one. An engine serves one thread.
"""

from libc.stdint cimport uint32_t

from nversion.learning._cascade cimport Cascade, Decision
from nversion.learning._scorer cimport MAX_FEATURES
from nversion.parsers.transition._features cimport Extractor, Query
from nversion.parsers.transition._sentences cimport Sentences
from nversion.parsers.transition._state cimport MAX_MOVES, UNKNOWN, Gold, State
from nversion.parsers.transition._system cimport System

# An arc gains the lead of its dependent's kept label, up to MOST_LEAD, or loses BARRED if the label cannot be there.
cdef float MOST_LEAD = 30, BARRED = 1e4


cdef class Engine:
    def __init__(self, System system, Sentences sentences, Extractor move_features, Extractor label_features,
                 Cascade moves, Cascade labels, allowed_labels, Extractor move_screen_features,
                 Extractor label_screen_features):
        self.system, self.sentences = system, sentences
        self.move_features, self.label_features = move_features, label_features
        self.move_screen_features = move_screen_features
        self.label_screen_features = label_screen_features
        self.moves, self.labels = moves, labels
        self.allowed_labels = allowed_labels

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

    cdef int kept_label(self, const Gold* gold, int head, int dependent) noexcept nogil:
        """The label that this arc must have in parsing, where a word may keep its label under any head."""
        if gold.loose and not self.system.undirected and gold.head[dependent] == UNKNOWN:
            return gold.label[dependent]
        return self.gold_label(gold, head, dependent)

    cdef const float* label_scores(self, const State* state, int head, int dependent) noexcept nogil:
        """A score for each label of the arc. They hold until the next label is scored."""
        cdef uint32_t features[MAX_FEATURES]
        cdef Query arc = Query(state, head, dependent, NULL)
        cdef Decision decision
        self.label_features.extract(state, head, dependent, features)
        decision.features, decision.allowed, decision.correct = &features[0], self.labels_for(&arc), NULL
        self.labels.decide(&decision, 1)
        return decision.scores

    cdef void favour_kept_labels(self, const State* state, const Gold* gold, const unsigned char* allowed,
                                 float weight, float* scores) noexcept nogil:
        """Raise the score of each move that attaches a word where its kept label is likely, and lower the others'."""
        cdef Query arc = Query(state, state.none, state.none, NULL)
        cdef const unsigned char* possible
        cdef const float* labels
        cdef int move, label, other
        cdef float lead
        for move in range(self.system.n_moves):
            if not allowed[move] or not self.system.arc(state, move, &arc.head, &arc.dependent):
                continue
            label = gold.label[arc.dependent]
            if label == UNKNOWN or gold.head[arc.dependent] != UNKNOWN:
                continue
            possible = self.labels_for(&arc)
            if not possible[label]:
                scores[move] -= BARRED
                continue
            labels = self.label_scores(state, arc.head, arc.dependent)
            lead = MOST_LEAD
            for other in range(self.labels.n_classes):
                if possible[other] and other != label:
                    lead = min(lead, labels[label] - labels[other])
            scores[move] += weight * lead

    cdef const unsigned char* labels_for(self, const Query* arc) noexcept nogil:
        return &self.allowed_labels[<int>(arc.head != arc.state.root and arc.dependent != arc.state.root), 0]

    cdef void move(self, State* state, int move, int label) noexcept nogil:
        state.n_touched = 0
        self.system.apply(state, move, label)
        state.last_move = move

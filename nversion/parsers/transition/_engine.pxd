from nversion.learning._scorer cimport Scorer
from nversion.parsers.transition._features cimport Extractor
from nversion.parsers.transition._sentences cimport Sentences
from nversion.parsers.transition._state cimport Gold, State
from nversion.parsers.transition._system cimport System


cdef class Engine:
    cdef System system
    cdef Sentences sentences
    cdef Extractor move_features, label_features
    cdef Scorer move_scorer, label_scorer
    cdef const unsigned char[:, ::1] allowed_labels
    cdef float* label_scores
    cdef unsigned char* correct_labels

    cdef void start(self, int sentence, State* state, Gold* gold) noexcept nogil
    cdef int cheapest(self, const State* state, const Gold* gold, const unsigned char* allowed,
                      unsigned char* best) noexcept nogil
    cdef int gold_label(self, const Gold* gold, int head, int dependent) noexcept nogil
    cdef const unsigned char* labels_for(self, const State* state, int head, int dependent) noexcept nogil
    cdef int best_label(self, const State* state, int head, int dependent, float* margin) noexcept nogil
    cdef int learn_label(self, const State* state, const Gold* gold, int head, int dependent) noexcept nogil
    cdef void move(self, State* state, int move, int label) noexcept nogil

from nversion.learning._cascade cimport Cascade
from nversion.parsers.transition._features cimport Extractor, Query
from nversion.parsers.transition._sentences cimport Sentences
from nversion.parsers.transition._state cimport Gold, State
from nversion.parsers.transition._system cimport System


cdef class Engine:
    cdef System system
    cdef Sentences sentences
    cdef Extractor move_features, label_features
    # Only the features that the screens read, or None if there is no screen.
    cdef Extractor move_screen_features, label_screen_features
    cdef Cascade moves, labels
    cdef const unsigned char[:, ::1] allowed_labels

    cdef void start(self, int sentence, State* state, Gold* gold) noexcept nogil
    cdef int cheapest(self, const State* state, const Gold* gold, const unsigned char* allowed,
                      unsigned char* best) noexcept nogil
    cdef int gold_label(self, const Gold* gold, int head, int dependent) noexcept nogil
    cdef int kept_label(self, const Gold* gold, int head, int dependent) noexcept nogil
    cdef const float* label_scores(self, const State* state, int head, int dependent) noexcept nogil
    cdef void favour_kept_labels(self, const State* state, const Gold* gold, const unsigned char* allowed,
                                 float weight, float* scores) noexcept nogil
    cdef const unsigned char* labels_for(self, const Query* arc) noexcept nogil
    cdef void move(self, State* state, int move, int label) noexcept nogil

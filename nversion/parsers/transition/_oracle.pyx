"""The static oracle's derivations of the arcs that the engine's sentences aim for."""

import numpy as np

from libc.stdint cimport uint32_t

from nversion.parsers.transition._engine cimport Engine
from nversion.parsers.transition._state cimport MAX_MOVES, NO_LABEL, UNKNOWN, Gold, State


cdef class Derivations:
    """`moves` has every sentence's moves, and `missed` says for each sentence how many known arcs they do not make.

    With `examples`, each move also gets its features, and each gold arc its label and label features.
    """

    cdef Engine engine
    cdef unsigned char[::1] _moves
    cdef int[::1] _labels, _missed
    cdef uint32_t[:, ::1] _move_features, _label_features
    cdef Py_ssize_t n_moves, n_labels
    cdef readonly object moves, missed, labels, move_features, label_features

    def __init__(self, Engine engine, bint examples=False):
        self.engine = engine
        self._missed = self.missed = np.zeros(engine.sentences.offsets.shape[0] - 1, np.int32)
        self._moves = self._labels = None
        self.walk()
        self._moves = self.moves = np.empty(self.n_moves, np.uint8)
        if examples:
            self._labels = self.labels = np.empty(self.n_labels, np.int32)
            self.move_features = np.empty((self.n_moves, engine.move_features.n_features), np.uint32)
            self.label_features = np.empty((self.n_labels, engine.label_features.n_features), np.uint32)
            self._move_features, self._label_features = self.move_features, self.label_features
        self.walk()

    cdef int walk(self) except -1:
        """Count the moves and labels, and fill the arrays that there are."""
        cdef State state
        cdef Gold gold
        cdef unsigned char allowed[MAX_MOVES]
        cdef int sentence, move, label, head, dependent
        cdef bint counting = self._moves is None, examples = self._labels is not None
        self.engine.sentences.make_state(&state)
        self.engine.sentences.make_gold(&gold)
        self.n_moves = self.n_labels = 0
        with nogil:
            for sentence in range(self._missed.shape[0]):
                self.engine.start(sentence, &state, &gold)
                self._missed[sentence] = gold.known
                while gold.known and self.engine.system.allow(&state, allowed):
                    move, label = self.engine.cheapest(&state, &gold, allowed, allowed), NO_LABEL
                    if not counting:
                        self._moves[self.n_moves] = move
                    if examples:
                        self.engine.move_features.extract(
                            &state, state.none, state.none, &self._move_features[self.n_moves, 0]
                        )
                    self.n_moves += 1
                    if self.engine.system.arc(&state, move, &head, &dependent):
                        self._missed[sentence] -= gold.head[dependent] == head or (
                            self.engine.system.undirected and gold.head[head] == dependent
                        )
                        label = self.engine.gold_label(&gold, head, dependent)
                        if label != UNKNOWN and examples:
                            self._labels[self.n_labels] = label
                            self.engine.label_features.extract(
                                &state, head, dependent, &self._label_features[self.n_labels, 0]
                            )
                        self.n_labels += label != UNKNOWN
                    self.engine.move(&state, move, label)
        return 0

"""What a transition parser thinks of moving one word of a finished tree under another head.

The engine's sentences were made with `tree` as their heads, which is changed for a while and put back. Each pair is a
word of the batch, its sentence, and a head in that sentence or 0, which is not below the word unless it is 0.
"""

import numpy as np

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from nversion.learning._cascade cimport Decision
from nversion.learning._scorer cimport MAX_FEATURES, best_of
from nversion.parsers.transition._engine cimport Engine
from nversion.parsers.transition._state cimport MAX_MOVES, NO_LABEL, Gold, State, top, under

# What an arc loses if the system cannot build it.
cdef float OUT_OF_REACH = 200


cdef class Rescoring:
    """`head_scores[i]` is minus what the moves that lead to pair i lose against the best ones.

    Only the moves that are made with the word at hand count, since the others hardly depend on its head.
    `label_scores[i]` has a score for each class of label.
    """

    cdef Engine engine
    cdef State state
    cdef Gold gold
    cdef readonly object head_scores, label_scores

    def __init__(self, Engine engine, int[::1] tree, const int[::1] sentences, const int[::1] words,
                 const int[::1] heads):
        self.engine = engine
        engine.sentences.make_state(&self.state)
        engine.sentences.make_gold(&self.gold)
        self.head_scores = np.empty(words.shape[0], np.float32)
        self.label_scores = np.empty((words.shape[0], engine.labels.n_classes), np.float32)
        cdef float[::1] head_scores = self.head_scores
        cdef float[:, ::1] label_scores = self.label_scores
        cdef int i, word, start, old_head, old_root
        with nogil:
            for i in range(words.shape[0]):
                word = words[i]
                start = engine.sentences.offsets[sentences[i]]
                old_head = tree[word]
                old_root = word
                if heads[i] == 0 and engine.system.single_root:
                    while tree[old_root] > 0:
                        old_root = start + tree[old_root] - 1
                    tree[old_root] = word - start + 1
                tree[word] = heads[i]
                engine.start(sentences[i], &self.state, &self.gold)
                tree[old_root] = 0
                tree[word] = old_head
                head_scores[i] = -self.derive(word - start + 1, &label_scores[i, 0])

    cdef float derive(self, int word, float* label_scores) noexcept nogil:
        """Follow the tree until the word is attached, and return the loss."""
        cdef State* state = &self.state
        cdef unsigned char allowed[MAX_MOVES]
        cdef unsigned char correct[MAX_MOVES]
        cdef int move, head, dependent, label, sought = self.gold.head[word], first = self.first_below(word)
        cdef float loss = 0
        cdef bint reached = False
        while not reached and self.engine.system.allow(state, allowed):
            move = self.engine.cheapest(state, &self.gold, allowed, correct)
            if state.front == word or state.front == first or top(state) == word or under(state, top(state)) == word:
                loss += self.choose(allowed, correct, &move)
            label = NO_LABEL
            if self.engine.system.arc(state, move, &head, &dependent):
                reached = head == sought and dependent == word
                reached |= self.engine.system.undirected and head == word and dependent == sought
                label = max(self.gold.label[dependent], 0)
            if not reached:
                self.engine.move(state, move, label)
        if not reached:
            head, dependent = sought, word
        memcpy(label_scores, self.engine.label_scores(state, head, dependent),
               self.engine.labels.n_classes * sizeof(float))
        return loss if reached else loss + OUT_OF_REACH

    cdef int first_below(self, int word) noexcept nogil:
        while self.gold.child[word] < word:
            word = self.gold.child[word]
        return word

    cdef float choose(self, const unsigned char* allowed, const unsigned char* correct, int* move) noexcept nogil:
        """Set `move` to the best correct one, and return how far it is behind the best of all."""
        cdef uint32_t features[MAX_FEATURES]
        cdef Decision decision
        cdef float margin
        self.engine.move_features.extract(&self.state, self.state.none, self.state.none, features)
        decision.features, decision.allowed, decision.correct = &features[0], allowed, NULL
        self.engine.moves.decide(&decision, 1)
        move[0] = best_of(decision.scores, correct, self.engine.system.n_moves, &margin)
        return decision.scores[decision.best] - decision.scores[move[0]]

"""A linear classifier in two stages, so that easy decisions never wait for a large table to come from memory.

The screen scores the first `n_screened` features from a small table. Only if it is in doubt does the main scorer add
the others. Both have the same classes. A cascade serves one thread, and learns only if the main scorer is a perceptron.
"""

import numpy as np

from libc.string cimport memset

from nversion.learning._scorer cimport LANES, Perceptron, Scorer, best_of

# A screen's scores are log-odds times UNIT. Stored models depend on UNIT, SURE and BOOST.
cdef float UNIT = 10, SURE = 4.5 * UNIT
# A decision that the screen settles is safer than one with the same margin from both stages, so its scores are raised.
cdef float BOOST = 2
# In training the main scorer also sees decisions that are a little surer, because the screen is still changing.
cdef float SURE_IN_TRAINING = 6.5 * UNIT
cdef float RATE = 0.1 * UNIT
# Odds too long to be worth a step.
cdef float NEGLIGIBLE = 7


cdef inline float rough_exp(float x) noexcept nogil:
    """For x from -30 to 0. Unlike the C library's, it is the same on every machine."""
    cdef float value = 1 + x / 256
    cdef int _
    for _ in range(8):
        value *= value
    return value


cdef class Cascade:
    def __init__(self, Scorer screen, Scorer main, int n_screened, int n_features):
        self.screen, self.main, self.screen_learns = screen, main, isinstance(screen, Perceptron)
        self.n_classes, self.n_screened, self.n_features = main.n_classes, n_screened, n_features
        self.scores = np.empty((LANES + 1, self.n_classes), np.float32)

    cdef void decide(self, Decision* decisions, int count) noexcept nogil:
        """Answer at most LANES decisions, and learn from those that say what is correct."""
        cdef Decision* doubtful[LANES]
        cdef Decision* decision
        cdef int i, n_doubtful = 0, first = self.n_screened, n_features = self.n_features - first
        for i in range(count):
            decisions[i].scores = &self.scores[i, 0]
            if not self.glance(&decisions[i]):
                self.main.prefetch(decisions[i].features + first, n_features)
                doubtful[n_doubtful] = &decisions[i]
                n_doubtful += 1
        for i in range(n_doubtful):
            decision = doubtful[i]
            if decision.correct == NULL:
                self.main.add_with_prior(decision.features + first, n_features, decision.scores)
            else:
                decision.best_correct = (<Perceptron>self.main).learn_beyond(
                    decision.features + first, n_features, decision.allowed, decision.correct, decision.scores
                )
            decision.best = best_of(decision.scores, decision.allowed, self.n_classes, &decision.margin)

    cdef void settle(self, Decision* decisions, int count, bint* settled) noexcept nogil:
        """Answer those of at most LANES decisions that the screen is sure of. They need only its features."""
        cdef int i
        for i in range(count):
            self.screen.prefetch(decisions[i].features, self.n_screened)
        for i in range(count):
            decisions[i].scores, decisions[i].correct = &self.scores[i, 0], NULL
            settled[i] = self.glance(&decisions[i])

    cdef bint glance(self, Decision* decision) noexcept nogil:
        """Score with the screen, and say whether that settles it."""
        cdef int c
        memset(decision.scores, 0, self.n_classes * sizeof(float))
        if not self.n_screened:
            return False
        self.screen.add_with_prior(decision.features, self.n_screened, decision.scores)
        decision.best = decision.best_correct = best_of(
            decision.scores, decision.allowed, self.n_classes, &decision.margin
        )
        if decision.correct == NULL:
            if decision.margin <= SURE:
                return False
            decision.margin *= BOOST
            for c in range(self.n_classes):
                decision.scores[c] *= BOOST
            return True
        if self.screen_learns:
            self.teach_screen(decision)
        return decision.margin > SURE_IN_TRAINING and decision.correct[decision.best]

    cdef void teach_screen(self, const Decision* decision) noexcept nogil:
        """A step down the logistic loss. Unlike a perceptron's, the margins that it gives say how sure they are."""
        cdef float* odds = &self.scores[LANES, 0]
        cdef float step, gap, total = 0, good = 0
        cdef int c
        (<Perceptron>self.screen).tick()
        if decision.margin > NEGLIGIBLE * UNIT and decision.correct[decision.best]:
            return
        for c in range(self.n_classes):
            gap = (decision.scores[c] - decision.scores[decision.best]) / UNIT
            odds[c] = 0
            if decision.correct[c] or (gap > -NEGLIGIBLE and decision.allowed[c]):
                odds[c] = rough_exp(max(gap, -30))
            total += odds[c]
            good += odds[c] * decision.correct[c]
        for c in range(self.n_classes):
            if odds[c]:
                step = odds[c] * decision.correct[c] / good - odds[c] / total
                (<Perceptron>self.screen).update(decision.features, self.n_screened, c, RATE * step)

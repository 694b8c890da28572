"""Beam search with global learning (Zhang and Clark), for systems that need at most four moves for each word.

The scores of whole derivations are compared, so the engine's moves must have no screen. A `local` beam is the
exception: it lends a greedy parser the foresight to build a tree in which a kept label fits.

A state is made into a copy of another by copying only the words that either has changed since their histories
parted, so a step does not cost more in a long sentence.
"""

import numpy as np

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from nversion.learning._cascade cimport Decision
from nversion.learning._scorer cimport LANES, MAX_FEATURES, Perceptron, Scorer, best_of
from nversion.parsers.transition._engine cimport Engine
from nversion.parsers.transition._features cimport Query
from nversion.parsers.transition._state cimport MAX_MOVES, MAX_TOUCHED, NO_LABEL, UNKNOWN, Gold, State, Word

cdef enum:
    MAX_WIDTH = 64
    MOVES_PER_WORD = 4
    STAY = -1

# Globally trained scores of moves lie further apart than those of labels.
cdef float GLOBAL_LABEL_WEIGHT = 2

cdef struct Step:
    int parent, depth, move, label, n_touched
    int touched[MAX_TOUCHED]

cdef struct Item:
    State state
    int step  # Its last step in the history.
    int move  # The move that it is about to make.
    float score
    bint gold  # Whether it has made only correct moves.
    bint done
    unsigned char allowed[MAX_MOVES]
    unsigned char correct[MAX_MOVES]
    uint32_t features[MAX_FEATURES]

cdef struct Candidate:
    float score
    int item, move


cdef class Beam:
    cdef Engine engine
    cdef Scorer scorer
    cdef int width, size, n_steps, n_features
    cdef Item* items
    cdef Step* steps
    cdef Gold gold
    cdef State spare
    cdef int* paths
    cdef int shown[MAX_FEATURES]  # The templates that training has not hidden.
    cdef bint local

    def __init__(self, Engine engine, int width, bint local=False):
        cdef int i, longest = MOVES_PER_WORD * engine.sentences.longest + 2
        if not 1 <= width <= MAX_WIDTH:
            raise ValueError("the beam's width is out of range")
        self.engine, self.width, self.n_features = engine, width, engine.move_features.n_features
        self.scorer = engine.moves.main
        self.local = local
        # One more item follows the gold moves in training.
        self.items = <Item*>engine.sentences.allocate((width + 1) * sizeof(Item))
        self.steps = <Step*>engine.sentences.allocate((width + 1) * longest * sizeof(Step))
        self.paths = <int*>engine.sentences.allocate(longest * sizeof(int))
        for i in range(width + 1):
            engine.sentences.make_state(&self.items[i].state)
        engine.sentences.make_state(&self.spare)
        engine.sentences.make_gold(&self.gold)
        for i in range(self.n_features):
            self.shown[i] = i

    cdef void begin(self, int sentence) noexcept nogil:
        cdef int i
        self.engine.start(sentence, &self.spare, &self.gold)
        for i in range(self.width + 1):
            memcpy(self.items[i].state.words, self.spare.words, (self.spare.none + 1) * sizeof(Word))
            self.copy_frame(&self.items[i].state, &self.spare)
            self.items[i].step, self.items[i].score, self.items[i].gold = 0, 0, True
        self.steps[0].depth, self.n_steps, self.size = 0, 1, 1

    cdef inline void copy_frame(self, State* target, const State* source) noexcept nogil:
        cdef Word* words = target.words
        target[0] = source[0]
        target.words = words

    cdef void copy(self, Item* target, const Item* source) noexcept nogil:
        cdef int a = target.step, b = source.step, i
        cdef const Step* step
        while a != b:
            if self.steps[a].depth < self.steps[b].depth:
                a, b = b, a
            step = &self.steps[a]
            for i in range(step.n_touched):
                target.state.words[step.touched[i]] = source.state.words[step.touched[i]]
            a = step.parent
        self.copy_frame(&target.state, &source.state)
        target.step = source.step

    cdef void describe(self, const Query* queries, int count) noexcept nogil:
        """Extract the move features that are shown."""
        cdef int i, f
        self.engine.move_features.extract_many(queries, count)
        if self.n_features < self.engine.move_features.n_features:
            for i in range(count):
                for f in range(self.n_features):
                    queries[i].features[f] = queries[i].features[self.shown[f]]

    cdef void advance(self, Item** items, int count, bint constrained) noexcept nogil:
        """Make each item's `move`. An arc gets its best label, unless the search is constrained to another."""
        cdef Query arcs[MAX_WIDTH + 1]
        cdef Item* waiting[MAX_WIDTH + 1]
        cdef Item* item
        cdef Decision decisions[LANES]
        cdef int i, head, dependent, label, size, done = 0, n_arcs = 0
        for i in range(count):
            item = items[i]
            if item.move == STAY:
                continue
            if not self.engine.system.arc(&item.state, item.move, &head, &dependent):
                self.record(item, NO_LABEL)
                continue
            label = self.engine.kept_label(&self.gold, head, dependent) if constrained else UNKNOWN
            if label == UNKNOWN:
                arcs[n_arcs], waiting[n_arcs] = query_of(&item.state, item.features), item
                arcs[n_arcs].head, arcs[n_arcs].dependent = head, dependent
                n_arcs += 1
            else:
                self.record(item, label)
        while done < n_arcs:
            size = min(n_arcs - done, <int>LANES)
            self.engine.label_features.extract_many(&arcs[done], size)
            for i in range(size):
                decisions[i].features, decisions[i].correct = arcs[done + i].features, NULL
                decisions[i].allowed = self.engine.labels_for(&arcs[done + i])
            self.engine.labels.decide(decisions, size)
            for i in range(size):
                self.record(waiting[done + i], decisions[i].best)
            done += size

    cdef void record(self, Item* item, int label) noexcept nogil:
        cdef Step* step = &self.steps[self.n_steps]
        self.engine.move(&item.state, item.move, label)
        step.parent, step.depth, step.move, step.label = item.step, self.steps[item.step].depth + 1, item.move, label
        step.n_touched = item.state.n_touched
        memcpy(step.touched, item.state.touched, sizeof(step.touched))
        item.step = self.n_steps
        self.n_steps += 1

    cdef void score_locally(self, Item* item, float* scores) noexcept nogil:
        """A greedy parser's scores compare only the moves of one state, so each counts by how far it is behind."""
        cdef Decision decision
        cdef int move
        decision.features, decision.allowed, decision.correct = &item.features[0], &item.allowed[0], NULL
        self.engine.moves.decide(&decision, 1)
        for move in range(self.engine.system.n_moves):
            scores[move] = decision.scores[move] - decision.scores[decision.best]

    cdef int expand(self, bint constrained, float handicap, Candidate* best) noexcept nogil:
        """List the best continuations, best first, or none if every item is done.

        Search is `constrained` to the known arcs. Training is not, and there each wrong move gains `handicap`.
        """
        cdef float scores[MAX_WIDTH][MAX_MOVES]
        cdef Query queries[MAX_WIDTH]
        cdef int i, move, count = 0, going = 0
        cdef float label_weight = 1 if self.local else GLOBAL_LABEL_WEIGHT
        cdef Item* item
        for i in range(self.size):
            item = &self.items[i]
            item.done = not self.engine.system.allow(&item.state, item.allowed)
            if not item.done:
                if not constrained:
                    self.engine.cheapest(&item.state, &self.gold, item.allowed, item.correct)
                queries[going] = query_of(&item.state, item.features)
                going += 1
        if not going:
            return 0
        self.describe(queries, going)
        # With no decision between them to wait for, the processor fetches the weights of all items at once.
        for i in range(self.size):
            if self.items[i].done:
                continue
            if self.local:
                self.score_locally(&self.items[i], scores[i])
            else:
                self.scorer.score(self.items[i].features, self.n_features, scores[i])
        for i in range(self.size):
            item = &self.items[i]
            if item.done:
                count = offer(best, count, self.width, item.score, i, STAY)
                continue
            if constrained and self.gold.known:
                self.engine.cheapest(&item.state, &self.gold, item.allowed, item.allowed)
            if constrained and self.gold.loose:
                self.engine.favour_kept_labels(&item.state, &self.gold, item.allowed, label_weight, scores[i])
            for move in range(self.engine.system.n_moves):
                if item.allowed[move]:
                    scores[i][move] += handicap * (not item.correct[move])
                    count = offer(best, count, self.width, item.score + scores[i][move], i, move)
        return count

    cdef int proceed(self, bint constrained, float handicap) noexcept nogil:
        """Take one step with the whole beam. Returns the index of the best item, or -1 if all were done."""
        cdef Candidate best[MAX_WIDTH + 1]
        cdef Item* moving[MAX_WIDTH]
        cdef int places[MAX_WIDTH]
        cdef unsigned char taken[MAX_WIDTH]
        cdef unsigned char gold[MAX_WIDTH]
        cdef int i, free = 0, count = self.expand(constrained, handicap, best)
        cdef Item* item
        for i in range(self.width):
            taken[i] = False
        # The first child of an item takes its place, and the others are copied before any has moved.
        for i in range(count):
            places[i] = -1 if taken[best[i].item] else best[i].item
            taken[best[i].item], item = True, &self.items[best[i].item]
            gold[i] = item.gold and (best[i].move == STAY or item.correct[best[i].move])
        for i in range(count):
            if places[i] < 0:
                while taken[free]:
                    free += 1
                places[i], taken[free] = free, True
                self.copy(&self.items[free], &self.items[best[i].item])
        for i in range(count):
            item = &self.items[places[i]]
            item.score, item.gold = best[i].score, gold[i]
            item.move, moving[i] = best[i].move, item
        self.advance(moving, count, constrained)
        self.size = count
        return places[0] if count else -1

    cdef int trace(self, int step) noexcept nogil:
        """Put the steps that lead to this one in `paths`, and say how many they are."""
        cdef int depth = self.steps[step].depth
        while step:
            self.paths[self.steps[step].depth - 1] = step
            step = self.steps[step].parent
        return depth

    def search(self):
        """The moves of the best derivation of each sentence, and where each sentence's moves start.

        A `local` beam gives no moves for a sentence in which no word keeps a label without a head.
        """
        cdef int n_sentences = self.engine.sentences.offsets.shape[0] - 1, sentence, best, last, i, depth
        script = np.empty(MOVES_PER_WORD * self.engine.sentences.offsets[n_sentences] + 1, np.uint8)
        starts = np.zeros(n_sentences + 1, np.intp)
        cdef unsigned char[::1] moves = script
        cdef Py_ssize_t[::1] at = starts
        with nogil:
            for sentence in range(n_sentences):
                self.begin(sentence)
                at[sentence + 1] = at[sentence]
                if self.local and not self.gold.loose:
                    continue
                best = last = 0
                while best >= 0:
                    last = self.items[best].step
                    best = self.proceed(True, 0)
                depth = self.trace(last)
                for i in range(depth):
                    moves[at[sentence] + i] = self.steps[self.paths[i]].move
                at[sentence + 1] = at[sentence] + depth
        return script, starts

    def train(self, const int[::1] order):
        """One pass over the sentences in `order`. The move scorer is a perceptron; labels are not learned here."""
        cdef Perceptron learner = <Perceptron?>self.scorer
        cdef int i, f
        with nogil:
            for i in range(order.shape[0]):
                if not learner.prior_features:
                    self.n_features = 0
                    for f in range(self.engine.move_features.n_features):
                        self.shown[self.n_features] = f
                        self.n_features += learner.random() >= learner.dropout
                self.learn(learner, order[i])

    cdef void learn(self, Perceptron learner, int sentence) noexcept nogil:
        """Update where a wrong derivation leads the gold one by the most (Huang, Fayong and Guo).

        Any move that the dynamic oracle accepts is correct, and the gold derivation takes the best of those.
        """
        cdef Item* oracle = &self.items[self.width]
        cdef float scores[MAX_MOVES]
        cdef float worst = -1, margin, lead
        cdef int best, shared, gold_step = 0, wrong_step = 0
        self.begin(sentence)
        cdef Query query = query_of(&oracle.state, oracle.features)
        while self.gold.known:
            oracle.move = STAY
            if self.engine.system.allow(&oracle.state, oracle.allowed):
                self.engine.cheapest(&oracle.state, &self.gold, oracle.allowed, oracle.correct)
                self.describe(&query, 1)
                learner.score(oracle.features, self.n_features, scores)
                oracle.move = best_of(scores, oracle.correct, self.engine.system.n_moves, &margin)
                oracle.score += scores[oracle.move]
                self.advance(&oracle, 1, False)
            best = self.proceed(False, learner.margin)
            learner.tick()
            if best < 0 and oracle.move == STAY:
                break
            if best >= 0 and not self.items[best].gold:
                lead = self.items[best].score - oracle.score
                if lead >= max(worst, 0):
                    worst, gold_step, wrong_step = lead, oracle.step, self.items[best].step
        if worst >= 0:
            shared = self.shared_moves(gold_step, wrong_step)
            self.reward(learner, sentence, gold_step, shared, 1)
            self.reward(learner, sentence, wrong_step, shared, -1)

    cdef int shared_moves(self, int one, int other) noexcept nogil:
        """How many moves two derivations have in common at their start. Updates for these would cancel out."""
        cdef int shared = min(self.steps[one].depth, self.steps[other].depth)
        while one and other:
            if self.steps[one].depth < self.steps[other].depth:
                one, other = other, one
            if self.steps[one].depth == self.steps[other].depth and self.steps[one].move != self.steps[other].move:
                shared = self.steps[one].depth - 1
            one = self.steps[one].parent
        return shared

    cdef void reward(self, Perceptron learner, int sentence, int last, int skipped, float amount) noexcept nogil:
        cdef uint32_t features[MAX_FEATURES]
        cdef int i
        cdef const Step* step
        self.engine.sentences.start(sentence, &self.spare)
        cdef Query query = query_of(&self.spare, features)
        for i in range(self.trace(last)):
            step = &self.steps[self.paths[i]]
            if i >= skipped:
                self.describe(&query, 1)
                learner.update(features, self.n_features, step.move, amount)
            self.engine.move(&self.spare, step.move, step.label)


cdef inline Query query_of(const State* state, uint32_t* features) noexcept nogil:
    return Query(state, state.none, state.none, features)


cdef inline int offer(Candidate* best, int count, int width, float score, int item, int move) noexcept nogil:
    """Insert into a sorted list of at most `width`, and return its new length."""
    cdef int i = count
    while i > 0 and best[i - 1].score < score:
        best[i] = best[i - 1]
        i -= 1
    best[i].score, best[i].item, best[i].move = score, item, move
    return min(count + 1, width)

"""One greedy pass of the tagger over sentences. A tag scores the sum of its parts, and of where it was proposed.

`plan` and `places` come from `windows.compiled`. Tag `t` has the codes `tags[t]`, and the parts from `part_offsets[t]`
up to the next. The scorer has a class for each part, then two for each column of `entries` and one more. `entries`
index `offsets`, which divides `proposals`, which are tags. The last three columns of `rows` are written here.
"""

import numpy as np

from libc.stdint cimport uint32_t
from libc.string cimport memset

from nversion.learning._scorer cimport MAX_FEATURES, Perceptron, Scorer, hash_features
from nversion.text._windows cimport MAX_ATOMS, gather

cdef struct Choice:
    int tag
    int source
    int clashes
    float score


cdef class Sweep:
    cdef Scorer scorer
    cdef const uint32_t[:, ::1] plan
    cdef const int[:, ::1] places, tags
    cdef const int[::1] part_offsets, parts, offsets, proposals
    cdef const unsigned char[::1] verbs
    cdef bint coarse
    cdef float[::1] scores, steps
    cdef unsigned char[::1] listed
    cdef int[::1] candidates, sources
    cdef int n_candidates, no_source

    def __init__(self, Scorer scorer, plan, places, tags, verbs, part_offsets, parts, offsets, proposals, bint coarse):
        """A `coarse` sweep runs backwards, and tells tags apart by their first code alone."""
        self.scorer, self.plan, self.places, self.tags, self.verbs = scorer, plan, places, tags, verbs
        self.part_offsets, self.parts, self.offsets, self.proposals = part_offsets, parts, offsets, proposals
        self.coarse, self.no_source = coarse, scorer.n_classes - 1
        self.scores, self.steps = np.zeros((2, scorer.n_classes), np.float32)
        self.listed = np.zeros(len(tags), np.uint8)
        self.candidates, self.sources = np.zeros((2, len(tags)), np.int32)

    cdef inline bint same(self, int tag, int other) noexcept nogil:
        return self.tags[tag, 0] == self.tags[other, 0] if self.coarse else tag == other

    cdef inline int clashes(self, int tag, const int* given) noexcept nogil:
        cdef int c, count = 0
        if given != NULL:
            for c in range(3):
                count += (0 <= given[c] != self.tags[tag, c]) * (4 >> c)
        return count

    cdef inline void offer(self, int tag, int source) noexcept nogil:
        if not self.listed[tag]:
            self.listed[tag] = True
            self.candidates[self.n_candidates], self.sources[self.n_candidates] = tag, source
            self.n_candidates += 1

    cdef bint propose(self, const int* entries, int n_entries, const int* given) noexcept nogil:
        """List the candidates, which are all tags if no proposed one fits what is given. Is there a choice?"""
        cdef int k, at, i
        cdef bint fits = False, choice = False
        self.n_candidates = 0
        for k in range(n_entries):
            for at in range(self.offsets[entries[k]], self.offsets[entries[k] + 1]):
                self.offer(self.proposals[at], self.no_source - 1 - 2 * k - (at > self.offsets[entries[k]]))
                fits = fits or not self.clashes(self.proposals[at], given)
        if not fits:
            for i in range(self.tags.shape[0]):
                self.offer(i, self.no_source)
        for i in range(self.n_candidates):
            self.listed[self.candidates[i]] = False
            choice = choice or not self.same(self.candidates[i], self.candidates[0])
        return choice

    cdef inline Choice rated(self, int tag, int source, const int* given) noexcept nogil:
        cdef float score = self.scores[source]
        cdef int at
        for at in range(self.part_offsets[tag], self.part_offsets[tag + 1]):
            score += self.scores[self.parts[at]]
        return Choice(tag, source, self.clashes(tag, given), score)

    cdef Choice best(self, const int* given, int gold, bint right) noexcept nogil:
        """The best candidate; with a `gold` tag, the best right or wrong one. Its tag is -1 if there is none."""
        cdef Choice top = Choice(-1, 0, 8, 0), choice
        cdef int i
        for i in range(self.n_candidates):
            if gold < 0 or self.same(self.candidates[i], gold) == right:
                choice = self.rated(self.candidates[i], self.sources[i], given)
                if choice.clashes < top.clashes or (choice.clashes == top.clashes and choice.score > top.score):
                    top = choice
        return top

    cdef void add_steps(self, Choice choice, float step) noexcept nogil:
        cdef int at
        self.steps[choice.source] += step
        for at in range(self.part_offsets[choice.tag], self.part_offsets[choice.tag + 1]):
            self.steps[self.parts[at]] += step

    cdef int learn(self, Perceptron learner, uint32_t* features, int gold) noexcept nogil:
        """Learn from one word, and return the tag that was predicted for it."""
        cdef int c, n_features = learner.drop(features, self.plan.shape[0])
        learner.prefetch(features, n_features)
        learner.score(features, n_features, &self.scores[0])
        cdef Choice good = self.best(NULL, gold, True), bad = self.best(NULL, gold, False)
        cdef int predicted = bad.tag if good.tag < 0 or bad.score > good.score else good.tag
        if good.tag < 0:
            good = self.rated(gold, self.no_source, NULL)
        if good.score - bad.score <= learner.margin:
            memset(&self.steps[0], 0, learner.n_classes * sizeof(float))
            self.add_steps(good, 1)
            self.add_steps(bad, -1)
            for c in range(learner.n_classes):
                if self.steps[c]:
                    learner.update(features, n_features, c, self.steps[c])
        learner.tick()
        return predicted

    def run(self, uint32_t[:, ::1] rows, const int[:, ::1] entries, const int[::1] bounds, const int[::1] sentences,
            const int[:, ::1] given=None, const int[::1] gold=None):
        """Tag the listed sentences, within the `given` codes (-1: any). Learn from the `gold` tags (-1: unknown).

        A word's row gets its tag, that tag's first code, and the latest verb's tag.
        """
        cdef Perceptron learner = self.scorer if gold is not None else None
        cdef uint32_t atoms[MAX_ATOMS + 1]
        cdef uint32_t features[MAX_FEATURES]
        cdef const int* wanted = NULL
        cdef int s, i, word, first, end, tag, verb, width = rows.shape[1], n_features = self.plan.shape[0]
        with nogil:
            for s in range(sentences.shape[0]):
                first, end, verb = bounds[sentences[s]], bounds[sentences[s] + 1], -1
                for i in range(end - first):
                    word = end - 1 - i if self.coarse else first + i
                    if given is not None:
                        wanted = &given[word, 0]
                    if self.propose(&entries[word, 0], entries.shape[1], wanted):
                        gather(&rows[0, 0], width, word, first, end, &self.places[0, 0], self.places.shape[0], atoms)
                        hash_features(&self.plan[0, 0], n_features, atoms, features)
                        if learner is not None and gold[word] >= 0:
                            tag = self.learn(learner, features, gold[word])
                        else:
                            self.scorer.prefetch(features, n_features)
                            self.scorer.score(features, n_features, &self.scores[0])
                            tag = self.best(wanted, -1, True).tag
                    else:
                        tag = self.candidates[0]
                    if self.verbs[tag]:
                        verb = self.tags[tag, 0] if self.coarse else tag
                    rows[word, width - 3], rows[word, width - 2], rows[word, width - 1] = tag, self.tags[tag, 0], verb

"""One greedy pass of the tagger over sentences. A tag scores the sum of its parts, and of where it was proposed.

`plan` and `places` come from `windows.compiled`. Tag `t` has the codes `tags[t]`, each less than `len(tags)`, and the
parts from `part_offsets[t]` up to the next. The scorer has a class for each part, then two for each column of
`entries` and one more. `entries` index `offsets`, which divides `proposals`, which are tags.
The last three columns of `rows` are written here.
"""

import numpy as np

from libc.stdint cimport uint32_t
from libc.string cimport memset

from nversion.learning._scorer cimport MAX_FEATURES, Perceptron, Scorer, hash_features
from nversion.text._windows cimport MAX_ATOMS, gather

cdef struct Choice:
    int tag
    int source
    float score


cdef class Sweep:
    cdef Scorer scorer
    cdef const uint32_t[:, ::1] plan
    cdef const int[:, ::1] places, tags
    cdef const int[::1] part_offsets, parts, offsets, proposals
    cdef const unsigned char[::1] verbs
    cdef bint coarse
    cdef float[::1] scores, steps
    cdef int[::1] listed, candidates, sources
    cdef int n_candidates, no_source

    def __init__(self, Scorer scorer, plan, places, tags, verbs, part_offsets, parts, offsets, proposals, bint coarse):
        """A `coarse` sweep runs backwards, and tells tags apart by their first code alone."""
        self.scorer, self.plan, self.places, self.tags, self.verbs = scorer, plan, places, tags, verbs
        self.part_offsets, self.parts, self.offsets, self.proposals = part_offsets, parts, offsets, proposals
        self.coarse, self.no_source = coarse, scorer.n_classes - 1
        self.scores, self.steps = np.zeros((2, scorer.n_classes), np.float32)
        self.listed, self.candidates, self.sources = np.zeros((3, len(tags) + 1), np.int32)

    cdef inline int kind(self, int tag) noexcept nogil:
        return self.tags[tag, 0] if self.coarse else tag

    cdef inline int clashes(self, int tag, const int* given) noexcept nogil:
        cdef int c, count = 0
        if given != NULL:
            for c in range(3):
                count += (0 <= given[c] != self.tags[tag, c]) * (4 >> c)
        return count

    cdef void propose(self, const int* entries, int n_entries, const int* given) noexcept nogil:
        """List a candidate of each proposed kind that fits what is given; if there is none, those that fit best."""
        cdef const int* proposals = &self.proposals[0]
        cdef int* candidates = &self.candidates[0]
        cdef int* sources = &self.sources[0]
        cdef int* listed = &self.listed[0]
        cdef int k, at, first, tag, clashes, n = 0, fewest = 8
        for k in range(n_entries):
            first = self.offsets[entries[k]]
            for at in range(first, self.offsets[entries[k] + 1]):
                tag = proposals[at]
                if not self.clashes(tag, given):
                    candidates[n], sources[n] = tag, self.no_source - 1 - 2 * k - (at > first)
                    n += not listed[self.kind(tag)]
                    listed[self.kind(tag)] = True
        for k in range(n):
            listed[self.kind(candidates[k])] = False
        if n == 0:
            for tag in range(self.tags.shape[0]):
                clashes = self.clashes(tag, given)
                if clashes < fewest:
                    fewest, n = clashes, 0
                if clashes == fewest:
                    candidates[n], sources[n] = tag, self.no_source
                    n += 1
        self.n_candidates = n

    cdef inline Choice rated(self, int tag, int source) noexcept nogil:
        cdef float score = self.scores[source]
        cdef int at
        for at in range(self.part_offsets[tag], self.part_offsets[tag + 1]):
            score += self.scores[self.parts[at]]
        return Choice(tag, source, score)

    cdef inline Choice best(self, int gold, bint right) noexcept nogil:
        """The best candidate; with a `gold` tag, the best right or wrong one. Its tag is -1 if there is none."""
        cdef Choice top = Choice(-1, 0, 0), choice
        cdef int i
        for i in range(self.n_candidates):
            if gold < 0 or (self.kind(self.candidates[i]) == self.kind(gold)) == right:
                choice = self.rated(self.candidates[i], self.sources[i])
                if top.tag < 0 or choice.score > top.score:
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
        cdef Choice good = self.best(gold, True), bad = self.best(gold, False)
        cdef int predicted = bad.tag if good.tag < 0 or (bad.tag >= 0 and bad.score > good.score) else good.tag
        if good.tag < 0:
            good = self.rated(gold, self.no_source)
        if bad.tag >= 0 and good.score - bad.score <= learner.margin:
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
                    self.propose(&entries[word, 0], entries.shape[1], wanted)
                    if self.n_candidates > 1:
                        gather(&rows[0, 0], width, word, first, end, &self.places[0, 0], self.places.shape[0], atoms)
                        hash_features(&self.plan[0, 0], n_features, atoms, features)
                        if learner is not None and gold[word] >= 0:
                            tag = self.learn(learner, features, gold[word])
                        else:
                            self.scorer.prefetch(features, n_features)
                            self.scorer.score(features, n_features, &self.scores[0])
                            tag = self.best(-1, True).tag
                    else:
                        tag = self.candidates[0]
                    if self.verbs[tag]:
                        verb = self.tags[tag, 0] if self.coarse else tag
                    rows[word, width - 3], rows[word, width - 2], rows[word, width - 1] = tag, self.tags[tag, 0], verb

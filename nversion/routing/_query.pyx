"""A condition, put to the sentences of a forest.

`steps` are those of `Condition.steps`. Each has a mask over the batch's words and one over the forest's labels, or
None for all. The words that are passed in belong to the batch, and the heads to their sentences.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdlib cimport abs, free

from nversion.parsers.decoders._spanning cimport zeroed
from nversion.routing._forest cimport Forest

# In the order of `conditions.STEP_KINDS`.
cdef enum:
    SELF, LEFT, RIGHT, HEAD, CHILD, SIBLING, UNLESS
cdef enum:
    EITHER = -1

cdef struct Step:
    int kind, within, side, projective, in_gap
    int end  # The steps after this one, up to `end`, are nested in it.
    const unsigned char* words
    const unsigned char* labels


cdef class Query:
    cdef Forest forest
    cdef Step* steps
    cdef int n_steps
    cdef object masks
    # For each step and position, twice the forest's version when it was judged, plus the verdict. Without it, time
    # would be exponential in the depth of nesting.
    cdef long long* verdicts

    def __init__(self, Forest forest, steps, word_masks, label_masks):
        cdef Step* step
        cdef int i
        self.forest, self.n_steps, self.masks = forest, len(steps), (word_masks, label_masks)
        self.steps = <Step*>zeroed(self.n_steps, sizeof(Step))
        self.verdicts = <long long*>zeroed(<size_t>self.n_steps * (forest.longest + 1), sizeof(long long))
        for i in range(self.n_steps):
            step = &self.steps[i]
            step.kind, step.within, step.side, step.projective, step.in_gap, step.end = steps[i].numbers
            step.words, step.labels = start_of(word_masks[i]), start_of(label_masks[i])

    def __dealloc__(self):
        free(self.steps)
        free(self.verdicts)

    cdef inline bint holds(self, int at, int word) noexcept nogil:
        cdef const Step* step = &self.steps[at]
        if step.words != NULL and not step.words[self.forest.before + word]:
            return False
        if step.labels != NULL and not step.labels[self.forest.labels[word]]:
            return False
        return self.holds_in_context(at, word)

    cdef bint holds_in_context(self, int at, int word) noexcept nogil:
        cdef const Step* step = &self.steps[at]
        cdef long long* verdict = &self.verdicts[<size_t>at * (self.forest.longest + 1) + word]
        cdef int inner = at + 1
        cdef bint found = True
        if verdict[0] >> 1 == self.forest.version:
            return verdict[0] & 1
        while found and inner < step.end:
            found = not self.holds(inner, word) if self.steps[inner].kind == UNLESS else self.nearest(inner, word) > 0
            inner = self.steps[inner].end
        if found and step.projective != EITHER:
            found = self.forest.has_projective_arc(word) == step.projective
        if found and step.in_gap != EITHER:
            found = self.forest.is_in_gap(word) == step.in_gap
        verdict[0] = 2 * self.forest.version + found
        return found

    cdef int related(self, int at, int word, int last) noexcept nogil:
        """The word after `last` (0 to begin) that stands in the step's relation to `word`, or 0."""
        cdef const Step* step = &self.steps[at]
        cdef int other, head = self.forest.heads[word]
        if step.kind == LEFT or step.kind == RIGHT:
            other = (last or word) + (1 if step.kind == RIGHT else -1)
            return other if other <= self.forest.n and abs(other - word) <= step.within else 0
        if step.kind == HEAD:
            return head if head > 0 and not last and in_reach(step, word, head) else 0
        if step.kind == SIBLING and head <= 0:
            return 0
        self.forest.link()
        head = word if step.kind == CHILD else head
        other = self.forest.nodes[last].sibling if last else self.forest.nodes[head].child
        while other and not in_reach(step, word, other):
            other = self.forest.nodes[other].sibling
        return other

    cdef int nearest(self, int at, int word) noexcept nogil:
        """The nearest related word that meets the step, the left one of two, or 0."""
        cdef int best = 0, other = self.related(at, word, 0)
        while other and (not best or abs(other - word) < abs(best - word)):
            if self.holds(at, other):
                best = other
            other = self.related(at, word, other)
        return best

    cdef void trace(self, int at, int word, int* found) noexcept nogil:
        cdef int inner = at + 1
        found[at] = self.forest.before + word
        while inner < self.steps[at].end:
            if self.steps[inner].kind != UNLESS:
                self.trace(inner, self.nearest(inner, word), found)
            inner = self.steps[inner].end

    cdef int gather(self, int at, int word, bint wanted, set seen, set found) except -1:
        """Add the words whose arcs make the step hold, or with `wanted` false, fail."""
        cdef const Step* step = &self.steps[at]
        cdef int other, kind, inner = at + 1
        if (at, word) in seen or (step.words != NULL and not step.words[self.forest.before + word]):
            return 0
        seen.add((at, word))
        if step.labels != NULL or step.projective != EITHER or step.in_gap != EITHER or step.kind in (CHILD, SIBLING):
            found.add(self.forest.before + word)
        while inner < step.end:
            kind = self.steps[inner].kind
            if kind == HEAD or kind == SIBLING:
                found.add(self.forest.before + word)
            if kind == UNLESS:
                self.gather(inner, word, not wanted, seen, found)
            other = 0 if kind == UNLESS else self.related(inner, word, 0)
            while other:
                if self.holds(inner, other) == wanted:
                    self.gather(inner, other, wanted, seen, found)
                other = self.related(inner, word, other)
            inner = self.steps[inner].end
        return 0

    def matches(self):
        """Which words of the batch meet the condition."""
        cdef int sentence, word, n_sentences = self.forest.offsets.shape[0] - 1
        result = np.zeros(self.forest.offsets[n_sentences], np.bool_)
        cdef unsigned char[::1] found = result
        with nogil:
            for sentence in range(n_sentences):
                self.forest.open(sentence)
                for word in range(1, self.forest.n + 1):
                    if self.holds(0, word):
                        found[self.forest.before + word] = True
        return result

    def matches_at(self, int word):
        return self.holds(0, self.forest.open_at(word))

    def witnesses(self, const int[::1] words):
        """For each word that meets the condition, the word that meets each step, or -1 within an `unless`."""
        result = np.full((words.shape[0], self.n_steps), -1, np.int32)
        cdef int[:, ::1] found = result
        cdef int i
        with nogil:
            for i in range(words.shape[0]):
                self.trace(0, self.forest.open_at(words[i]), &found[i, 0])
        return result

    def involved(self, int word):
        """The words whose arcs bear on the match at this word."""
        found = set()
        self.gather(0, self.forest.open_at(word), True, set(), found)
        return found

    def cheapest_change(self, int word, const int[::1] words, const int[::1] heads, float[:, ::1] costs, bint ending):
        """The row and label of the lowest finite cost whose change ends the match at the word, or else None.

        Each row is an arc in the word's sentence. With `ending` false, the change must leave the match. The costs of
        changes that are found not to qualify become infinite.
        """
        cdef int arc, label, best_arc = -1, best_label = -1, position = self.forest.open_at(word)
        cdef float best = INFINITY
        for arc in range(words.shape[0]):
            for label in range(costs.shape[1]):
                if costs[arc, label] >= best:
                    continue
                if self.qualifies(position, words[arc] - self.forest.before, heads[arc], label, ending):
                    best, best_arc, best_label = costs[arc, label], arc, label
                else:
                    costs[arc, label] = INFINITY
        return None if best_arc < 0 else (best_arc, best_label)

    cdef bint qualifies(self, int word, int moved, int head, int label, bint ending) noexcept nogil:
        """A new root moves the old one too, so it is left to the caller to try."""
        cdef int old_head = self.forest.heads[moved], old_label = self.forest.labels[moved]
        cdef bint ends
        if head != old_head and (head == 0 or self.forest.is_below(head, moved)):
            return head == 0
        self.forest.put(moved, head, label)
        ends = not self.holds(0, word)
        self.forest.put(moved, old_head, old_label)
        return ends == ending


def count_matches(list queries, int word, int ignored=-1):
    """How many words of this word's sentence, apart from the `ignored` one, meet each query. They share a forest."""
    cdef Query query
    cdef int other, count
    counts = []
    for query in queries:
        query.forest.open_at(word)
        count = 0
        for other in range(1, query.forest.n + 1):
            count += query.holds(0, other) and query.forest.before + other != ignored
        counts.append(count)
    return counts


cdef inline bint in_reach(const Step* step, int word, int other) noexcept nogil:
    return other != word and abs(other - word) <= step.within and (other - word) * step.side >= 0


cdef const unsigned char* start_of(const unsigned char[::1] mask):
    if mask is None:
        return NULL
    return &mask[0]

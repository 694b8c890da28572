"""From the words' role vectors to their tags, the best tree, and its labels.

The layers and arrays are those of a `CompactNetwork`, which has checked their shapes. A `Portion` has a row for each
word, and offsets that rise from 0 to their number. A kept head is negative or in its sentence, and a kept label
negative or known. `distances[farthest + d]` is the class of an arc whose head is `d` words to the right.
"""

import numpy as np

from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from nversion.parsers.compact._layers cimport BLOCK, TILE_OUTPUTS, Layer
from nversion.parsers.decoders._spanning cimport Graph, spanning_tree

cdef enum:
    # Where each role's vector is in a row of `roles`, in widths. The second role has become the query.
    TAGGED = 0
    SOUGHT = 2
    DEPENDENT = 3
    GOVERNING = 4
    # In a longer sentence a word has only the root and its likeliest heads to choose from, so memory stays linear.
    LONGEST_EXACT = 256
    CANDIDATES = 48

cdef float IMPOSSIBLE = -1e6
cdef double UNLISTED = -1e12
cdef float SUREST = 30
cdef double FIRST_REACH = 4


cdef inline float bounded(float value, float bound) noexcept nogil:
    """What is not a number becomes the lower bound."""
    value = value if value > -bound else -bound
    return value if value < bound else bound


cdef int best_tag(const float* scores, const int[:, ::1] codes, const int* given) noexcept nogil:
    """The best among those that contradict the fewest given cells."""
    cdef int tag, column, clashes, best = 0, fewest = 4
    cdef float top = scores[0]
    if given[0] < 0 and given[1] < 0 and given[2] < 0:
        for tag in range(codes.shape[0]):
            if scores[tag] > top:
                best = tag
                top = scores[tag]
        return best
    for tag in range(codes.shape[0]):
        clashes = 0
        for column in range(3):
            clashes += given[column] >= 0 and given[column] != codes[tag, column]
        if clashes < fewest or (clashes == fewest and scores[tag] > scores[best]):
            best = tag
            fewest = clashes
    return best


def choose_tags(Layer layer, const float[:, ::1] roles, const int[:, ::1] codes, const int[:, ::1] given):
    """`codes` are a tagset's, and `given` has such codes for each word, or -1."""
    result = np.empty(roles.shape[0], np.int32)
    cdef int[::1] tags = result
    cdef int first = 0, n_rows, row
    with nogil:
        while first < tags.shape[0]:
            n_rows = min(BLOCK, tags.shape[0] - first)
            for row in range(n_rows):
                layer.set_row(row, &roles[first + row, TAGGED])
            layer.multiply(n_rows)
            for row in range(n_rows):
                tags[first + row] = best_tag(&layer.outputs[row, 0], codes, &given[first + row, 0])
            first += BLOCK
    return result


cdef class Decoder:
    """Words are numbered from 1 within the current sentence, which starts at `start`. It serves one thread."""

    cdef Layer labeller
    cdef const float[:, ::1] roles, queries, root, label_distance
    cdef const uint8_t[:, ::1] allowed
    cdef const int[::1] distances
    cdef int width, farthest, n_labels, start, n, stride
    cdef bint single_root
    cdef float[::1] pair, keys, row
    # The arcs that the tree is chosen from, as a `Graph` lists them, and a shortlist of those.
    cdef int[::1] starts, candidates, short_starts, short_candidates
    cdef double[::1] scores, short_scores
    # Each word's best score.
    cdef double[::1] tops

    def __init__(self, Layer labeller, root, label_distance, distances, allowed, bint single_root, int longest):
        self.labeller = labeller
        self.root = root
        self.label_distance = label_distance
        self.distances = distances
        self.allowed = allowed
        self.single_root = single_root
        self.width = root.shape[1]
        self.farthest = len(distances) // 2
        self.n_labels = allowed.shape[1]
        self.pair = np.empty(3 * self.width, np.float32)
        self.keys = np.zeros(self.width * (longest + TILE_OUTPUTS), np.float32)
        self.row = np.empty(longest + TILE_OUTPUTS, np.float32)
        self.tops = np.empty(longest + 1, np.float64)
        self.starts, self.short_starts = np.zeros((2, longest + 1), np.int32)
        n_arcs = max(min(longest, LONGEST_EXACT) ** 2, longest * (CANDIDATES + 1))
        self.candidates, self.short_candidates = np.empty((2, n_arcs), np.int32)
        self.scores, self.short_scores = np.empty((2, n_arcs), np.float64)

    def decode(self, portion, const int[::1] kept_heads, const int[::1] kept_labels):
        """The heads, labels and margins of sentences that are no longer than was announced."""
        self.roles = portion.roles
        self.queries = portion.queries
        n_words = len(portion.words)
        result = np.empty(n_words, np.int32), np.empty(n_words, np.int32), np.empty((n_words, 2), np.float32)
        cdef const int[::1] offsets = portion.offsets
        cdef int[::1] heads = result[0], labels = result[1]
        cdef float[:, ::1] margins = result[2]
        cdef int sentence, word
        with nogil:
            for sentence in range(offsets.shape[0] - 1):
                self.start = offsets[sentence]
                self.n = offsets[sentence + 1] - self.start
                self.lay_out_keys()
                for word in range(1, self.n + 1):
                    self.list_arcs(word, kept_heads[self.start + word - 1])
                    if kept_labels[self.start + word - 1] >= 0:
                        self.favour_label(word, kept_labels[self.start + word - 1])
                self.choose_heads(&heads[self.start])
                for word in range(1, self.n + 1):
                    margins[self.start + word - 1, 0] = self.head_margin(word, heads[self.start + word - 1])
                self.label(&heads[self.start], &kept_labels[self.start], &labels[self.start], &margins[self.start, 0])
        return result

    def score(self, portion, const int[::1] starts, const int[::1] words, const int[::1] heads):
        """Each arc's score, and those of its labels. It joins a word and a head of the sentence at its start."""
        self.roles = portion.roles
        self.queries = portion.queries
        result = np.empty(len(words), np.float32), np.empty((len(words), self.n_labels), np.float32)
        cdef float[::1] scores = result[0]
        cdef float[:, ::1] label_scores = result[1]
        cdef const float* query
        cdef const float* key
        cdef size_t row_bytes = self.n_labels * sizeof(float)
        cdef int arc, k
        with nogil:
            for arc in range(words.shape[0]):
                self.start = starts[arc]
                query = &self.queries[self.start + words[arc] - 1, 0]
                key = self.role(heads[arc], SOUGHT)
                scores[arc] = query[self.width + self.distance(words[arc], heads[arc])]
                for k in range(self.width):
                    scores[arc] += query[k] * key[k]
                self.set_pair(0, words[arc], heads[arc])
                self.labeller.multiply(1)
                memcpy(&label_scores[arc, 0], self.label_scores(0, words[arc], heads[arc]), row_bytes)
        return result

    cdef inline const float* role(self, int word, int kind) noexcept nogil:
        if word == 0:
            return &self.root[kind == GOVERNING, 0]
        return &self.roles[self.start + word - 1, kind * self.width]

    cdef inline int distance(self, int word, int head) noexcept nogil:
        return self.distances[self.farthest + max(-self.farthest, min(head - word, self.farthest))] if head else 0

    cdef void lay_out_keys(self) noexcept nogil:
        cdef int head, k, width = self.width, stride = (self.n // TILE_OUTPUTS + 1) * TILE_OUTPUTS
        cdef const float* key
        cdef float* keys = &self.keys[0]
        self.stride = stride
        for head in range(self.n + 1):
            key = self.role(head, SOUGHT)
            for k in range(width):
                keys[k * stride + head] = key[k]

    cdef void list_arcs(self, int word, int kept_head) noexcept nogil:
        cdef const float* query = &self.queries[self.start + word - 1, 0]
        cdef int head, place, first = self.starts[word - 1], end = first
        cdef bint is_pruned = self.n > LONGEST_EXACT
        cdef float score
        if kept_head >= 0 and kept_head != word:
            self.candidates[first] = kept_head
            self.scores[first] = 0
            self.starts[word] = first + 1
            return
        self.labeller.loops.dot_keys(query, &self.keys[0], self.width, self.stride, &self.row[0])
        for head in range(self.n + 1):
            if head == word:
                continue
            score = bounded(self.row[head] + query[self.width + self.distance(word, head)], 1e4)
            if not is_pruned or end - first <= CANDIDATES:
                end += 1
            elif score <= self.scores[end - 1]:
                continue
            # A pruned list has the root first, and the others by falling score.
            place = end - 1
            while is_pruned and place > first + 1 and self.scores[place - 1] < score:
                self.candidates[place] = self.candidates[place - 1]
                self.scores[place] = self.scores[place - 1]
                place -= 1
            self.candidates[place] = head
            self.scores[place] = score
        self.starts[word] = end

    cdef void favour_label(self, int word, int label) noexcept nogil:
        """By Bayes's rule, each head loses what the label is less likely than the best one on that arc."""
        cdef int row, n_rows, first = self.starts[word - 1]
        cdef float* scores
        while first < self.starts[word]:
            n_rows = min(BLOCK, self.starts[word] - first)
            for row in range(n_rows):
                self.set_pair(row, word, self.candidates[first + row])
            self.labeller.multiply(n_rows)
            for row in range(n_rows):
                scores = self.label_scores(row, word, self.candidates[first + row])
                self.scores[first + row] += scores[label] - scores[best_other(scores, self.n_labels, -1)]
            first += BLOCK

    cdef int choose_heads(self, int* heads) except -1 nogil:
        """The best tree, from few arcs: none can be in it that alone loses more than some whole tree does."""
        cdef int word, arc
        cdef double top, loss = 0
        for word in range(1, self.n + 1):
            top = self.scores[self.starts[word - 1]]
            for arc in range(self.starts[word - 1], self.starts[word]):
                top = max(top, self.scores[arc])
            self.tops[word] = top
        self.choose_within(FIRST_REACH, heads)
        for word in range(1, self.n + 1):
            loss += self.tops[word] - self.score_of(word, heads[word - 1])
        if loss > FIRST_REACH:
            self.choose_within(loss, heads)
        return 0

    cdef int choose_within(self, double reach, int* heads) except -1 nogil:
        """The best tree of the arcs that are so near to their word's best."""
        cdef int word, arc, end = 0
        cdef Graph graph
        for word in range(1, self.n + 1):
            for arc in range(self.starts[word - 1], self.starts[word]):
                if self.tops[word] - self.scores[arc] <= reach:
                    self.short_candidates[end] = self.candidates[arc]
                    self.short_scores[end] = self.scores[arc]
                    end += 1
            self.short_starts[word] = end
        graph = Graph(self.n, &self.short_starts[0], &self.short_candidates[0], &self.short_scores[0], self.single_root)
        return spanning_tree(&graph, heads)

    cdef double score_of(self, int word, int head) noexcept nogil:
        cdef int arc
        for arc in range(self.starts[word - 1], self.starts[word]):
            if self.candidates[arc] == head:
                return self.scores[arc]
        return UNLISTED

    cdef float head_margin(self, int word, int head) noexcept nogil:
        """The log-odds against the best other head. It is negative where the tree overruled the word."""
        cdef double chosen = IMPOSSIBLE, other = IMPOSSIBLE
        cdef int arc
        for arc in range(self.starts[word - 1], self.starts[word]):
            if self.candidates[arc] == head:
                chosen = self.scores[arc]
            else:
                other = max(other, self.scores[arc])
        return bounded(chosen - other, SUREST)

    cdef void label(self, const int* heads, const int* kept, int* labels, float* margins) noexcept nogil:
        cdef int row, n_rows, at, rival, first = 0
        cdef float* scores
        while first < self.n:
            n_rows = min(BLOCK, self.n - first)
            for row in range(n_rows):
                self.set_pair(row, first + row + 1, heads[first + row])
            self.labeller.multiply(n_rows)
            for row in range(n_rows):
                at = first + row
                scores = self.label_scores(row, at + 1, heads[at])
                labels[at] = kept[at] if kept[at] >= 0 else best_other(scores, self.n_labels, -1)
                rival = best_other(scores, self.n_labels, labels[at])
                margins[2 * at + 1] = bounded(scores[labels[at]] - scores[rival], SUREST) if rival >= 0 else SUREST
            first += BLOCK

    cdef void set_pair(self, int row, int word, int head) noexcept nogil:
        cdef const float* dependent = self.role(word, DEPENDENT)
        cdef const float* governor = self.role(head, GOVERNING)
        cdef float* pair = &self.pair[0]
        cdef int k, width = self.width
        memcpy(pair, dependent, width * sizeof(float))
        memcpy(pair + width, governor, width * sizeof(float))
        for k in range(width):
            pair[2 * width + k] = dependent[k] * governor[k]
        self.labeller.set_row(row, pair)

    cdef float* label_scores(self, int row, int word, int head) noexcept nogil:
        """Finish a row of the labeller's outputs. A label that was never seen in this place is impossible."""
        cdef float* scores = &self.labeller.outputs[row, 0]
        cdef const float* by_distance = &self.label_distance[self.distance(word, head), 0]
        cdef const uint8_t* allowed = &self.allowed[head > 0, 0]
        cdef int label
        cdef float score, impossible = IMPOSSIBLE
        for label in range(self.n_labels):
            score = bounded(scores[label] + by_distance[label], 1e4)
            scores[label] = score if allowed[label] else impossible
        return scores


cdef inline int best_other(const float* scores, int n, int excluded) noexcept nogil:
    """The first best choice but the excluded one, or -1 if there is no other."""
    cdef int choice, best = -1
    cdef float top = 2 * IMPOSSIBLE
    for choice in range(n):
        if scores[choice] > top and choice != excluded:
            best = choice
            top = scores[choice]
    return best

"""The words of a batch, laid out for features of word pairs.

Each sentence is two absent nodes, its root and its words, and two more absent nodes end the batch, so a feature may
look two nodes to either side without a check. `rows` has a row for each word, then one for roots and one for absent
nodes. Tags are below `n_tags`, and the guide's heads are within their sentences or negative.
"""

import numpy as np

from libc.stdint cimport uint32_t
from libc.stdlib cimport free

from nversion.parsers.decoders._spanning cimport zeroed


cdef class Nodes:
    def __init__(self, const int[::1] offsets, const uint32_t[:, ::1] rows, const uint32_t[:, ::1] inflections,
                 const int[::1] tags, int n_tags, const unsigned char[::1] punctuation, const int[::1] guide_heads):
        cdef int s, i, word, root, at, n_words = tags.shape[0]
        cdef int[::1] latest = np.zeros(n_tags, np.int32)
        cdef Node* node
        self.rows, self.n_attributes, self.n_tags = rows, rows.shape[1], n_tags
        self.size = n_words + 3 * (offsets.shape[0] - 1) + 2
        self.nodes = <Node*>zeroed(self.size, sizeof(Node))
        with nogil:
            for at in range(self.size):
                self.nodes[at].attributes = &rows[n_words + 1, 0]
                for i in range(MOST_COUNTED):
                    self.nodes[at].same_tag[0][i] = self.nodes[at].same_tag[1][i] = FAR
            for s in range(offsets.shape[0] - 1):
                root = offsets[s] + 3 * s + 2
                self.nodes[root].attributes, self.nodes[root].root = &rows[n_words, 0], root
                for word in range(offsets[s], offsets[s + 1]):
                    at = word + 3 * s + 3
                    node = &self.nodes[at]
                    node.attributes, node.root, node.tag = &rows[word, 0], root, tags[word]
                    for i in range(4):
                        node.inflection[i] = inflections[word, i]
                    node.guide_head = root + guide_heads[word] if guide_heads[word] >= 0 else ABSENT
                    node.is_punctuation = punctuation[word]
                    node[1].punctuation_before = node.punctuation_before + node.is_punctuation
                    if latest[node.tag] > root:
                        self.relate(at, latest[node.tag])
                    latest[node.tag] = at

    cdef void relate(self, int at, int earlier) noexcept nogil:
        """Note the distances between a word and the last few with its tag, the last of which is `earlier`."""
        cdef int i
        for i in range(MOST_COUNTED):
            self.nodes[at].same_tag[0][i] = self.nodes[earlier].same_tag[1][i] = at - earlier
            if self.nodes[earlier].same_tag[0][0] == FAR:
                break
            earlier -= self.nodes[earlier].same_tag[0][0]

    def __dealloc__(self):
        free(self.nodes)

"""The heads that an arbiter chooses among.

Row 0 of `proposals` is the base tree, and the others are the versions' trees. `words` ascends.
"""

import numpy as np

cdef enum:
    CLIMB = 4
    # What an origin's low bits say; the two above them count how far a climb went.
    PROPOSED = 0
    BEFORE = 1
    AFTER = 2
    GRANDPARENT = 3


cdef inline bint is_below(const int* heads, const int* first, const int* last, int node, int word) noexcept nogil:
    while node and first[word] <= node <= last[word] and node != word:
        node = heads[node]
    return node == word


cdef inline int offer(int[:, ::1] found, int start, int end, int word, int head, int origin) noexcept nogil:
    """List a head unless it is there. It keeps the first origin that is not a proposal. Returns the new end."""
    cdef int i
    for i in range(start, end):
        if found[i, 1] == head:
            found[i, 2] = found[i, 2] or origin
            return end
    found[end, 0], found[end, 1], found[end, 2] = word, head, origin
    return end + 1


def candidates(const int[:, ::1] proposals, const int[::1] offsets, const int[::1] words):
    """Rows of (word, head, origin): each proposed head, its own head, and the ancestors of the words on both sides of
    the word's phrase. The base tree's head comes first."""
    cdef int n_trees = proposals.shape[0], longest = np.diff(offsets).max(initial=0) + 1
    result = np.empty((words.shape[0] * (2 * n_trees + 2 * CLIMB), 3), np.int32)
    cdef int[:, ::1] found = result
    cdef int[::1] first = np.empty(longest, np.int32), last = np.empty(longest, np.int32)
    cdef int s, n, i, t, word, node, side, step, start, before, at = 0, end = 0
    cdef const int* heads
    with nogil:
        for s in range(offsets.shape[0] - 1):
            if at == words.shape[0] or words[at] >= offsets[s + 1]:
                continue
            before, n = offsets[s] - 1, offsets[s + 1] - offsets[s]
            heads = &proposals[0, 0] + before
            for i in range(n + 1):
                first[i] = last[i] = 0
            # Going in from each end, the first word to reach an ancestor is the edge of its subtree.
            for i in range(1, n + 1):
                node = i
                while node and not first[node]:
                    first[node], node = i, heads[node]
                node = n + 1 - i
                while node and not last[node]:
                    last[node], node = n + 1 - i, heads[node]
            while at < words.shape[0] and words[at] < offsets[s + 1]:
                word, start = words[at] - before, end
                for t in range(n_trees):
                    end = offer(found, start, end, words[at], proposals[t, words[at]], PROPOSED)
                for side in range(BEFORE, AFTER + 1):
                    node = first[word] - 1 if side == BEFORE else last[word] + 1
                    for step in range(CLIMB):
                        if not 1 <= node <= n or is_below(heads, &first[0], &last[0], node, word):
                            break
                        end = offer(found, start, end, words[at], node, side + 4 * step)
                        node = heads[node]
                for t in range(n_trees):
                    node = proposals[t, words[at]]
                    node = proposals[t, before + node] if node else 0
                    if node and not is_below(heads, &first[0], &last[0], node, word):
                        end = offer(found, start, end, words[at], node, GRANDPARENT)
                at += 1
    return result[:end]

"""Making trees projective, and undoing that (Nivre and Nilsson).

Heads are at most the length of their sentence and make no cycle. `lift` takes -1 for an unknown head.
"""

import numpy as np

from libc.stdlib cimport abs


cdef bint is_outside(const int* heads, int word, int head) noexcept nogil:
    """Whether `word` is known not to descend from `head`. `heads` is indexed by position."""
    while word > 0 and word != head:
        word = heads[word]
    return word == 0


cdef bint crosses(const int* heads, int word) noexcept nogil:
    cdef int head = heads[word], other, low = min(word, head), high = max(word, head)
    for other in range(low + 1, high if head > 0 and heads[head] >= 0 else 0):
        # A word whose head is in the span descends from `head` if the others do.
        if not low <= heads[other] <= high and is_outside(heads, other, head):
            return True
    return False


def lift(const int[::1] given, const int[::1] offsets):
    """Move each crossing arc up to the head's head, nearest words first, until none is left."""
    result = np.array(given)
    cdef int[::1] lifted = result
    cdef int s, n, word, shortest, length, rounds
    cdef int* heads
    cdef bint again
    with nogil:
        for s in range(offsets.shape[0] - 1):
            n, heads, again, rounds = offsets[s + 1] - offsets[s], &lifted[0] + offsets[s] - 1, True, 0
            while again:
                again, shortest, length = False, 0, n + 1
                for word in range(1, n + 1):
                    if crosses(heads, word):
                        again = True
                        if rounds >= 50:
                            # So tangled a tree would take too long one arc at a time.
                            while crosses(heads, word):
                                heads[word] = heads[heads[word]]
                        elif abs(word - heads[word]) < length:
                            shortest, length = word, abs(word - heads[word])
                if shortest:
                    heads[shortest] = heads[heads[shortest]]
                rounds += 1
    return result


def restore(const int[::1] given, const int[::1] labels, const int[::1] sought, const int[::1] offsets):
    """Move each word with a `sought` label under the first word with that label that a breadth-first search from its
    head finds, outside its own subtree. The nearest one wins at equal depth."""
    result = np.array(given)
    cdef int[::1] heads = result
    cdef int size = np.diff(offsets).max(initial=0) + 1
    cdef int[::1] child = np.empty(size, np.int32), sibling = np.empty(size, np.int32), queue = np.empty(size, np.int32)
    cdef int s, first, n, word, other, done, count, level_end, best
    with nogil:
        for s in range(offsets.shape[0] - 1):
            first, n = offsets[s] - 1, offsets[s + 1] - offsets[s]
            for word in range(1, n + 1):
                if sought[first + word] < 0 or heads[first + word] == 0:
                    continue
                for other in range(n + 1):
                    child[other] = 0
                for other in range(1, n + 1):
                    if other != word:
                        sibling[other], child[heads[first + other]] = child[heads[first + other]], other
                queue[0], done, count, best = heads[first + word], 0, 1, 0
                while done < count and not best:
                    level_end = count
                    while done < level_end:
                        other = child[queue[done]]
                        done += 1
                        while other:
                            if labels[first + other] == sought[first + word]:
                                if not best or abs(other - word) < abs(best - word):
                                    best = other
                            queue[count], other = other, sibling[other]
                            count += 1
                if best:
                    heads[first + word] = best
    return result

"""Directing an undirected forest at the least cost (Gómez-Rodríguez and Fernández-González, section 4).

Each sentence has as many rows of `ends` as words. A row is (-1, -1) or joins two of its nodes, 0 being the dummy root,
and the rows make no cycle. All that is left to choose is the top of each component, which takes linear time.
"""

import numpy as np


def orient(const int[:, ::1] ends, const double[:, ::1] costs, const int[::1] offsets, double new_root_cost):
    """The head of each word, and the row that gave it (-1 for a new arc from the root).

    `costs[r, i]` is the cost of making `ends[r, i]` the head of the other end. Ties go to a root that has a row.
    """
    heads_array, rows_array = np.zeros(ends.shape[0], np.int32), np.full(ends.shape[0], -1, np.int32)
    cdef int[::1] heads = heads_array, rows = rows_array
    cdef int size = np.diff(offsets).max(initial=0) + 1
    # Link 2r + i leaves node ends[r, i]. A component is first hung from its first word.
    cdef int[::1] first_link = np.empty(size, np.int32), next_link = np.empty(2 * size, np.int32)
    cdef int[::1] queue = np.empty(size, np.int32), via = np.empty(size, np.int32), to_root = np.empty(size, np.int32)
    cdef double[::1] extra = np.empty(size)
    cdef int s, first, n, r, i, start, count, done, node, other, link, best, head, row
    cdef double cost, best_cost
    with nogil:
        for s in range(offsets.shape[0] - 1):
            first = offsets[s]
            n = offsets[s + 1] - first
            for node in range(n + 1):
                first_link[node], via[node], to_root[node] = -1, -2, -1
            for r in range(n):
                for i in range(2 if ends[first + r, 0] >= 0 else 0):
                    node, other = ends[first + r, i], ends[first + r, 1 - i]
                    if node == 0:
                        to_root[other] = 2 * r + i
                    elif other != 0:
                        next_link[2 * r + i], first_link[node] = first_link[node], 2 * r + i
            for start in range(1, n + 1):
                if via[start] != -2:
                    continue
                queue[0], via[start], extra[start], count, done, best, best_cost = start, -1, 0, 1, 0, -1, 0
                while done < count:
                    node = queue[done]
                    done += 1
                    link = to_root[node]
                    cost = extra[node] + (costs[first + link // 2, link % 2] if link >= 0 else new_root_cost)
                    if best < 0 or cost < best_cost or (cost == best_cost and link >= 0):
                        best, best_cost = node, cost
                    link = first_link[node]
                    while link >= 0:
                        r, i = first + link // 2, link % 2
                        other = ends[r, 1 - i]
                        if via[other] == -2:
                            heads[first + other - 1], rows[first + other - 1], via[other] = node, r, link
                            extra[other] = extra[node] + costs[r, 1 - i] - costs[r, i]
                            queue[count] = other
                            count += 1
                        link = next_link[link]
                # Turn around the path from the best top up to the first word.
                node, head, row = best, 0, first + to_root[best] // 2 if to_root[best] >= 0 else -1
                while node:
                    other, r = heads[first + node - 1], rows[first + node - 1]
                    heads[first + node - 1], rows[first + node - 1] = head, row
                    node, head, row = other, node, r
    return heads_array, rows_array

"""The sizes that the network in training and the compiled one agree on. Stored models depend on them."""

import numpy as np

from nversion.arrays import Indices

# A word's state gives a vector for each of its roles: to be tagged, to seek a head, to be one, and the two for labels.
N_ROLES = 5

# The input vector has a mean square of 1, and is cut off here.
LARGEST_INPUT = 4.0

# The shortest distance of each class of arcs. Class 0 is for the root; leftward classes follow rightward ones.
_DISTANCES = (1, 2, 3, 4, 5, 6, 8, 11, 16, 26)
N_DISTANCES = 2 * len(_DISTANCES) + 1
FARTHEST = _DISTANCES[-1]


def distance_classes(offsets: Indices) -> Indices:
    """The class of each arc whose head is so many words to the right of its dependent."""
    return np.digitize(np.abs(offsets), _DISTANCES) + len(_DISTANCES) * (offsets < 0)

"""What a transition system is. A subclass lists its `moves` in the order in which its static oracle prefers them."""

from nversion.parsers.transition._state cimport MAX_MOVES, Gold, State


cdef class System:
    """`root_first` puts the dummy root on the stack at the start, instead of at the end of the buffer."""

    def __init__(self, bint root_first, bint single_root, bint undirected=False):
        self.root_first, self.single_root, self.undirected = root_first, single_root, undirected
        self.n_moves = len(self.moves)
        if self.n_moves > MAX_MOVES:
            raise ValueError(f"a system may have at most {MAX_MOVES} moves")

    cdef void prepare(self, const State* state, Gold* gold) noexcept nogil:
        """Work out, once for a sentence, whatever `cost` needs to know of the gold arcs."""

    cdef bint allow(self, const State* state, unsigned char* allowed) noexcept nogil:
        """Mark the moves whose preconditions hold, at least one, or return False because parsing is over."""
        return False

    cdef bint arc(self, const State* state, int move, int* head, int* dependent) noexcept nogil:
        """Whether the move makes an arc, and if so which. An undirected link has its right end as `head`."""
        return False

    cdef void apply(self, State* state, int move, int label) noexcept nogil:
        pass

    cdef int cost(self, const State* state, const Gold* gold, int move) noexcept nogil:
        """How many known gold arcs an allowed move puts out of reach: the dynamic oracle.

        It drives training, also on partly annotated sentences, and keeps the search to the arcs that the user gives.
        """
        return 0

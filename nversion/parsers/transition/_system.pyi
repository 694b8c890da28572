class System:
    moves: tuple[str, ...]
    n_moves: int
    root_first: bool
    single_root: bool
    undirected: bool
    def __init__(self, root_first: bool, single_root: bool, undirected: bool = False) -> None: ...

from nversion.parsers.transition._system import System

class Linking(System):
    def __init__(
        self, root_first: bool, single_root: bool, undirected: bool = False, labels_have_sides: bool = False
    ) -> None: ...

from nversion.arrays import Hashes, Ints

class Sentences:
    def __init__(
        self,
        rows: Hashes,
        offsets: Ints,
        heads: Ints | None,
        labels: Ints | None,
        root_first: bool,
        upos: int,
        guide_head: int,
    ) -> None: ...

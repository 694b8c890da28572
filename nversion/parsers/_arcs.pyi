from nversion.arrays import Hashes, Ints
from nversion.parsers._nodes import Nodes

class Context:
    def __init__(
        self,
        layout: Nodes,
        words: Ints,
        heads: Ints,
        labels: Ints,
        label_hashes: Hashes,
        with_reach: bool,
    ) -> None: ...
    def hashes(
        self, plan: Hashes, addresses: Ints, sources: Ints, words: Ints, heads: Ints, extras: Hashes
    ) -> Hashes: ...

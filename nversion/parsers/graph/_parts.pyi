from nversion.arrays import Hashes, Ints
from nversion.learning._scorer import Scorer
from nversion.parsers._nodes import Nodes

class Hasher:
    def __init__(
        self,
        layout: Nodes,
        longest: int,
        n_templates: int,
        seeds: Hashes,
        word_terms: Ints,
        pair_terms: Ints,
        pair_shares: Hashes,
    ) -> None: ...

class Parts:
    def __init__(self, layout: Nodes, hashers: tuple[Hasher, ...], scorer: Scorer) -> None: ...

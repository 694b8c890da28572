from nversion.arrays import Floats, Ints
from nversion.parsers.graph._parts import Parts

class Search:
    def __init__(
        self,
        parts: Parts,
        offsets: Ints,
        starts: Ints,
        candidates: Ints,
        shortfalls: Floats,
        prior: float,
        projective: bool,
        single_root: bool,
        longest_exact: int,
        bonuses: Floats | None = None,
    ) -> None: ...
    def parse(self, kept: Ints) -> tuple[Ints, Floats]: ...
    def weigh_candidates(self, tree: Ints) -> Floats: ...
    def learn(self, gold: Ints, order: Ints) -> None: ...
    def score(self, s: int, heads: Ints) -> float: ...

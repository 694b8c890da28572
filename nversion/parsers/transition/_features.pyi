from nversion.arrays import Hashes, Ints

class Extractor:
    n_features: int
    def __init__(
        self, steps: Ints, attributes: Ints, fields: Ints, pairs: Ints, plan: Hashes, agreement: int, guide_head: int
    ) -> None: ...

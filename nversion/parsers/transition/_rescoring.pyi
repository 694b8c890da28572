from nversion.arrays import Floats, Ints
from nversion.parsers.transition._engine import Engine

class Rescoring:
    head_scores: Floats
    label_scores: Floats
    def __init__(self, engine: Engine, tree: Ints, sentences: Ints, words: Ints, heads: Ints) -> None: ...

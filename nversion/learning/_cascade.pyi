from nversion.learning._scorer import Scorer

class Cascade:
    def __init__(self, screen: Scorer | None, main: Scorer, n_screened: int, n_features: int) -> None: ...

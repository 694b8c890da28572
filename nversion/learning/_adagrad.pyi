from nversion.learning._scorer import Perceptron

class Adagrad(Perceptron):
    def __init__(self, bits: int, n_classes: int, margin: float, dropout: float, seed: int, inertia: float) -> None: ...

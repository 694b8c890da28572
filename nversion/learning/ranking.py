"""Logistic models on feature hashes, learned with scikit-learn and scored by the compiled scorer."""

import numpy as np

from nversion.arrays import Hashes, Indices, Mask
from nversion.learning._scorer import padding
from nversion.learning.exported import indicator_matrix, logistic_regression, quietly_fit
from nversion.learning.weights import Weights, bits_for

# An item to rank: a row of features, and the class that they are scored for.
Items = tuple[Indices, Indices]

_CALIBRATION_BITS = 14
# Table entries for each pair, and the largest table.
_ROOM, _MOST_BITS = 16, 21
_PENALTY, _STEP, _EPOCHS, _TRUST = 20, 0.02, 5, 2.5


def fit_ranker(features: Hashes, better: Items, worse: Items, n_classes: int, seed: int, trusted: Mask) -> Weights:
    """A pairwise logistic ranker, which learns to score each of `better` above the item beside it in `worse`.

    The columns of the problem are the places of the weight table, so collisions are learned along with the rest.
    The `trusted` features are scaled up, so that they learn faster and are penalised less than the sparse ones.
    """
    from sklearn.linear_model import SGDClassifier

    n_pairs, width = len(better[0]), features.shape[1]
    bits = bits_for(n_pairs * _ROOM, _MOST_BITS)
    size = (1 << bits) + padding(n_classes)
    if n_pairs < 2:
        return Weights.quantized(np.zeros(size, np.float32), n_classes)
    places = (features >> (32 - bits)).view(np.int32)
    # Every other pair is turned around, so that there are two classes.
    flipped = np.arange(n_pairs) % 2 == 1
    columns = np.empty((n_pairs, 2, width), np.int32)
    for side, (one, other) in enumerate([(better, worse), (worse, better)]):
        rows, classes = (np.where(flipped, theirs, mine) for mine, theirs in zip(one, other, strict=True))
        columns[:, side] = places[rows] + classes[:, None].astype(np.int32)
    shown = columns[:, 0] != columns[:, 1]
    boost = np.ones(size, np.float32)
    boost[columns[:, :, trusted]] = _TRUST
    matrix = indicator_matrix(columns.reshape(n_pairs, -1), size, np.tile(shown, 2))
    matrix.data *= np.repeat(np.tile(np.array([1, -1], np.int8), n_pairs), np.repeat(shown.sum(axis=1), 2))
    matrix.data *= boost[matrix.indices]
    model = SGDClassifier(
        "log_loss",
        alpha=_PENALTY / n_pairs,
        fit_intercept=False,
        learning_rate="constant",
        eta0=_STEP,
        max_iter=_EPOCHS,
        tol=None,
        average=True,
        random_state=seed % 2**32,
    )
    return Weights.quantized(quietly_fit(model, matrix, ~flipped).coef_[0].astype(np.float32) * boost, n_classes)


def fit_probability(features: Hashes, outcomes: Mask) -> Weights:
    """Weights whose score is the log-odds of the outcome. One feature should be the same for all, as the intercept."""
    size = (1 << _CALIBRATION_BITS) + padding(1)
    # Two rows without features keep the fit defined when every outcome is the same.
    columns = np.concatenate([features >> (32 - _CALIBRATION_BITS), np.zeros((2, features.shape[1]), np.uint32)])
    known = np.broadcast_to(np.arange(len(columns))[:, None] < len(features), columns.shape)
    matrix = indicator_matrix(columns.view(np.int32), size, known)
    model = logistic_regression(0.1, fit_intercept=False, max_iter=60, tol=1e-3 / 3)
    return Weights.quantized(quietly_fit(model, matrix, [*outcomes, False, True]).coef_[0].astype(np.float32), 1)

"""scikit-learn's linear models, trained on feature hashes and exported to `Weights`."""

import threading
import warnings
from typing import Any, Literal

import numpy as np

from nversion.arrays import Hashes, Indices
from nversion.learning._scorer import padding
from nversion.learning.weights import Weights, bits_for

# Rarer features would fill the table with weights that only collide. With many classes each one costs more.
_LEAST_COUNT, _LEAST_COUNT_MANY_CLASSES, _MANY_CLASSES = 2, 3, 10
_ROOM = 16
# liblinear has one random state for the whole process, so two fits at once would not be reproducible.
_LIBLINEAR = threading.Lock()


def indicator_matrix(columns: Indices, n_columns: int, known: np.ndarray | None = None) -> Any:
    """A sparse matrix with a 1 at each of a row's `columns`, or only at those marked `known`."""
    from scipy.sparse import csr_matrix

    known = np.ones(columns.shape, np.bool_) if known is None else known
    starts = np.concatenate([[0], np.cumsum(known.sum(axis=1))])
    return csr_matrix((np.ones(starts[-1], np.float32), columns[known], starts), shape=(len(columns), n_columns))


def logistic_regression(c: float, **options: Any) -> Any:
    """scikit-learn 1.10 replaced `C` with its inverse, `alpha`."""
    from sklearn.linear_model import LogisticRegression

    strength = {"alpha": 1 / c} if "alpha" in LogisticRegression().get_params() else {"C": c}
    return LogisticRegression(**strength, **options)


def quietly_fit(model: Any, *data: Any) -> Any:
    """Fit for the iterations that the model allows itself, converged or not."""
    from sklearn.exceptions import ConvergenceWarning

    # Left in place: `catch_warnings` is not safe while other threads train.
    warnings.filterwarnings("ignore", category=ConvergenceWarning)
    return model.fit(*data)


def fit_classes(
    learner: Literal["svm", "maxent"], features: Hashes, targets: Indices, n_classes: int, seed: int
) -> Weights:
    """A linear support vector machine or a maximum-entropy model, from a row of hashes for each example."""
    from sklearn.svm import LinearSVC

    hashes, inverse, counts = np.unique(features, return_inverse=True, return_counts=True)
    classes = np.unique(targets).astype(np.intp)
    common = counts >= (_LEAST_COUNT_MANY_CLASSES if n_classes > _MANY_CLASSES else _LEAST_COUNT)
    if len(classes) < 2 or not common.any():
        common[:] = True
        weights = np.ones((len(classes), len(hashes)))
    else:
        inverse = inverse.reshape(features.shape)
        matrix = indicator_matrix((np.cumsum(common, dtype=np.int32) - 1)[inverse], common.sum(), common[inverse])
        if learner == "svm":
            model = LinearSVC(C=0.05, multi_class="crammer_singer", tol=0.1, fit_intercept=False, max_iter=30)
            with _LIBLINEAR:
                weights = quietly_fit(model.set_params(random_state=seed % 2**32), matrix, targets).coef_
        else:
            model = logistic_regression(0.2, solver="saga", fit_intercept=False, max_iter=10, random_state=seed % 2**32)
            weights = quietly_fit(model, matrix, targets).coef_
        if len(classes) == 2:
            weights = np.concatenate([-weights, weights]) / 2
    rows, columns = np.nonzero(np.abs(weights) >= np.abs(weights).max(initial=0) / 254)
    bits = bits_for(len(rows) * _ROOM)
    places = (hashes[common][columns] >> (32 - bits)) + classes[rows]
    table = np.bincount(places, weights[rows, columns], (1 << bits) + padding(n_classes))
    return Weights.quantized(table.astype(np.float32), n_classes)

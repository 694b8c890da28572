import numpy as np
import pytest

from nversion.learning._scorer import padding
from nversion.learning.weights import Weights
from nversion.parsers._labeller import best_labels


@pytest.mark.parametrize("n_classes", [*range(1, 14), 55])
def test_the_first_best_allowed_class_wins_by_its_lead(n_classes):
    random = np.random.default_rng(n_classes)
    # So few values that many classes tie.
    scorer = Weights(random.integers(-3, 2, 256 + padding(n_classes), np.int8), 8, n_classes, 1.0).scorer()
    features = random.integers(2**32, size=(200, 2), dtype=np.uint32)
    heads = random.integers(2, size=200, dtype=np.int32)
    allowed = random.random((2, n_classes)) < [[0.1], [0.7]]
    allowed[[0, 1], random.integers(n_classes, size=2)] = True
    labels, margins = best_labels(scorer, features, heads, allowed.astype(np.uint8))

    scores = np.where(allowed[heads], scorer.score_rows(features), np.float32(-1e30))
    ranked = np.sort(np.pad(scores, ((0, 0), (0, 1)), constant_values=-1e30), axis=1)
    assert np.array_equal(labels, scores.argmax(axis=1))
    assert np.array_equal(margins, ranked[:, -1] - ranked[:, -2])

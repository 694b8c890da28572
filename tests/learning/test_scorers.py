from dataclasses import replace

import numpy as np
import pytest

from nversion.learning._scorer import Perceptron, hash_rows, padding
from nversion.learning._strings import hash_exact, hash_folded
from nversion.learning.exported import fit_classes
from nversion.learning.folds import fold_of
from nversion.learning.templates import Templates
from nversion.learning.weights import Weights


def random_weights(n_classes, seed=0):
    table = np.random.default_rng(seed).integers(-127, 128, 1024 + padding(n_classes), np.int8)
    return Weights(table, 10, n_classes, 0.5)


def random_features(rows, width):
    return np.random.default_rng(1).integers(0, 2**32, (rows, width), np.uint32)


def expected_scores(weights, features):
    places = (features >> (32 - weights.bits))[:, :, None] + np.arange(weights.n_classes)
    return weights.table[places].sum(axis=1) * weights.scale


def parity_task(n_classes):
    """The class is a sum of two atoms, so only the template that joins them can learn it."""
    atoms = np.random.default_rng(0).integers(0, 6, (1500, 3), np.uint32) * np.array([0, 1, 1], np.uint32)
    return hash_rows(Templates.compile(["a", "b", "a b"]).plan, atoms), (atoms.sum(axis=1) % n_classes).astype(np.int32)


@pytest.mark.parametrize("n_classes", [1, 2, 4, 5, 8, 9, 32, 33, 100])
@pytest.mark.parametrize("width", [1, 7, 256])
def test_scores_are_sums_of_rows(n_classes, width):
    weights, features = random_weights(n_classes), random_features(20, width)
    assert np.array_equal(weights.scorer().score_rows(features), expected_scores(weights, features))


@pytest.mark.parametrize("n_classes", [1, 4, 40])
def test_the_largest_sum_from_the_last_row_does_not_overflow(n_classes):
    weights = Weights(np.full(256 + padding(n_classes), -128, np.int8), 8, n_classes, 1.0)
    assert (weights.scorer().score_rows(np.full((1, 256), 2**32 - 1, np.uint32)) == -128 * 256).all()


def test_each_prior_adds_the_features_that_it_knows():
    first, second, third = (random_weights(4, seed) for seed in range(3))
    features = random_features(5, 6)
    chained = replace(third, prior=replace(second, prior=first, prior_features=2), prior_features=4)
    expected = sum(expected_scores(weights, features[:, :n]) for weights, n in [(first, 2), (second, 4), (third, 6)])
    assert np.array_equal(chained.scorer().score_rows(features), expected)


@pytest.mark.parametrize("n_classes", [2, 7, 11])
def test_the_perceptron_learns_a_conjunction(n_classes):
    features, targets = parity_task(n_classes)
    learner = Perceptron(16, n_classes, 5, 0.1, 0)
    for _ in range(5):
        learner.learn_rows(features, targets, np.arange(len(targets), dtype=np.int32))
    scores = Weights.quantized(learner.averaged(), n_classes).scorer().score_rows(features)
    assert (scores.argmax(axis=1) == targets).all()


@pytest.mark.parametrize("learner", ["svm", "maxent"])
@pytest.mark.parametrize("n_classes", [1, 2, 5])
def test_exported_models_learn_it_too(learner, n_classes):
    features, targets = parity_task(n_classes)
    weights = fit_classes(learner, features, targets + 1, n_classes + 2, 0)
    assert (weights.scorer().score_rows(features).argmax(axis=1) == targets + 1).all()


@pytest.mark.parametrize(
    "change",
    [
        {"table": np.zeros(1024, np.int8)},
        {"table": np.zeros(1024 + padding(4), np.uint8)},
        {"bits": 11},
        {"bits": 0},
        {"n_classes": 5},
        {"scale": float("nan")},
        {"prior": random_weights(5)},
        {"prior": random_weights(4), "prior_features": -1},
    ],
)
def test_altered_weights_are_refused(change):
    with pytest.raises(ValueError, match=r"weight table|expected an array"):
        replace(random_weights(4), **change)


def test_too_many_features_are_refused():
    with pytest.raises(ValueError, match="too many"):
        random_weights(4).scorer().score_rows(random_features(1, 257))


def test_hashes_ignore_how_accents_are_composed_and_folded_ones_ignore_case():
    composed, decomposed, capital = "caf\u00e9", "cafe\u0301", "Caf\u00c9"
    exact, folded = hash_exact([composed, decomposed, capital]), hash_folded([composed, decomposed, capital])
    assert exact[0] == exact[1] != exact[2]
    assert (folded[:, :2] == folded[0, :2]).all()
    assert folded[0, 2] != folded[2, 2]


@pytest.mark.parametrize("n_sentences", [5, 99, 12_345])
def test_folds_are_about_equal(n_sentences):
    sizes = np.bincount(fold_of(n_sentences, 5), minlength=5)
    assert sizes.min() > 0.9 * sizes.max()

import itertools
import math

import numpy as np
import pytest

from nversion.scoring.significance import bootstrap_interval, randomisation_test, sign_test


@pytest.mark.parametrize(
    ("fixed", "broken"), [*itertools.product(range(7), repeat=2), (84, 44), (3, 900), (1510, 1490)]
)
def test_sign_test_is_the_binomial_tail(fixed, broken):
    n = fixed + broken
    exact = sum(math.comb(n, heads) for heads in range(fixed, n + 1)) / 2**n
    assert sign_test(fixed, broken) == pytest.approx(exact, rel=1e-9)


def test_sign_test_survives_huge_counts():
    assert sign_test(500_000, 500_000) == pytest.approx(0.5, abs=0.001)
    assert sign_test(900_000, 10) == 0
    assert sign_test(10, 900_000) == 1


@pytest.mark.parametrize("gains", [[3, 1, 1, 0, -1, 2, 2, -2, 4, 1], [1] * 6, [-5, -1, 0, 1], [0, 0], [2, -2]])
def test_randomisation_agrees_with_every_exchange_enumerated(gains):
    totals = [abs(np.dot(signs, gains)) for signs in itertools.product([1, -1], repeat=len(gains))]
    assert randomisation_test(np.array(gains)) == pytest.approx(np.mean(np.array(totals) >= abs(sum(gains))), abs=0.015)


def test_bootstrap_agrees_with_resampling_sentences_one_by_one():
    generator = np.random.default_rng(1)
    wholes = generator.integers(1, 30, 150)
    parts = generator.binomial(wholes, generator.beta(8, 2, 150))
    drawn = generator.integers(0, 150, (5000, 150))
    expected = np.percentile(100 * parts[drawn].sum(axis=1) / wholes[drawn].sum(axis=1), [2.5, 97.5])
    assert bootstrap_interval(parts, wholes) == pytest.approx(expected, abs=0.15)


def test_the_seed_decides_the_result():
    parts, wholes = np.arange(40) % 7, np.arange(40) + 7
    assert (
        bootstrap_interval(parts, wholes) == bootstrap_interval(parts, wholes) != bootstrap_interval(parts, wholes, 1)
    )
    assert randomisation_test(parts - 3) == randomisation_test(parts - 3) != randomisation_test(parts - 3, 1)


def test_no_sentences():
    none = np.zeros(0, np.int64)
    assert (randomisation_test(none), bootstrap_interval(none, none)) == (1, (0, 0))

"""The statistical promises, by seeded simulation."""

import itertools

import numpy as np
import pytest

import causalci as cc
import designs
from support import monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")


def questions(count, d, n, beta, *, zero):
    """Yield data, a pair and its true effect, which is 0 or not as asked."""
    for seed in range(count):
        x, total = designs.random_dag(d, n, beta, 0.5, seed)
        pairs = np.argwhere(((total == 0) == zero) & ~np.eye(d, dtype=bool))
        if len(pairs):
            cause, effect = pairs[seed % len(pairs)]
            yield x, cause, effect, total[cause, effect]


def holds_often_enough(hits, level):
    return np.mean(hits) >= level - monte_carlo_error(level, len(hits))


@pytest.mark.parametrize(
    ("method", "n"),
    [*((method, n) for method in ("split", "pivot") for n in (20, 100, 1000)), ("lrt", 1000), ("pair", 1000)],
)
def test_coverage_is_at_least_95_percent(method, n):
    pooled = []
    for beta, zero in itertools.product([0.1, 0.5], [False, True]):
        count = 250 if method == "split" else 1000 if method in ("pivot", "pair") and not zero else 500
        asked = enumerate(questions(count, 6, n, beta, zero=zero))
        hits = [truth in cc.effect_set(x, cause, effect, method, rng=k) for k, (x, cause, effect, truth) in asked]
        assert holds_often_enough(hits, 0.95), (beta, zero)
        pooled += hits
    assert holds_often_enough(pooled, 0.95)


@pytest.mark.parametrize(("d", "most"), [(6, 0.67), (12, 0.6)])
def test_pivot_is_much_narrower_than_lrt(d, most):
    widths = [
        [cc.effect_set(x, cause, effect, method).width for method in ("pivot", "lrt")]
        for x, cause, effect, _ in questions(300, d, 1000, 0.5, zero=False)
    ]
    pivot, lrt = np.mean(widths, axis=0)
    assert pivot <= most * lrt


@pytest.mark.parametrize("n", [8, 200])
def test_ordering_set_holds_a_true_order(n):
    rng = np.random.default_rng(n)
    chains = (rng.normal(size=(n, 5)) @ np.linalg.inv(np.eye(5) - 0.4 * np.eye(5, k=1)) for _ in range(1500))
    assert holds_often_enough([range(5) in cc.ordering_set(x, alpha=0.2) for x in chains], 0.8)


def test_bonferroni_sets_hold_all_at_once():
    def all_hold(seed):
        x, total = designs.random_dag(4, 100, 0.5, 0.7, seed)
        sets = cc.effect_sets(x, method="pivot", correction="bonferroni", alpha=0.2)
        return all(total[found.cause, found.effect] in found for found in sets)

    assert holds_often_enough([all_hold(seed) for seed in range(1000)], 0.8)


def test_pivot_counts_the_degrees_of_freedom_lost_to_covariates():
    def covers(seed):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=(14, 10))
        x[:, :2] += x[:, 2:] @ rng.normal(size=(8, 2))
        x[:, 1] += 3 * x[:, 0]
        return 3 in cc.effect_set(x, 0, 1, "pivot", adjust_for=range(2, 10), alpha=0.1)

    assert holds_often_enough([covers(seed) for seed in range(2000)], 0.9)


@pytest.mark.parametrize("method", ["pivot", "pair"])
@pytest.mark.parametrize(("d", "n", "beta"), [(2, 20, 0.1), (2, 300, 0), (6, 100, 0.5), (6, 1000, 0.1)])
def test_data_from_the_model_rarely_raise_a_warning(method, d, n, beta):
    samples = (designs.random_dag(d, n, beta, 0.5, seed)[0] for seed in range(600))
    # Three of the checks have level 0.001, and the others far less.
    assert holds_often_enough([not cc.effect_set(x, 0, 1, method).warnings for x in samples], 0.997)


def test_heavy_tails_are_noticed():
    rng = np.random.default_rng(0)
    samples = (rng.standard_t(3, size=(1000, 6)).cumsum(axis=1) for _ in range(100))
    assert all(any("heavy tails" in message for message in cc.effect_set(x, 0, 5).warnings) for x in samples)

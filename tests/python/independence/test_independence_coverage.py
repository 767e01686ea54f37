"""Seeded simulations. CAUSALCI_REPLICATIONS sets their size; `pytest -s` prints the figures."""

import os

import numpy as np
import pandas as pd
import pytest
from independence_oracle import largest_effect
from scipy import stats

import causalci as cc
import surveys
from designs import LAWS, uneven_dag
from support import monte_carlo_error, real_data

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
REPLICATIONS = int(os.environ.get("CAUSALCI_REPLICATIONS", "40"))


def informed_width(data, total, cause, effect):
    """Of the classical 95% t interval that knows the cause's ancestors."""
    ancestors = [k for k in np.flatnonzero(np.abs(total[:, cause]) > 1e-12) if k != cause]
    design = np.column_stack([data[:, cause], np.ones(len(data)), data[:, ancestors]])
    df = len(data) - design.shape[1]
    squares = np.linalg.lstsq(design, data[:, effect], rcond=None)[1][0]
    return 2 * stats.t.isf(0.025, df) * np.sqrt(squares / df * np.linalg.inv(design.T @ design)[0, 0])


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("n", [100, 1000])
@pytest.mark.parametrize("beta", [0.1, 0.5])
def test_coverage_and_power(law, n, beta):
    covered, holds_zero, widths = [], [], []
    for seed in range(REPLICATIONS):
        data, total = uneven_dag(6, n, beta, 0.5, seed, law)
        largest = largest_effect(total)
        zeros = np.argwhere(np.abs(total) < 1e-12)
        pairs = [largest, tuple(map(int, zeros[seed % len(zeros)]))]
        if largest[0] == largest[1] or total[largest] < 1e-12:  # No effect is positive.
            continue
        sets = [*cc.effect_sets(data, pairs, "independence"), *cc.effect_sets(data, pairs, "all-orders")]
        covered.append([round(total[found.cause, found.effect], 12) in found for found in sets])
        holds_zero.append(sets[0].includes_zero)
        widths.append(sets[0].width / informed_width(data, total, *largest))
    coverage, zero, width = np.mean(covered, axis=0), np.mean(holds_zero), np.median(widths)
    print(f"\n{law} n={n} beta={beta}: coverage {coverage.round(3)}, contains 0 {zero:.3f}, width {width:.3f}")
    assert coverage.min() >= 0.95 - monte_carlo_error(0.95, len(covered))
    if (n, beta) == (1000, 0.5) and law in ("exponential", "uniform", "t3", "lognormal"):
        assert zero <= 0.08
        assert width <= 1.15


@pytest.mark.parametrize("law", ["gaussian", "exponential", "t3"])
def test_the_set_of_orders_holds_a_true_one(law):
    held = []
    for seed in range(REPLICATIONS):
        data, total = uneven_dag(5, 500, 0.5, 0.5, seed, law)
        by_ancestors = np.argsort((np.abs(total) > 1e-12).sum(0))
        held.append(by_ancestors.tolist() in cc.ordering_set(data, "independence"))
    print(f"\n{law}: {np.mean(held)}")
    assert np.mean(held) >= 0.95 - monte_carlo_error(0.95, REPLICATIONS)


def test_all_orders_covers_when_the_spread_varies():
    covered = []
    for seed in range(3 * REPLICATIONS):
        z, a, b = np.random.RandomState(seed).standard_normal((3, 300))
        data = np.column_stack([z + a, 0.5 * (z + a) + z + a**2 * b, z])
        covered.append(0.5 in cc.effect_set(data, 0, 1, "all-orders", knowledge=cc.Knowledge(tiers=[[2], [0], [1]])))
    assert np.mean(covered) >= 0.95 - monte_carlo_error(0.95, len(covered))


@pytest.mark.parametrize("method", ["all-orders", "independence"])
@pytest.mark.parametrize("people", [40, 100])
def test_coverage_with_clusters(method, people):
    sets = [
        cc.effect_set(surveys.panel(seed, people), "x", "y", method, cluster="person")
        for seed in range(5 * REPLICATIONS)
    ]
    coverage, warned = np.mean([0.8 in found for found in sets]), np.mean([bool(found.warnings) for found in sets])
    print(f"\n{method}, {people} clusters: coverage {coverage}, warned {warned}")
    assert coverage >= 0.93
    assert warned <= 0.05


@pytest.mark.parametrize("survey", [surveys.saturating, surveys.hidden_cause])
def test_a_curve_or_a_hidden_cause_is_noticed(survey):
    found = [cc.effect_set(table, *table, "independence") for table in map(survey, range(REPLICATIONS))]
    noticed = np.mean(["no_order_fits" in [item.code for item in one.diagnostics] for one in found])
    print(f"\n{survey.__name__}: {noticed}")
    assert noticed >= 0.95


def test_few_real_pairs_are_reversed():
    outcomes = []
    for path in sorted(real_data("tuebingen").glob("*.csv")):
        found = cc.effect_set(pd.read_csv(path), "cause", "effect", "independence")
        fits = found.details["best_level"] >= 0.05
        direction = "reversed" if not found.intervals else "undecided" if found.includes_zero else "right"
        outcomes.append(direction if fits else "no order fits")
    print(f"\n{pd.Series(outcomes).value_counts().to_dict()}")
    assert len(outcomes) == 50
    assert outcomes.count("reversed") <= 2

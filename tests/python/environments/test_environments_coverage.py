"""Coverage and power of `environments`, by seeded simulation and on the light tunnel."""

import numpy as np
import pandas as pd
import pytest
from environments_support import effect_set, largest_effect

import causalci as cc
from environment_designs import experiments, regimes
from support import codes, monte_carlo_error, real_data

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
REPLICATIONS = 200


def rates(draw, find=effect_set):
    """Return the shares of the sets that cover, that contain 0 when the effect is not 0, and that warn."""
    covers, zeros, warns = [], [], []
    for seed in range(REPLICATIONS):
        design = draw(seed)
        found, truth = find(design), design[3][largest_effect(design)]
        covers.append(round(truth, 12) in found)
        zeros += [found.includes_zero] * int(abs(truth) > 1e-9)
        warns.append(bool(found.warnings))
    return np.mean(covers), np.mean(zeros), np.mean(warns)


def assert_holds_its_level(coverage, warns):
    assert coverage >= 0.95 - monte_carlo_error(0.95, REPLICATIONS)
    assert warns <= 0.05 + monte_carlo_error(0.05, REPLICATIONS)


@pytest.mark.parametrize("law", ["gaussian", "exponential"])
@pytest.mark.parametrize("kind", ["hard", "soft", "noise"])
def test_experiments(kind, law):
    coverage, zeros, warns = rates(lambda seed: experiments(5, 200, 0.5, 0.5, seed, law, kind))
    assert_holds_its_level(coverage, warns)
    assert kind != "hard" or zeros <= 0.15


@pytest.mark.parametrize(("n", "law"), [(500, "gaussian"), (50, "exponential")])
def test_regimes(n, law):
    coverage, zeros, warns = rates(lambda seed: regimes(5, n, 0.5, 0.5, seed, law))
    assert_holds_its_level(coverage, warns)
    assert n < 500 or zeros <= 0.15


@pytest.mark.parametrize("draw", [experiments, regimes])
def test_covariates_that_differ_between_environments(draw):
    """Age moves every variable but the last, which is a coin's toss."""

    def find(design):
        data, labels, *_ = design
        rs = np.random.RandomState(int(abs(data[0, 0]) * 1e6))
        age, site = rs.standard_normal(len(data)) + labels, rs.randint(0, 10, len(data))
        values = data + np.outer(age + np.sin(site), rs.standard_normal(4))
        table = np.column_stack([values, labels, age, site, rs.uniform(size=len(data)) < 0.3])
        return effect_set(design, data=table, adjust_for=[5, 6], categorical=[6])

    coverage, zeros, warns = rates(lambda seed: draw(4, 150, 0.5, 0.5, seed), find)
    assert_holds_its_level(coverage, warns)
    assert zeros <= 0.5


def test_the_light_tunnel():
    frame, slopes = (pd.read_csv(real_data(name)) for name in ("light_tunnel.csv", "light_tunnel_effects.csv"))
    targets = {label: [] if label == "reference" else [label] for label in frame["experiment"].unique()}
    found = cc.effect_sets(frame, method="environments", environments="experiment", targets=targets)
    truth = {(row.cause, row.effect): row.slope for row in slopes.itertuples()}
    clear = [(row.cause, row.effect) for row in slopes.itertuples() if abs(row.slope) > 5 * row.standard_error]
    assert (len(found), len(clear), codes(found)) == (90, 16, {"equations_differ"})
    assert np.mean([truth.get((item.cause, item.effect), 0) in item for item in found]) >= 0.94
    assert sum(found[pair].significant for pair in clear) >= 14

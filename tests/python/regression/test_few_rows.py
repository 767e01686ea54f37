"""Coverage where a few rows or clusters carry the slope."""

import numpy as np
import pytest

import causalci as cc
from support import codes, monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
X_FIRST = cc.Knowledge(first="x")
RUNS = 600


def treated(count):
    def draw(rs):
        x = rs.permutation(500) < count
        return {"x": x, "y": x + rs.normal(size=500)}, 1

    return draw


def risks(treated_risk):
    def draw(rs):
        x = rs.permutation(600) < 60
        return {"x": x, "y": rs.uniform(size=600) < np.where(x, treated_risk, 0.02)}, treated_risk - 0.02

    return draw


def sparse(n, share, *, amounts):
    def draw(rs):
        x, y = (rs.uniform(size=(2, n)) < share) * (rs.exponential(size=(2, n)) if amounts else 1)
        return {"x": x, "y": y}, 0

    return draw


def treated_clusters(count):
    def draw(rs):
        group = np.repeat(np.arange(50), 8)
        return {
            "x": group < count,
            "y": (group < count) + rs.normal(size=50)[group] + rs.normal(size=400),
            "g": group,
        }, 1

    return draw


def huge_cluster(rs):
    group = np.minimum(np.arange(600) // 3, 59)
    x, error = rs.normal(size=(2, 60))[:, group] + rs.normal(size=(2, 600))
    return {"x": x, "y": 0.5 * x + error, "g": group}, 0.5


DESIGNS = {
    **{f"{count} treated of 500": treated(count) for count in (2, 5, 20, 40)},
    "risks 2% and 2%": risks(0.02),
    "risks 2% and 10%": risks(0.1),
    "amounts, 90% zeros": sparse(600, 0.1, amounts=True),
    "amounts, 95% zeros": sparse(600, 0.05, amounts=True),
    "flags, 2% of 2,000": sparse(2000, 0.02, amounts=False),
    "flags, 1% of 20,000": sparse(20_000, 0.01, amounts=False),
    **{f"{count} treated clusters of 50": treated_clusters(count) for count in (2, 5)},
    "one huge cluster": huge_cluster,
}


def run(design, seed, method="all-orders"):
    data, truth = DESIGNS[design](np.random.RandomState(seed))
    known = {} if method == "ols" else {"knowledge": X_FIRST}
    return cc.effect_set(data, "x", "y", method, cluster="g" if "g" in data else None, threads=1, **known), truth


@pytest.mark.parametrize("design", DESIGNS)
def test_the_set_covers(design):
    coverage = np.mean([truth in found for found, truth in (run(design, seed) for seed in range(RUNS))])
    print(f"{design}: {coverage:.3f}")
    assert coverage >= 0.95 - monte_carlo_error(0.95, RUNS)


@pytest.mark.parametrize("method", ["all-orders", "independence", "ols"])
@pytest.mark.parametrize(
    ("design", "code", "words"),
    [
        ("2 treated of 500", "few_effective_rows", "of the 500 rows, about 2 carry"),
        ("2 treated clusters of 50", "few_effective_clusters", "of the 50 clusters, only about 2 carry"),
    ],
)
def test_every_robust_interval_follows_the_rule_and_says_so(method, design, code, words):
    found, reference = run(design, 0, method)[0], run(design, 0)[0]
    assert found.width >= reference.width * (1 - 1e-9)
    assert [words in item.message for item in found.diagnostics if item.code == code] == [True]


def test_a_trial_with_no_event_among_the_treated_shows_no_effect():
    x, y = np.repeat([1, 0, 0], [60, 11, 529]), np.repeat([0, 1, 0], [60, 11, 529])
    assert 0 in cc.effect_set({"x": x, "y": y}, "x", "y", "all-orders", knowledge=X_FIRST)


def test_balanced_or_continuous_data_draw_no_caution():
    rs = np.random.RandomState(0)
    for x in (rs.randint(2, size=400), rs.lognormal(size=400)):
        found = cc.effect_set({"x": x, "y": x + rs.exponential(size=400)}, "x", "y", "all-orders")
        assert not codes(found) & {"few_effective_rows", "few_effective_clusters"}

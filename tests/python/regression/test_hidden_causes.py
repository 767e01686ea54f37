"""Sets that allow for a hidden cause, and the strength at which 0 joins them."""

import numpy as np
import pandas as pd
import pytest
from regression_oracle import Regressions, fit, random_design

import causalci as cc
import real_studies
from baselines import every_confounder
from causalci import study
from causalci.cli import main
from designs import uneven_dag
from support import codes, monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")


def problem(d, seed, n=300):
    data, total = uneven_dag(d, n, 0.5, 0.3, seed, "exponential")
    cause, effect = map(int, np.unravel_index(np.argmax(np.where(np.eye(d), -np.inf, total)), total.shape))
    data[:, effect] += 2 * data[:, effect].std() / data[:, cause].std() * data[:, cause] * (seed % 3 > 0)
    return data, cause, effect


@pytest.mark.parametrize(("d", "seed"), [(2, 0), (3, 1), (5, 2), (6, 3), (8, 4), (11, 5), (12, 7)])
def test_the_oracle_agrees(d, seed):
    data, cause, effect = problem(d, seed)
    fixed = [v for v in range(d) if v not in (cause, effect)][: seed % 2]
    known = cc.Knowledge(before=[(cause, effect), *((v, cause) for v in fixed)])
    widened = cc.effect_set(data, cause, effect, cc.AllOrders(hidden=(0.1, 0.25)), knowledge=known)
    expected = every_confounder.confounded_set(data, cause, effect, 0.1, 0.25, fixed=fixed)
    np.testing.assert_allclose(widened.intervals, expected, rtol=1e-9)
    found = cc.confounding(data, cause, effect, knowledge=known)
    values = [every_confounder.robustness_value(data, cause, effect, alpha, fixed) for alpha in (0.05, 1)]
    assert [found.robustness_value, found.estimate_robustness_value] == pytest.approx(values, abs=1e-9)
    slope, half_width, _ = every_confounder.fit(data, list(found.controls), cause, effect, 0.05)
    assert found.interval == pytest.approx((slope - half_width, slope + half_width))
    assert list(found.benchmarks) == [v for v in range(d) if v not in (cause, effect)]
    for column, shares in found.benchmarks.items():
        assert shares == pytest.approx(every_confounder.benchmark(data, cause, effect, column), abs=1e-9)


@pytest.mark.parametrize("seed", range(1, 20, 2))
def test_any_design_gives_the_value_at_which_zero_joins_and_its_benchmarks(seed):
    table, design, keywords = random_design(seed, n=120)
    table["y"] += table.x
    found = cc.confounding(table, "x", "y", design["curves"], **keywords)
    for factor, joined in ((0.999, False), (1.001, True)):
        method = cc.AllOrders(design["curves"], hidden=[factor * found.robustness_value] * 2)
        widened = cc.effect_set(table, "x", "y", method, knowledge=cc.Knowledge(before=[("x", "y")]), **keywords)
        assert widened.includes_zero == joined

    oracle = Regressions(table, **design)
    names = [*oracle.fixed, *oracle.optional]

    def unexplained(controls):
        return np.array(
            [residuals @ residuals for residuals in fit(oracle.x, oracle.y, oracle.controls(controls))[1:3]]
        )

    assert set(found.benchmarks) == set(names)
    for name in names:
        of_cause, of_effect = 1 - unexplained(names) / unexplained([other for other in names if other != name])
        expected = (of_cause / (1 - of_cause), min(1, of_effect / (1 - of_effect) / (1 - 2 * of_cause)))
        assert found.benchmarks[name] == (pytest.approx(expected, abs=1e-9) if of_cause < 0.5 else None)


def test_darfur_gives_the_published_values():
    arguments = real_studies.darfur() or pytest.skip("needs the Darfur survey: pip install --no-deps PySensemakr")
    found = cc.confounding(**arguments)
    assert found.estimate_robustness_value == pytest.approx(0.139, abs=5e-4)
    assert found.benchmarks["female"] == pytest.approx((0.0092, 0.1246), abs=5e-5)


@pytest.mark.parametrize("share", [0.05, 0.2])
def test_the_set_covers_under_a_hidden_cause_of_exactly_that_strength(share):
    def covers(seed, hidden):
        control, u, v, w = np.random.RandomState(seed).exponential(size=(4, 1000))
        x = control + np.sqrt(share / (1 - share)) * u + v
        y = 0.5 * x + control + np.sqrt(share) / (1 - share) * u + w  # Given x, u has variance 1 - share.
        known = cc.Knowledge(tiers=[[0], [1], [2]])
        return 0.5 in cc.effect_set(
            np.column_stack([control, x, y]), 1, 2, cc.AllOrders(hidden=hidden), knowledge=known
        )

    coverage = np.mean([covers(seed, (share, share)) for seed in range(400)])
    print(f"shares {share}: {coverage:.3f}")
    assert coverage >= 0.95 - monte_carlo_error(0.95, 400)
    assert np.mean([covers(seed, None) for seed in range(100)]) < 0.8


def test_a_limit_gives_a_lower_bound_and_says_so():
    data, cause, effect = problem(14, 1)
    with pytest.warns(cc.LimitWarning, match="lower bounds"):
        bounded = cc.confounding(data, cause, effect, time_limit=1e-9)
    exact = cc.confounding(data, cause, effect)
    assert (bounded.exact, exact.exact, "at least" in bounded.summary()) == (False, True, True)
    assert bounded.robustness_value <= exact.robustness_value
    assert bounded.estimate_robustness_value <= exact.estimate_robustness_value


@pytest.mark.parametrize("hidden", [(1, 0.1), (0.1, -0.1), (5, 5), 0.1, (0.1,), "ab", (0.1, float("nan")), {0.1, 0.2}])
def test_bad_shares_are_refused(hidden):
    with pytest.raises(cc.OptionError, match="hidden"):
        cc.AllOrders(hidden=hidden)


def test_the_words_state_their_conditions():
    table = pd.DataFrame(problem(3, 1)[0], columns=["a", "b", "c"])
    cause, effect = (table.columns[k] for k in problem(3, 1)[1:])
    found = cc.confounding(table, cause, effect)
    assert f"Taking {cause} to come before {effect}, a hidden common cause" in " ".join(found.summary().split())
    widened = cc.effect_set(table, cause, effect, cc.AllOrders(hidden=(0.1, 0.6)))
    assert f"at most 10% of the variance left in {cause} and 60% of" in " ".join(widened.summary().split())
    assert "strong_hidden_cause" in codes(widened)
    with pytest.raises(cc.OptionError, match="no effect for a hidden cause to explain"):
        cc.confounding(table, cause, effect, knowledge=cc.Knowledge(first=effect))


def test_an_arrays_covariates_keep_their_labels_in_json():
    found = cc.confounding(uneven_dag(4, 200, 0.5, 1, 0)[0], 2, 3, controls=[0, 1])
    assert list(cc.Result.from_json(found.to_json()).benchmarks) == [0, 1]


def test_the_command_and_a_study(tmp_path, capsys):
    line = ["confounding", str(cc.example_path()), "--cause", "water", "--effect", "harvest", "--controls", "light"]
    assert main([*line, "--curves", "--json", "--plot", str(tmp_path / "hidden.png")]) == 0
    expected = cc.confounding(cc.example_path(), "water", "harvest", curves=True, controls=["light"])
    assert cc.Result.from_json(capsys.readouterr().out) == expected
    methods = [study.Analysis("confounding", controls=[[0, 1]]), study.Analysis("all-orders", hidden=[[0.1, 0.1]])]
    spec = study.Study(designs=[study.Design("curved", n=300, shape="linear")], methods=methods, replications=2)
    first, second = study.run(spec, tmp_path / "study", workers=1).rows
    assert (first.metrics["robustness_value"].value > 0.2, second.metrics["coverage"].value) == (True, 1)

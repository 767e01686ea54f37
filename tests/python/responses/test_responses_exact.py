"""Impulse responses against one regression for every horizon and every set of controls."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import causalci as cc
from baselines import every_horizon
from baselines.every_step import merge
from series import structural_var
from support import codes

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")
METHODS = ("all-orders", "independence")


def assert_intervals(found, expected):
    np.testing.assert_allclose(
        np.reshape(found.intervals, (-1, 2)), np.reshape(expected, (-1, 2)), rtol=1e-7, atol=1e-9
    )


def assert_as_oracle(data, cause, effect, lags, horizons, method, correction=None):
    found = cc.impulse_response(data, cause, effect, lags, horizons, method, correction=correction)
    alpha = 0.05 / (horizons + 1) if correction else 0.05
    expected = every_horizon.response(data, cause, effect, lags, found.horizons, method, alpha)
    for one, (intervals, effect_first) in zip(found, expected, strict=True):
        # Rounding can part the oracle's copies of the point 1, which is the impulse itself.
        assert_intervals(one, intervals[:1] if one.intervals == ((1, 1),) else intervals)
        assert one.includes_zero == (effect_first or any(low <= 0 <= high for low, high in intervals))
    assert found.rows == tuple(len(data) - lags - h for h in range(horizons + 1))
    assert found.exact


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("seed", "law"), list(enumerate(["gaussian", "exponential", "laplace", "t3", "lognormal"])))
def test_simulated_series(method, seed, law):
    data, _ = structural_var(4, 300, seed, law, persistence=0.98 if seed % 2 else 0.7)
    for cause, effect in [(0, 1), (1, 0), (2, 2)]:
        assert_as_oracle(data, cause, effect, 2, 3, method, "bonferroni" if seed == 1 else None)


@pytest.mark.parametrize("method", METHODS)
def test_us_quarterly_series(method):
    levels = sm.datasets.macrodata.load_pandas().data.iloc[1:]
    data = np.column_stack([100 * np.log(levels.realgdp), levels.infl, levels.unemp, levels.tbilrate])
    assert_as_oracle(data, 3, 2, 4, 12, method)


@pytest.mark.parametrize(("size", "row"), [(30, 116), (3000, 60), (3000, 113), (3000, 119)])
def test_a_far_value_which_becomes_an_outcome_or_leaves_the_rows(size, row):
    data, _ = structural_var(3, 120, 6)
    data[row, 1] += size * data[:, 1].std()
    found = cc.impulse_response(data, 0, 1, 1, 8)
    for horizon in range(1, 9):
        now, expected = np.arange(1, 120 - horizon), []
        for before in ([], [1], [2], [1, 2]):
            design = np.column_stack([data[now][:, [0, *before]], data[now - 1], np.ones(len(now))])
            rows = np.column_stack([design, data[now + horizon, 1]])
            parts = [rows, *(np.delete(rows, k, axis=0) for k in range(len(now)))]
            slope, *refits = (np.linalg.lstsq(part[:, :-1], part[:, -1], rcond=None)[0][0] for part in parts)
            half = stats.t.isf(0.025, len(now) - design.shape[1]) * np.linalg.norm(refits - slope)
            expected.append((slope - half, slope + half))
        assert_intervals(found[horizon], merge(expected))


def regressors(frame, lags):
    past = [frame.shift(lag).add_suffix(f"_{lag}") for lag in range(1, lags + 1)]
    return pd.concat([frame, *past], axis=1)


def outcome(column, horizon, cumulative):
    return sum(column.shift(-k) for k in range(0 if cumulative else horizon, horizon + 1))


@pytest.mark.parametrize("cumulative", [False, True])
@pytest.mark.parametrize("absent", [[], [40, 41, 90]], ids=["whole", "gaps"])
def test_a_known_order_gives_the_regression_of_statsmodels(cumulative, absent):
    frame = pd.DataFrame(structural_var(3, 150, 5)[0], columns=list("abc"))
    frame.loc[absent] = np.nan
    others = pd.DataFrame({"trend": np.arange(150.0), "season": np.resize(list("pqrs"), 150)})
    table = frame.join(others).assign(t=np.arange(150)).dropna().sample(frac=1, random_state=0)
    known = cc.Knowledge(tiers=[["a"], ["b"], ["c"]])
    found = cc.impulse_response(
        table, "b", "c", 2, 5, time="t", cumulative=cumulative, knowledge=known, adjust_for=["trend", "season"]
    )
    design = regressors(frame, 2).drop(columns="c").join(pd.get_dummies(others, dtype=float))
    for horizon in found.horizons:
        fit = sm.OLS(outcome(frame.c, horizon, cumulative), design, missing="drop").fit(cov_type="HC3", use_t=True)
        assert_intervals(found[horizon], fit.conf_int().loc["b"])
        assert found[horizon].estimate == pytest.approx(fit.params["b"])
        assert found[horizon].n == fit.nobs
    assert ("time_gaps" in codes(found)) == bool(absent)


def panel_interval(rows, controls, horizon):
    """Each cluster is left out in turn, and the interval is stretched by the change from halving the units."""

    def slope(part, levels):
        centred = part[["y", "a", *controls]] - part.groupby(levels)[["y", "a", *controls]].transform("mean")
        return np.linalg.lstsq(centred[["a", *controls]], centred.y, rcond=None)[0][0]

    whole = slope(rows, ["unit"])
    changes = [slope(rows[rows.group != group], ["unit"]) - whole for group in rows.group.unique()]
    half = stats.t.isf(0.025, len(changes) - 1) * np.linalg.norm(changes)
    late = rows.groupby("unit").cumcount() >= rows.groupby("unit").y.transform("size") // 2
    stretch = 1.5 + 4 * horizon * rows.unit.nunique() / len(rows)
    bias = stretch * (whole - slope(rows.assign(late=late), ["unit", "late"]))
    return whole - half + min(bias, 0), whole + half + max(bias, 0)


@pytest.mark.parametrize(("cluster", "cumulative"), [(None, False), ("group", True)])
def test_a_panel_with_uneven_units_and_a_gap(cluster, cumulative):
    frames = [pd.DataFrame(structural_var(3, 30 + k, 7)[0] + k, columns=list("abc")) * (1 + k / 9) for k in range(6)]
    frames = [frame + np.random.RandomState(k).normal(size=frame.shape) for k, frame in enumerate(frames)]
    frames[2].loc[12] = np.nan
    labelled = [
        frame.assign(unit=k, group=k // 2 if cluster else k, t=frame.index + k) for k, frame in enumerate(frames)
    ]
    options = {"time": "t", "unit": "unit", "cluster": cluster, "cumulative": cumulative, "columns": list("abc")}
    found = cc.impulse_response(pd.concat(labelled), "a", "b", 1, 2, missing="drop", **options)
    for horizon in found.horizons:
        parts = (
            regressors(frame[list("abc")], 1).assign(
                y=outcome(frame.b, horizon, cumulative), unit=frame.unit, group=frame.group
            )
            for frame in labelled
        )
        rows = pd.concat(parts, ignore_index=True).dropna()
        candidates = "bc" if horizon else "c"
        subsets = itertools.chain.from_iterable(itertools.combinations(candidates, size) for size in range(3))
        expected = merge(panel_interval(rows, [*before, "a_1", "b_1", "c_1"], horizon) for before in subsets)
        assert_intervals(found[horizon], expected)
        assert found[horizon].n == len(rows)


@pytest.mark.filterwarnings("ignore::causalci.LimitWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("units", [1, 8])
def test_an_outer_set_contains_the_exact_one(method, units):
    sample = cc.simulate.structural_var(240 // units, 11, units=units, rng=0)
    data, unit = (np.column_stack([sample.data, sample.clusters]), 11) if units > 1 else (sample.data, None)
    exact = cc.impulse_response(data, 0, 1, 1, 1, method, unit=unit)
    outer = cc.impulse_response(data, 0, 1, 1, 1, method, unit=unit, time_limit=1e-9)
    assert (exact.exact, outer.exact) == (True, False)
    assert "outer_set" in codes(outer)
    for wide, narrow in zip(outer, exact, strict=True):
        assert all(any(a <= low and high <= b for a, b in wide.intervals) for low, high in narrow.intervals)
        assert wide.includes_zero >= narrow.includes_zero

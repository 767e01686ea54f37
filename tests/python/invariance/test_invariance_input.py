"""Time columns, known environments, warnings and refusals."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

import causalci as cc

N = 120
MONTHS = pd.date_range("1999-01-01", periods=N, freq="MS")


def sample(n=N, seed=0):
    x, z, noise = np.random.default_rng(seed).normal(size=(3, n))
    return pd.DataFrame({"x": x, "z": z, "y": x + noise})


def run(frame, **options):
    return cc.invariance_test(frame, "y", ["x"], **{"rng": 0, **options})


@pytest.mark.parametrize(
    ("times", "cut"),
    [
        (MONTHS, "2004-01-01"),
        (list(MONTHS.date), "2004-01-01"),
        (MONTHS.strftime("%Y-%m"), "2004-01"),
        (MONTHS.strftime("%Y-%m-%d %H:%M:%S+02:00"), "2004-01-01 00:00:00+02:00"),
        (pd.period_range("1990Q1", periods=N, freq="Q").astype(str), "2005Q1"),
        (np.arange(N) + 1900, 1960),
        (np.arange(N) / 8, 7.5),
    ],
    ids=["datetime64", "dates", "months", "zoned text", "quarters", "years", "fractions"],
)
def test_time_sorts_the_rows_and_names_the_cut_points(times, cut):
    frame = sample()
    frame.loc[[17, 90], "z"] = np.nan
    options = {"grid": [0, 60, N], "lags": 1, "missing": "drop"}
    result = run(frame.assign(when=times).sample(frac=1, random_state=0), time="when", **options)
    expected = run(frame, **options)
    assert (result.statistic, result.pvalue, result.cut_times) == (expected.statistic, expected.pvalue, (cut,))
    assert np.flatnonzero(np.isnan(result.residuals)).tolist() == [0, 17, 18, 90, 91]
    assert str(cut)[:4] in result.summary()


@pytest.mark.parametrize("index", [MONTHS, MONTHS.to_period("M"), MONTHS.tz_localize("UTC")])
def test_time_may_name_a_pandas_index_and_the_grid_may_hold_dates(index):
    frame = sample().set_index(index.rename("month"))[::-1]
    result = run(frame, time="month", grid=["2001-12-15", datetime.date(2005, 1, 1)])
    assert result.grid == (0, 36, 72, N)
    assert result.cut_times[0].startswith("2002-01")
    with pytest.raises(cc.OptionError, match="no rows on one side"):
        run(frame, time="month", grid=["1980-01-01"])


def test_zones_are_compared_as_instants():
    instants = pd.date_range("2020-01-01", periods=N, freq="h", tz="UTC")
    texts = [when.tz_convert("Asia/Tokyo" if k % 2 else "America/Lima").isoformat() for k, when in enumerate(instants)]
    assert run(sample().assign(t=texts)[::-1], time="t").statistic == run(sample()).statistic


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (MONTHS.strftime("%d/%m/%Y"), "'01/01/1999', whose place in time is not certain"),
        ([f"week {k}" for k in range(N)], "not certain"),
        (["2020-13-45"] * N, "cannot be read"),
        (["2020-01-01T00:00Z"] + ["2020-01-02T00:00"] * (N - 1), "time zone"),
        ([1, "2020-01-01"] * (N // 2), "no certain order"),
        ([*range(N - 1), np.nan], "1 missing or infinite value.*row 119"),
        ([pd.NaT, *MONTHS[1:]], "1 missing"),
        ([None, *MONTHS.strftime("%Y-%m")[1:]], "1 missing"),
    ],
)
def test_times_with_no_certain_order_are_refused(times, message):
    with pytest.raises(cc.DataError, match=message):
        run(sample().assign(t=times), time="t", missing="drop")


def test_tied_times_keep_their_order_with_a_warning_and_refuse_lags():
    frame = sample().assign(t=np.arange(N) // 2)
    with pytest.warns(cc.DataWarning, match="stay in the order given"):
        result = run(pd.concat([frame[60:], frame[:60]]), time="t")
    assert (result.statistic, len(result.warnings)) == (run(sample()).statistic, 1)
    with pytest.raises(cc.DataError, match="lags need one row for each time"):
        run(frame, time="t", lags=1)


def test_absent_times_are_noticed_where_lags_would_reach_across():
    frame = sample().assign(t=MONTHS).drop(index=50)
    assert not run(frame, time="t").warnings
    with pytest.warns(cc.DataWarning, match="from 2003-02-01 to 2003-04-01"):
        run(frame, time="t", lags=1)


def test_environments_need_no_order_and_may_lack_labels():
    frame = sample().assign(site=np.tile(["a", "b", "c"], N // 3))
    result = run(frame, environments="site")
    assert (result.environments, result.grid, result.details["block_sizes"]) == (("a", "b", "c"), (), (40, 40, 40))
    assert run(frame.sample(frac=1, random_state=1), environments="site").statistic == pytest.approx(result.statistic)
    frame.loc[4, "site"] = None
    with pytest.raises(cc.DataError, match="1 missing label"):
        run(frame, environments="site")
    dropped = run(frame, environments="site", missing="drop")
    assert (dropped.dropped_rows, dropped.statistic) == (1, run(frame.drop(index=4), environments="site").statistic)


def test_heavy_tails_are_warned_of_but_a_change_of_variance_is_not():
    frame = sample(400)
    heavy = frame.assign(y=frame.x + np.random.default_rng(1).standard_t(3, 400))
    with pytest.warns(cc.AssumptionWarning, match="heavy-tailed.*permutation"):
        assert run(heavy).warnings
    assert not run(heavy, resampling="permutation").warnings
    assert not run(frame.assign(y=frame.y * np.repeat([1, 10], 200)), grid=4).warnings


def test_a_persistent_target_is_warned_of():
    frame = sample(300)
    walk = frame.assign(y=frame.y.cumsum())
    with pytest.warns(cc.AssumptionWarning, match="persistent.*difference"):
        run(walk, lags=1)
    with pytest.warns(cc.AssumptionWarning) as caught:
        cc.invariant_parents(walk, "y", rng=0)
    assert any("add lags" in str(warning.message) for warning in caught)


def test_moderate_persistence_is_warned_of_only_if_it_is_the_targets_own():
    frame = sample(3000)
    own = frame.assign(y=frame.y.ewm(alpha=0.25, adjust=False).mean())
    x = 10 * frame.x.ewm(alpha=0.23, adjust=False).mean()
    with pytest.warns(cc.AssumptionWarning, match="persistent"):
        run(own, lags=1)
    assert not run(frame.assign(x=x, y=x + frame.y - frame.x), lags=1).warnings


def test_sound_data_are_seldom_warned_of():
    with warnings.catch_warnings(action="ignore"):
        results = [cc.invariant_parents(sample(seed=seed), "y", lags=1, draws=39, rng=0) for seed in range(200)]
    assert sum(len(result.warnings) - result.model_rejected for result in results) <= 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"test": "decupled"}, "did you mean 'decoupled'"),
        ({"link": "mean"}, "link"),
        ({"comparison": "all"}, "comparison"),
        ({"resampling": "bootstrap"}, "resampling"),
        ({"draws": 38}, "at least 39 draws"),
        ({"alpha": 0.001}, "at least 1999 draws"),
        ({"lags": [0, 1], "draws": 60}, "at least 79 draws"),
        ({"grid": 1}, "grid"),
        ({"grid": 101}, "from 2 to 100 blocks"),
        ({"grid": []}, "grid is empty"),
        ({"grid": [0, N]}, "from 2 to 100 blocks"),
        ({"grid": [0, 50.5, N]}, "cut point"),
        ({"grid": [0, 50, 100]}, "end at 120"),
        ({"grid": [60, 40]}, "increase"),
        ({"grid": 3, "test": "hsic"}, "takes no grid"),
        ({"link": "max", "test": "smooth.mean"}, "takes no comparison or link"),
        ({"draws": 99, "test": "classic"}, "takes no draws"),
        ({"lags": -1}, "lags"),
        ({"lags": "bic"}, "'aic'"),
        ({"lags": []}, "lags is empty"),
        ({"lags": [1, 1]}, "twice"),
        ({"max_lags": 3}, "only where AIC"),
        ({"max_size": 0}, "max_size"),
        ({"preselect": "lasso"}, "preselect"),
        ({"time": np.arange(N)}, "label of one column"),
        ({"knowledge": cc.Knowledge(before=[("x", "y")])}, "take no knowledge"),
        ({"regressor": LinearRegression}, "object with fit and predict"),
        ({"regressor": LinearRegression(), "lags": 1}, "takes no lags"),
        ({"regressor": LinearRegression(), "test": "trend"}, "for linear models"),
        ({"regressor": LinearRegression(), "resampling": "gaussian"}, "needs permutation"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(cc.OptionError, match=message):
        cc.invariant_parents(sample(), "y", **options)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"grid": [0, 3, N]}, r"block 1 of 2 \(between cut points 0 and 3\) has 3 usable row.*at least 4"),
        ({}, {"grid": [2, 60], "lags": 1, "test": "block.mean"}, "block 1 of 3.*has 1 usable row"),
        ({}, {"lags": 40}, "too few rows"),
        ({}, {"lags": 2**31 - 1}, "too few rows"),
        ({"z": np.r_[np.ones(60), np.arange(60)]}, {"grid": 2}, "'z' is constant within block 1 of 2.*block.decoupled"),
        ({"z": 3.0}, {}, "'z' is constant"),
        ({"z": lambda f: 2 * f.x + 1}, {}, "'x' and 'z' are linearly dependent"),
        ({"z": lambda f: 2 * f.x + 1}, {"preselect": 1}, "'x' and 'z' are linearly dependent"),
        ({"y": lambda f: f.x - f.z}, {}, "no noise to test"),
        ({"z": np.arange(N)}, {"lags": 1}, "'z' and 'z' at lag 1.*adjust_for"),
        ({"z": lambda f: f.z * 1e200}, {}, "change its unit"),
        ({"e": ["a"] * (N - 2) + ["b"] * 2}, {"environments": "e"}, "environment 'b' has 2 usable row"),
        ({"e": "a"}, {"environments": "e"}, "one environment"),
        ({}, {"time": "date"}, "'date', which is not among the columns"),
        ({}, {"adjust_for": ["y"]}, "adjust_for"),
    ],
)
def test_unusable_data_are_refused(change, options, message):
    with pytest.raises(cc.DataError, match=message):
        cc.invariant_parents(sample().assign(**change), "y", **options)


def test_a_single_test_checks_its_set():
    for predictors, message in [(["y"], "its own predictors"), (["x", "x"], "twice"), (["q"], "not among")]:
        with pytest.raises(cc.DataError, match=message):
            cc.invariance_test(sample(), "y", predictors)
    with pytest.raises(cc.OptionError, match="one lag order"):
        run(sample(), lags=[0, 1])
    with pytest.raises(cc.DataError, match="at least 11 usable rows"):
        run(sample(10), test="smooth.mean")


def test_limits_are_stated_before_any_work():
    wide = np.random.default_rng(0).normal(size=(500, 201))
    with pytest.raises(cc.SearchLimitError, match=r"131072 tests.*65536.*max_size or preselect"):
        cc.invariant_parents(wide[:, :18], 0)
    with pytest.raises(cc.SearchLimitError, match="200 predictors"):
        cc.invariant_parents(wide, 0)
    with pytest.raises(cc.SearchLimitError, match="memory_limit"):
        run(sample(), memory_limit=2000)

"""Times, units, refusals, and what an impulse response says and draws."""

import json

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import causalci as cc
from causalci.cli import main
from support import codes

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")


def series(n=200):
    a, b, c = np.random.RandomState(0).standard_normal((3, n))
    b += a
    b[1:] += 3 * a[:-1]
    b[2:] -= 3 * a[:-2]
    return pd.DataFrame({"a": a, "b": b, "c": c})


def panel(periods=40, units=8):
    sample = cc.simulate.structural_var(periods, 3, noise="exponential", units=units, rng=1)
    frame = pd.DataFrame(sample.data, columns=list("abc"))
    return frame.assign(firm=[f"f{k}" for k in sample.clusters], year=np.tile(np.arange(periods), units) + 1980)


def respond(data, lags=2, horizons=3, **options):
    return cc.impulse_response(data, "a", "b", lags, horizons, **options)


def numbers(found):
    return [(one.intervals, one.includes_zero, one.n) for one in found]


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2001-01-31", periods=200, freq="ME"),
        pd.date_range("2001-01-01", periods=200, freq="D", tz="Europe/Paris"),
        pd.period_range("1960Q1", periods=200, freq="Q"),
        [f"{1960 + k // 4}Q{k % 4 + 1}" for k in range(200)],
        1960 + np.arange(200) / 12,
        5 * np.arange(200),
    ],
    ids=["months", "zoned days", "periods", "text", "fractions", "fives"],
)
def test_an_absent_time_is_a_gap_just_as_a_dropped_row_is(times):
    frame, absent = series(), [50, *range(100, 103)]
    timed = frame.assign(t=times).sample(frac=1, random_state=0)
    assert numbers(respond(timed, time="t")) == numbers(respond(frame))
    assert codes(respond(timed, time="t")) == set()
    frame.loc[absent, "c"] = np.nan
    found = respond(timed.drop(absent), time="t")
    assert numbers(found) == numbers(respond(frame, missing="drop"))
    assert found.rows[0] == 200 - 4 - 3 * 2
    assert codes(found) == {"time_gaps"}


def test_gaps_are_found_even_if_most_steps_are_gaps():
    times = np.cumsum(np.resize([1, 2, 2], 200))
    assert respond(series().assign(t=times), 1, 0, time="t").rows == (66,)


@pytest.mark.parametrize("method", ["all-orders", "independence"])
def test_the_order_of_a_panels_rows_changes_nothing(method):
    options = {"time": "year", "unit": "firm", "method": method}
    found = respond(panel(), **options)
    assert respond(panel().sample(frac=1, random_state=0), **options) == found
    assert numbers(respond(panel().set_index(["firm", "year"]), **options)) == numbers(found)
    assert numbers(respond(panel().sort_values("year").drop(columns="year"), unit="firm", method=method)) == numbers(
        found
    )
    assert (found.rows, found.clusters) == ((304, 296, 288, 280), 8)


def test_a_panels_fixed_effects_absorb_shifts_of_units_and_of_years():
    frame, options = panel(), {"time": "year", "unit": "firm", "adjust_for": ["year", "firm"], "categorical": ["year"]}
    shifted = frame.assign(b=frame.b + np.sin(frame.year) + 10 * (frame.firm == "f3"))
    for one, other in zip(respond(frame, **options), respond(shifted, **options), strict=True):
        np.testing.assert_allclose(one.intervals, other.intervals, rtol=1e-7)


def test_a_mistyped_unit_is_noted_and_is_no_cluster():
    frame = panel(30, 40)
    frame.loc[0, "firm"] = "F0"
    found = respond(frame, time="year", unit="firm")
    assert found.clusters == 40
    assert any(item.code == "short_units" and "'F0'" in item.message for item in found.diagnostics)


def test_a_short_panel_is_cautioned_and_its_long_horizons_are_unbounded():
    found = respond(panel(20, 40), horizons=6, time="year", unit="firm")
    assert codes(found) == {"few_periods", "horizon_too_long"}
    assert [one.width == np.inf for one in found] == [False] * 5 + [True] * 2
    assert found.warnings[1].startswith("at horizons 5 and 6, ")
    assert codes(respond(panel(30, 40), time="year", unit="firm")) == set()


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (series().assign(t=[0, *range(199)]), {"time": "t"}, "'t' repeats a time in 1 row.*first 0;.*unit"),
        (panel().replace({"year": {1990: 1991}}), {"time": "year", "unit": "firm"}, "first 1991 in unit 'f0'"),
        (series(12), {}, "too few periods: of the 12 rows, 10 have the 2 period.*lags"),
        (series(30), {"horizons": 2**31 - 1}, "too few periods.*at horizon 17.*horizons"),
        (series(), {"lags": 2**31 - 1}, "too few periods"),
        (series(), {"lags": 0}, "lags"),
        (series(), {"horizons": -1}, "horizons"),
        (series(), {"time": "when"}, "when"),
        (series(), {"method": "lrt"}, "for an impulse response"),
        (series(), {"method": cc.AllOrders(curves=True)}, "cannot use curves"),
        (series(), {"correction": "mandel"}, "correction"),
        (series().assign(w=1.0), {"weights": "w"}, "cannot use weights"),
        (series().assign(t=np.arange(200)), {}, "'t'"),
        (panel(), {"time": "year", "unit": "year"}, "both 'year'"),
        (panel().assign(firm="one"), {"unit": "firm", "columns": list("abc")}, "only one unit"),
        (panel().replace({"firm": {"f2": None}}), {"unit": "firm"}, "'firm' has 40 missing label"),
        (panel(), {"unit": "firm", "cluster": "year"}, "keep each unit whole"),
        (panel().assign(c=np.arange(320) // 40), {"time": "year", "unit": "firm"}, "'c' is constant within each unit"),
        (
            panel().assign(a=np.sin(panel().year ** 2)),
            {"time": "year", "unit": "firm"},
            "'a' is the same in every unit",
        ),
        (cc.Covariance(np.eye(2), 50, ["a", "b"]), {}, "needs the rows"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises((cc.DataError, cc.OptionError), match=message):
        respond(data, **options)


def test_an_order_that_rests_on_a_mistyped_cell_is_contradicted():
    alarms = []
    for seed in range(30):
        data = cc.simulate.structural_var(250, rng=seed).data.copy()
        assert "influential_rows" not in codes(cc.impulse_response(data, 0, 1, 2, 1, "independence"))
        data[100, 0] += 15 * data[:, 0].std()
        found = cc.impulse_response(data, 0, 1, 2, 1, "independence")
        alarms += [found] * ("influential_rows" in codes(found))
    assert len(alarms) >= 5
    assert all(found[1].contradicted and "whatever the order" not in found.summary() for found in alarms)


def test_the_summary_says_where_the_sign_is_settled_and_on_what_that_rests():
    found = respond(series(2000), 6, 2)
    text = " ".join(found.summary().split())
    assert (found.positive, found.negative, found[0].isolated_zero) == ((1,), (2,), True)
    assert (
        "whatever the order within a period, the response is positive at horizon 1, and negative at horizon 2" in text
    )
    assert "no feedback within a period" in text
    assert "at horizon 1, there is an effect" in " ".join(found[1].summary().split())
    assert found.to_frame().horizon.unique().tolist() == [0, 1, 2]
    assert "At no horizon" in cc.impulse_response(series(), "c", "a", 2, 1).summary()
    with pytest.raises(KeyError, match="0 to 2"):
        found[-1]


def test_the_plot_has_a_bar_for_each_interval_and_marks_zero():
    matplotlib.use("agg")
    found = respond(series(2000), 6, 2)
    ax = found.plot()
    bars = [bar for drawn in ax.collections if hasattr(drawn, "get_segments") for bar in drawn.get_segments()]
    assert [(x, low, high) for (x, low), (_, high) in bars] == [(h, *i) for h in range(3) for i in found[h].intervals]
    assert any(list(line.get_ydata()) == [0, 0] for line in ax.lines)
    assert any(line.get_marker() == "D" for line in ax.lines)
    respond(panel(20), horizons=6, time="year", unit="firm").plot().figure.canvas.draw()
    pyplot.close("all")


def test_the_command_gives_what_the_function_does(tmp_path, capsys):
    path = tmp_path / "panel.csv"
    panel().to_csv(path, index=False)
    flags = "--cause a --effect b --lags 2 --horizons 3 --time year --unit firm --cumulative --correction bonferroni"
    assert main(["response", str(path), *flags.split(), "--first", "a", "--json"]) == 0
    options = {"cumulative": True, "correction": "bonferroni", "knowledge": cc.Knowledge(first=["a"])}
    expected = respond(path, time="year", unit="firm", **options)
    assert numbers(cc.Result.from_dict(json.loads(capsys.readouterr().out))) == numbers(expected)


def test_a_warning_of_serial_correlation_points_here():
    found = cc.effect_set(series().cumsum(), "a", "b", "lrt")
    assert any(item.code == "serial_correlation" and "impulse_response" in item.message for item in found.diagnostics)

"""Numbers that are labels, dates that are covariates, and the levels of an index."""

import io

import numpy as np
import pandas as pd
import pytest

import causalci as cc
from support import codes

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")
RS = np.random.RandomState(0)
UNIT = np.repeat(np.arange(40), 6)
PANEL = pd.DataFrame({"firm": UNIT * 3 + 1000, "year": np.tile(np.arange(6), 40), "w": RS.uniform(1, 2, 240)})
PANEL["x"], PANEL["y"] = RS.normal(size=40)[UNIT] + RS.normal(size=(2, 240))


def effect(data, **keywords):
    return cc.effect_set(data, "x", "y", "all-orders", **{"columns": ["x", "y"], **keywords})


@pytest.mark.parametrize(
    ("name", "rows", "keywords"),
    [
        ("g", PANEL.sample(frac=1, random_state=0), {"cluster": "g"}),
        ("county", PANEL.sample(frac=1, random_state=0), {}),
        ("school_id", PANEL.sample(frac=1, random_state=0), {}),
        ("g", PANEL, {}),
    ],
)
def test_codes_that_get_a_slope_are_pointed_out(name, rows, keywords):
    table = rows.rename(columns={"firm": name})
    [note] = [
        item for item in effect(table, adjust_for=name, **keywords).diagnostics if item.code == "codes_as_numbers"
    ]
    assert (note.columns, "categorical" in note.message) == ((name,), True)
    assert "codes_as_numbers" not in codes(effect(table, adjust_for=name, categorical=name, **keywords))


def test_quantities_are_not():
    table = PANEL.assign(age=RS.randint(18, 80, 240), site=UNIT % 2, school=RS.uniform(size=240))
    assert "codes_as_numbers" not in codes(effect(table, adjust_for=["age", "year", "site", "school"]))


def trending():
    day = RS.permutation(400)
    x = day / 100 + RS.exponential(size=400)
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(day, "D")
    return pd.DataFrame({"day": dates, "x": x, "y": 0.5 * x + day / 50 + RS.normal(size=400)}), day


def as_file(table):
    return io.BytesIO(table.to_csv(index=False).encode())


def test_a_date_is_a_covariate_in_days():
    table, day = trending()
    expected = effect(table.assign(day=day), adjust_for="day")
    for data in (table, as_file(table), table.set_index("day"), table.assign(day=table.day.dt.date)):
        np.testing.assert_allclose(effect(data, adjust_for="day").intervals, expected.intervals)


@pytest.mark.parametrize("method", ["all-orders", "pivot", cc.LingamBootstrap(39)])
def test_a_date_that_is_set_aside_but_predicts_both_columns_is_pointed_out(method):
    table, day = trending()
    table = table.assign(noise=RS.exponential(size=400))
    with pytest.warns(
        cc.DataWarning, match=r"'day' were set aside, but predict both 'x' and 'y'.*adjust_for=\['day'\]"
    ):
        assert "possible_confounder" in codes(cc.effect_set(as_file(table), "x", "y", method))
    assert "possible_confounder" not in codes(cc.effect_set(as_file(table), "x", "noise", method))
    adjusted = cc.effect_set(
        as_file(table.assign(month=day // 20)), "x", "y", method, adjust_for="month", categorical="month"
    )
    assert "possible_confounder" not in codes(adjusted)


def test_index_levels_work_in_every_option():
    keywords = {"adjust_for": ["firm", "year"], "categorical": "firm", "cluster": "firm", "weights": "w"}
    expected = effect(PANEL, **keywords).intervals
    assert effect(PANEL.set_index(["firm", "year", "w"]), **keywords).intervals == expected
    for kind in (str, "category"):
        labelled = PANEL.astype({"firm": kind}).set_index(["firm", "year"])
        assert effect(labelled, **keywords | {"categorical": ()}).intervals == expected
    assert effect(PANEL.set_index("year"), columns=["year", "x", "y"]).variables == ("year", "x", "y")

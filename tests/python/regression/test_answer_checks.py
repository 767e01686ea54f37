"""The checks of an answer: what they find, and how seldom they object to sound data."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import causalci as cc
import real_studies
from baselines.every_mixed_step import spline_columns
from designs import uneven_dag
from mixed_designs import CAUSE, EFFECT, curved, mixed
from support import codes

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")
CHECKS = {"poor_overlap", "negative_weights", "curved_effect", "serial_correlation"}
X_FIRST = cc.Knowledge(before=[("x", "y")])
METHODS = pytest.mark.parametrize("method", ["all-orders", "independence"])


def effect(table, method="all-orders", **keywords):
    return cc.effect_set(table, "x", "y", method, **{"columns": ["x", "y"], "knowledge": X_FIRST, **keywords})


def finding(result, code):
    [item] = [item for item in result.diagnostics if item.code == code]
    return item


def words(result):
    return " ".join(result.summary().split())


@METHODS
def test_poor_overlap_gives_the_share_of_a_logistic_fit(method):
    z, u, e = np.random.RandomState(0).normal(size=(3, 1000))
    table = pd.DataFrame({"z": z, "x": 1.0 * (3 * z + 1.5 * u > 1), "y": z + e})
    log_odds = sm.Logit(table.x, sm.add_constant(z)).fit(disp=0).fittedvalues - np.log(
        table.x.mean() / (1 - table.x.mean())
    )
    found = effect(table, method, adjust_for="z")
    assert f"{np.mean(np.abs(log_odds) > np.log(20)):.0%} of the rows" in finding(found, "poor_overlap").message
    assert found.contradicted or "but the two groups overlap poorly" in words(found)
    assert method == "independence" or not found.contradicted


def test_negative_weights_are_found_in_a_staggered_adoption():
    unit, year = np.repeat(np.arange(60), 12), np.tile(np.arange(12), 60)
    since = year - (2 + unit % 3 * 3)
    table = pd.DataFrame({"unit": unit, "year": year, "x": 1.0 * (since >= 0)})
    table["y"] = 0.2 * np.maximum(since, 0) + np.random.RandomState(0).normal(scale=0.1, size=720)
    x = table.x - table.groupby("unit").x.transform("mean") - table.groupby("year").x.transform("mean") + table.x.mean()
    weights = x[table.x == 1] / (x @ x)
    found = effect(table, adjust_for=["unit", "year"], categorical=["unit", "year"], cluster="unit")
    assert f"add to {weights[weights < 0].sum():.2g}" in finding(found, "negative_weights").message
    assert "there is an effect" not in words(found)


@pytest.mark.parametrize("weights", [None, "w"])
def test_a_curved_effect_has_the_test_of_statsmodels(weights):
    rs = np.random.RandomState(0)
    z, u, e = rs.normal(size=(3, 300))
    table = pd.DataFrame(
        {"z": z, "x": z + u, "y": 0.2 * (z + u) + 0.15 * (z + u) ** 2 + z + e, "w": rs.uniform(1, 3, 300)}
    )
    found = effect(table, adjust_for="z", weights=weights)
    line = sm.add_constant(table[["z", "x"]].to_numpy())
    spline = spline_columns(table.x.to_numpy(), 1)[:, :-1]
    fits = [
        sm.WLS(table.y, x, table.w if weights else 1).fit(cov_type="HC3")
        for x in (line[:, :2], line, np.c_[line, spline])
    ]
    item = finding(found, "curved_effect")
    assert item.pvalue == pytest.approx(fits[2].f_test(np.eye(3 + spline.shape[1])[3:]).pvalue, rel=1e-6)
    assert f"the curve is {(fits[1].ssr - fits[2].ssr) / (fits[0].ssr - fits[2].ssr):.0%}" in item.message
    assert "changes y on average" in words(found)
    causes, curve, _ = np.array(found.curve).T
    expected = np.interp(causes, np.sort(table.x), (np.c_[table.x, spline] @ fits[2].params[2:])[np.argsort(table.x)])
    assert np.ptp(curve - expected) < 1e-9


def test_a_curve_is_found_in_a_long_clustered_panel_and_with_the_direction_open():
    firm = np.arange(60_000) // 6
    x, e = np.random.RandomState(0).normal(size=(2, 60_000))
    table = pd.DataFrame({"firm": firm, "x": x, "y": x**2 + np.sin(firm) + e})
    assert "curved_effect" in codes(effect(table, adjust_for="firm", categorical="firm", cluster="firm"))
    assert "curved_effect" in codes(effect(table[:1000], knowledge=None))


@METHODS
def test_serial_correlation_is_that_of_the_products(method):
    rs = np.random.RandomState(0)
    first, second = (np.convolve(rs.normal(size=609), np.ones(10), "valid") for _ in range(2))
    noise = rs.normal(size=600)
    assert "impulse_response" in finding(effect({"x": first, "y": second}, method), "serial_correlation").message
    trial = {"z": first, "other": first + noise, "x": rs.randint(2, size=600), "y": second}
    known = cc.Knowledge(first="x")
    assert "serial_correlation" not in codes(effect(trial, method, columns=None, knowledge=known))
    table = pd.DataFrame({"x": noise, "y": noise + rs.normal(size=600)})
    assert not any("serial_correlation" in codes(effect(table.sort_values(by), method)) for by in ("x", "y"))


@pytest.mark.parametrize("size", [2, 3, 5, 10])
def test_small_levels_in_adjacent_rows_are_no_serial_correlation(size):
    x, y = np.random.RandomState(size).normal(size=(2, 15000))
    table = {"x": x, "y": y, "unit": (np.arange(15000) // size).astype(str)}
    assert "serial_correlation" not in codes(effect(table, adjust_for="unit"))


def test_serial_correlation_is_found_within_long_levels():
    x, y = (np.convolve(np.random.RandomState(seed).normal(size=3004), np.ones(5), "valid") for seed in (0, 1))
    table = {"x": x, "y": y, "unit": (np.arange(3000) // 20).astype(str)}
    assert "serial_correlation" in codes(effect(table, adjust_for="unit"))


def largest_effect(seed, law):
    data, total = uneven_dag(5, 1000, 0.5, 0.5, seed, law)
    return data, *map(int, np.unravel_index(np.argmax(total - np.eye(5)), total.shape))


def reversed_pair(seed):
    data, cause, effect = largest_effect(seed, "exponential")
    return data, effect, cause


SOUND = {
    **{law: lambda seed, law=law: largest_effect(seed, law) for law in ("gaussian", "exponential", "lognormal", "t3")},
    "reversed": reversed_pair,
    **{
        kinds: lambda seed, kinds=kinds: (mixed(kinds, 1000, seed)[0], CAUSE, EFFECT)
        for kinds in ("ccbcc", "ccpcc", "ccscc")
    },
    "curved controls": lambda seed: (curved("quadratic", 1000, seed)[0], CAUSE, EFFECT),
}


@pytest.mark.parametrize("design", SOUND)
def test_no_check_fires_on_more_than_a_twentieth_of_sound_data(design):
    found = [codes(cc.effect_set(*SOUND[design](seed), cc.AllOrders(curves=True))) for seed in range(200)]
    rates = {code: np.mean([code in one for one in found]) for code in sorted(CHECKS)}
    print(design, rates)
    assert max(rates.values()) <= 0.05


def test_real_studies_draw_the_checks_that_they_should():
    thornton = real_studies.load("thornton_hiv").rename(columns={"tinc": "x", "got": "y"})
    assert "curved_effect" in codes(effect(thornton, missing="drop", cluster="villnum"))
    card = real_studies.load("close_college").rename(columns={"educ": "x", "lwage": "y"})
    assert "curved_effect" not in codes(effect(card, adjust_for=["exper", "black", "south", "smsa"]))

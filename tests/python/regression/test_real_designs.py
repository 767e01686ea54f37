"""Fixed effects, weights, clusters and far values, against refits on explicit indicators."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from causaldata import castle
from regression_oracle import Regressions, informative, random_design

import causalci as cc
from causalci.cli import main
from support import codes, monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")
X_FIRST = cc.Knowledge(before=[("x", "y")])
OTHERS = [name for name, kind in cc.available_methods().items() if "environments" not in kind.abilities.keywords]


def all_orders(table, method="all-orders", **keywords):
    return cc.effect_set(table, "x", "y", method, **{"knowledge": X_FIRST, **keywords})


def assert_same(found, expected, tolerance=1e-8):
    expected = np.array(expected)
    span = np.ptp(expected) if np.isfinite(expected).all() else 1
    np.testing.assert_allclose(found.intervals, expected, rtol=0, atol=tolerance * span)


def panel(firms, years, seed=0, effect=0.5):
    rs = np.random.RandomState(seed)
    firm, year = np.repeat(np.arange(firms), years), np.tile(np.arange(years), firms)
    shared = rs.normal(size=firms)[firm] + rs.normal(size=years)[year]
    x = shared + rs.exponential(size=len(firm))
    return pd.DataFrame(
        {"firm": firm, "year": year, "x": x, "y": effect * x + 2 * shared + rs.exponential(size=len(x))}
    )


TWO_WAY = {"adjust_for": ["firm", "year"], "categorical": ["firm", "year"]}


@pytest.mark.parametrize("seed", range(48))
def test_a_random_design_gives_the_union_of_its_refits(seed):
    table, design, keywords = random_design(seed)
    hidden = (0.1, 0.3) if seed % 3 == 0 else None
    found = all_orders(table, cc.AllOrders(curves=design["curves"], hidden=hidden), **keywords)
    expected = Regressions(table, **design)
    assert_same(found, expected.union(hidden or (0, 0)))
    assert (found.n, found.uninformative_rows) == (len(expected.table), len(table) - len(expected.table))
    assert found.clusters == (design["cluster"] and expected.table[design["cluster"]].nunique())


@pytest.mark.parametrize("weights", [None, "w"])
@pytest.mark.parametrize(("method", "errors"), [("all-orders", "HC3"), ("ols", "HC0")])
def test_statsmodels_agrees_on_explicit_indicators(method, errors, weights):
    table = random_design(1, n=400)[0]
    used = informative(table, ["firm", "year"], weights)
    formula = "y ~ x + age + C(firm) + C(year)"
    fitted = smf.wls(formula, used, weights=used.w if weights else 1).fit(cov_type=errors, use_t=errors == "HC3")
    design = {"columns": ["x", "y"], "adjust_for": ["firm", "age", "year"], "categorical": ["firm", "year"]}
    assert_same(cc.effect_set(table, "x", "y", method, weights=weights, **design), [fitted.conf_int().loc["x"]])


@pytest.mark.parametrize(("weights", "slope"), [(None, 0.069), ("popwt", 0.076)])
def test_the_castle_doctrine(weights, slope):
    design = {"adjust_for": ["sid", "year"], "categorical": ["sid", "year"], "cluster": "sid", "weights": weights}
    table = castle.load_pandas().data.rename(columns={"post": "x", "l_homicide": "y"})
    assert all_orders(table, columns=["x", "y"], **design).estimate == pytest.approx(slope, abs=5e-4)


@pytest.mark.parametrize("method", OTHERS)
def test_every_method_takes_overlapping_effects_as_it_takes_their_indicators(method):
    table = panel(20, 30).assign(cell=lambda t: t.firm % 2 * 10 + t.year % 3)
    indicators = pd.get_dummies(table[["firm", "cell"]].astype(str), drop_first=True, dtype=float).drop(
        columns="cell_10"
    )
    by_hand = pd.concat([table[["x", "y"]], indicators], axis=1)
    expected = cc.effect_set(by_hand, "x", "y", method, adjust_for=list(indicators), rng=0)
    effects = {"adjust_for": ["cell", "firm"], "categorical": ["cell", "firm"]}
    assert_same(cc.effect_set(table, "x", "y", method, columns=["x", "y"], rng=0, **effects), expected.intervals, 1e-6)


@pytest.mark.parametrize("method", OTHERS)
def test_every_method_takes_thousands_of_levels(method):
    chosen = {"lingam": cc.LingamBootstrap(39), "greedy": cc.GreedyBootstrap(39)}.get(method, method)
    found = cc.effect_set(panel(3000, 8), "x", "y", chosen, rng=0, **TWO_WAY)
    assert any(low - 0.02 < 0.5 < high + 0.02 for low, high in found.intervals)


def test_the_invariance_tests_take_overlapping_effects():
    table = panel(4, 60).assign(half=lambda t: t.firm // 2).drop(columns="year").sample(frac=1, random_state=0)
    found, expected = (
        cc.invariance_test(
            table, "y", ["x"], "block.mean", columns=["x", "y"], adjust_for=names, categorical=names, rng=0
        )
        for names in (["half", "firm"], ["firm"])
    )
    assert found.statistic == pytest.approx(expected.statistic)


def test_a_covariate_that_the_effects_absorb_does_no_harm():
    table = panel(30, 5).assign(founded=lambda t: np.sin(t.firm), age=lambda t: t.year + np.sin(t.firm))
    found = all_orders(table, **TWO_WAY | {"adjust_for": ["founded", "firm", "year", "age"]})
    assert_same(found, all_orders(table[["firm", "year", "x", "y"]], **TWO_WAY).intervals)


@pytest.mark.parametrize("method", ["all-orders", "independence", "ols", "pivot", "lingam"])
@pytest.mark.parametrize(
    ("cause", "message"),
    [
        (lambda t: 1.0 * (t.year > 3), "'x' is constant within each level of 'year'"),
        (lambda t: t.year + np.sin(t.firm), "effects of 'firm' and 'year' absorb column 'x'"),
    ],
)
def test_an_absorbed_cause_is_refused_as_such(method, cause, message):
    with pytest.raises(cc.DataError, match=message):
        cc.effect_set(panel(50, 8).assign(x=cause), "x", "y", method, **TWO_WAY)


def test_rows_alone_in_a_level_are_dropped_before_any_test():
    table = panel(40, 6)
    lone = pd.DataFrame({"firm": np.arange(100, 250), "year": 0, "x": np.arange(150.0), "y": 1.0})
    found, expected = (
        all_orders(rows, "independence", cluster="firm", **TWO_WAY) for rows in (pd.concat([table, lone]), table)
    )
    assert (found.intervals, found.details, found.clusters, found.n) == (expected.intervals, expected.details, 40, 240)
    assert "150 row(s) alone in a level were dropped" in found.summary()


def test_matched_pairs_are_pointed_to_clusters():
    pairs = {"columns": ["x", "y"], "adjust_for": "firm", "categorical": "firm"}
    [note] = [item for item in all_orders(panel(50, 2), **pairs).diagnostics if item.code == "small_levels"]
    assert ("41% wider" in note.message, "cluster" in note.message, note.columns) == (True, True, ("firm",))
    assert "small_levels" not in codes(all_orders(panel(50, 2), cluster="firm", **pairs))


def test_the_time_limit_holds_while_many_indicators_are_removed():
    with pytest.raises(cc.SearchLimitError, match="99 indicators"):
        all_orders(panel(120, 100), time_limit=1e-9, **TWO_WAY)
    with pytest.raises(cc.DataError, match=r"limit here is 2000.* 'year' has most"):
        all_orders(panel(4400, 2).assign(year=np.arange(8800) % 2100), **TWO_WAY)


@pytest.mark.parametrize("cluster", [None, "group"])
@pytest.mark.parametrize("role", ["numbers", "optional"])
@pytest.mark.parametrize("far", [1e4, 1e6, 123456789.0, 1e13, 1e30])
def test_a_far_value_keeps_its_row_in_the_jackknife(far, role, cluster):
    z, u, v = np.random.RandomState(0).normal(size=(3, 100))
    table = pd.DataFrame({"z": z, "x": z + u, "y": 2 * z + v, "group": np.arange(100) % 50})
    table.loc[0, "z"] = far
    found = all_orders(table, columns=["z", "x", "y"], adjust_for=["z"] * (role == "numbers"), cluster=cluster)
    assert_same(found, Regressions(table, cluster=cluster, **{role: ["z"]}).union())
    assert 0 in found


@pytest.mark.parametrize(
    "cells",
    [{(0, "x"): 1e9}, {(0, "y"): 1e9}, {(0, "a"): 1e7, (1, "a"): 1e7, (0, "age"): 1e7}, {(3, "w"): 1e12}],
    ids=["cause", "effect", "two columns", "weight"],
)
@pytest.mark.parametrize("cluster", [None, "year"])
def test_so_do_other_far_cells_among_fixed_effects(cells, cluster):
    table = panel(12, 8).assign(a=np.cos(np.arange(96.0) ** 2), age=np.sin(np.arange(96.0) ** 3), w=1.0)
    for cell, value in cells.items():
        table.loc[cell] = value
    found = all_orders(table, weights="w", cluster=cluster, **TWO_WAY)
    expected = Regressions(table, ["firm", "year"], optional=["a", "age"], weights="w", cluster=cluster)
    assert_same(found, expected.union(), 1e-6)


def test_the_scale_of_the_weights_changes_nothing():
    table = random_design(2)[0][["x", "y", "a", "w"]]
    for scale in (1e-200, 1e200):
        assert_same(all_orders(table.assign(w=table.w * scale), weights="w"), all_orders(table, weights="w").intervals)


def test_weights_undo_selection():
    def covers(seed, weights):
        rs = np.random.RandomState(seed)
        x, e = rs.normal(size=(2, 1500))
        chance = np.where(x * e > 0, 0.6, 0.2)
        table = pd.DataFrame({"x": x, "y": 0.5 * x + e, "w": 1 / chance})[rs.uniform(size=1500) < chance]
        return 0.5 in all_orders(table, columns=["x", "y"], weights=weights)

    assert np.mean([covers(seed, "w") for seed in range(300)]) >= 0.95 - monte_carlo_error(0.95, 300)
    assert not any(covers(seed, None) for seed in range(10))


@pytest.mark.parametrize(
    ("value", "message"),
    [(-1.0, "the first -1 in row 7"), (np.inf, "the first inf in row 7"), (np.nan, "missing value.* row 7")],
)
def test_a_bad_weight_is_refused_by_its_row(value, message):
    table = panel(10, 3)[["x", "y"]].assign(w=np.where(np.arange(30) == 7, value, 1))
    with pytest.raises(cc.DataError, match=message):
        all_orders(table, weights="w")


def test_the_other_methods_refuse_weights_and_say_what_to_use():
    with pytest.raises(cc.OptionError, match=r"cannot use weights.*'ols', 'all-orders'"):
        all_orders(panel(10, 3).assign(w=1.0), "independence", weights="w")


def test_the_command_takes_the_whole_design(tmp_path, capsys):
    table = random_design(3)[0]
    table.to_csv(path := tmp_path / "panel.csv", index=False)
    flags = (
        "--cause x --effect y --method all-orders --columns x,y,shade --adjust-for firm,age --categorical firm "
        "--weights w --cluster group --curves --hidden 0.1 0.2 --before x y --json"
    )
    assert main(["effect", str(path), *flags.split()]) == 0
    found = cc.Result.from_json(capsys.readouterr().out)
    expected = Regressions(table, ["firm"], ["age"], labels=["shade"], weights="w", cluster="group", curves=True)
    assert_same(found, expected.union((0.1, 0.2)))
    assert {"zero_weights", "levels_seen_once"} <= codes(found)

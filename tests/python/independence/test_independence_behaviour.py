"""What `all-orders` and `independence` promise about units, limits, warnings and estimates."""

import math
import warnings

import numpy as np
import pytest
from independence_oracle import largest_effect

import causalci as cc
import surveys
from designs import uneven_dag

quiet = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.LimitWarning")
both_methods = pytest.mark.parametrize("method", ["all-orders", "independence"])


def codes(result):
    return [item.code for item in result.diagnostics]


@both_methods
@pytest.mark.parametrize("law", ["gaussian", "exponential"])
def test_units_change_nothing_but_the_units(method, law):
    data, total = uneven_dag(6, 400, 0.5, 0.5, 0, law)
    cause, effect = largest_effect(total)
    scales = np.array([1e-9, -3.0, 1e7, -1e12, 0.02, 1.0])
    plain = cc.effect_set(data, cause, effect, method)
    moved = cc.effect_set((data + np.array([1e5, -7, 0, 300, -1e6, 2])) * scales, cause, effect, method)
    unit = scales[effect] / scales[cause]
    np.testing.assert_allclose(np.sort(np.ravel(moved.intervals) / unit), np.ravel(plain.intervals), rtol=1e-8)
    assert moved.includes_zero == plain.includes_zero
    assert moved.estimate / unit == pytest.approx(plain.estimate, nan_ok=True)
    assert dict(moved.details) == pytest.approx(dict(plain.details))


@quiet
@pytest.mark.parametrize(
    ("method", "d", "law", "memory_limit"),
    [
        ("all-orders", 15, "gaussian", None),
        ("independence", 13, "gaussian", None),
        ("independence", 20, "exponential", None),
        ("independence", 16, "t3", 15_000),
    ],
)
def test_threads_change_no_bit(method, d, law, memory_limit):
    data, total = uneven_dag(d, 1000, 0.5, 0.5, 0, law)
    one, three = (
        cc.effect_set(data, *largest_effect(total), method, threads=threads, memory_limit=memory_limit)
        for threads in (1, 3)
    )
    assert one == three
    assert one.exact == (memory_limit is None)


@quiet
@both_methods
def test_the_widest_table_gets_an_outer_set(method):
    data = np.random.default_rng(0).exponential(size=(400, 256))
    data[:, 1] += data[:, 0]
    found = cc.effect_set(data, 0, 1, method, time_limit=0.05)
    assert not found.exact
    assert 1 in found
    assert "outer set" in found.summary()


def test_only_undecided_variables_make_all_orders_costly():
    data = np.random.default_rng(0).normal(size=(400, 120))
    known = cc.Knowledge(tiers=[range(2, 60), [0, *range(60, 70)], [1, *range(70, 120)]])
    found = cc.effect_set(data, 0, 1, "all-orders", knowledge=known)
    assert found.exact
    assert not found.isolated_zero


def test_an_outer_set_warns_and_says_which_limit():
    data, total = uneven_dag(14, 200, 0.5, 0.5, 0)
    for keyword, words in (({"time_limit": 1e-9}, "time limit"), ({"memory_limit": 1}, "memory limit")):
        with pytest.warns(cc.LimitWarning, match=words):
            cc.effect_set(data, *largest_effect(total), "independence", **keyword)


def test_where_no_order_fits_every_order_counts():
    table = surveys.saturating(0)
    with pytest.warns(cc.AssumptionWarning) as caught:
        found = cc.effect_set(table, "dose", "response", "independence")
    assert "curved link, a hidden common cause or a varying spread" in str(caught[0].message)
    assert "prior knowledge of the order would narrow" in str(caught[0].message)
    assert codes(found) == ["no_order_fits", "curved_effect"]
    assert found.details["best_level"] == found.diagnostics[0].pvalue < 0.05
    assert found.includes_zero
    with pytest.warns(cc.AssumptionWarning, match="is not linear"):
        every_order = cc.effect_set(table, "dose", "response", "all-orders", alpha=0.04)
    np.testing.assert_allclose(found.intervals, every_order.intervals)
    assert math.isnan(found.estimate)
    assert "Estimate" not in found.summary()
    with pytest.warns(cc.AssumptionWarning):
        assert cc.ordering_set(table, "independence").count == 2


@quiet
def test_counts_need_no_list_of_orders():
    data = np.random.default_rng(0).normal(size=(100, 40))
    known = cc.Knowledge(tiers=[range(25), range(25, 40)])
    assert cc.ordering_set(data, "independence", time_limit=1e-9).count == math.factorial(40)
    tiered = cc.ordering_set(data, "independence", knowledge=known, time_limit=1e-9)
    assert tiered.count == math.factorial(25) * math.factorial(15)
    assert "outer" in tiered.summary()


def test_there_is_an_estimate_only_where_an_order_is_preferred():
    x, error = np.random.default_rng(0).exponential(size=(2, 1000))
    skewed = np.column_stack([x, 0.5 * x + error])
    slope = np.polyfit(*skewed.T, 1)[0]
    assert cc.effect_set(skewed, 0, 1, "independence").estimate == pytest.approx(slope)
    assert cc.effect_set(skewed, 1, 0, "independence").estimate == 0
    assert math.isnan(cc.effect_set(skewed, 0, 1, "all-orders").estimate)
    known = cc.Knowledge(before=[(0, 1)])
    assert cc.effect_set(skewed, 0, 1, "all-orders", knowledge=known).estimate == pytest.approx(slope)
    assert cc.effect_set(skewed, 1, 0, "all-orders", knowledge=known).estimate == 0
    gaussian = np.random.default_rng(0).normal(size=(1000, 2)) @ [[1, 0.5], [0, 1]]
    assert all(math.isnan(found.estimate) for found in cc.effect_sets(gaussian, method="independence"))


@both_methods
def test_discrete_columns_draw_no_warning(method):
    found = cc.effect_set(surveys.trial(0), "treated", "y", method)
    assert 1.5 in found
    assert not found.warnings


@both_methods
def test_dependent_rows_are_reported_unless_they_are_clustered(method):
    table = {name: values[np.argsort(np.arange(500) % 100, kind="stable")] for name, values in surveys.panel(0).items()}
    with warnings.catch_warnings(action="ignore"):
        assert "serial_correlation" in codes(cc.effect_set(table, "x", "y", method, columns=["x", "y"]))
    assert not cc.effect_set(table, "x", "y", method, cluster="person").warnings


@quiet
@both_methods
def test_few_clusters_draw_a_caution(method):
    for people in (2, 3, 39):
        found = cc.effect_set(surveys.panel(0, people), "x", "y", method, cluster="person")
        assert [item.kind for item in found.diagnostics if item.code == "few_clusters"] == ["caution"]
        assert found.width > 0


@quiet
@both_methods
def test_a_cause_that_varies_in_one_row_or_cluster_has_an_unbounded_set(method):
    y, rows = np.random.default_rng(0).normal(size=100), np.arange(100)
    for table, cluster in (({"x": rows == 7, "y": y}, None), ({"x": rows < 2, "y": y, "pair": rows // 2}, "pair")):
        found = cc.effect_set(table, "x", "y", method, cluster=cluster, knowledge=cc.Knowledge(before=[("x", "y")]))
        assert found.intervals == ((-math.inf, math.inf),)
        assert "unbounded_set" in codes(found)
        assert cc.Result.from_json(found.to_json()) == found


@both_methods
def test_bad_input_is_named(method):
    data = np.random.default_rng(0).normal(size=(50, 3))
    with pytest.raises(cc.OptionError, match="forbidden"):
        cc.effect_set(data, 0, 1, method, knowledge=cc.Knowledge(forbidden=[(0, 1)]))
    with pytest.raises(cc.DataError, match="0, 2 and 3 are linearly dependent"):
        cc.effect_set(np.column_stack([data, data[:, 0] - data[:, 2]]), 0, 1, method, adjust_for=[3])
    with pytest.raises(cc.DataError, match="too few rows"):
        cc.effect_set(data[:3], 0, 1, method)


def test_a_damaged_set_of_orders_is_refused():
    found = cc.ordering_set(uneven_dag(4, 500, 0.5, 0.5, 0, "exponential")[0], "independence")
    with pytest.raises(cc.OptionError, match="once"):
        _ = [0, 1, 1, 2] in found
    stored = found.to_dict()
    for steps in (None, stored["steps"] | {"rejected": [["0", "-1"]]}, stored["steps"] | {"count_bounds": [1, 25]}):
        with pytest.raises(cc.DataError, match="stored result"):
            cc.Result.from_dict(stored | {"steps": steps})

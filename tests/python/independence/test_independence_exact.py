"""`all-orders` and `independence` against slow statements of their definitions."""

import itertools

import numpy as np
import pytest
from independence_oracle import Oracle, admits, assert_contains, assert_same_set, largest_effect

import causalci as cc
from baselines import every_step
from designs import LAWS, uneven_dag

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.LimitWarning")
METHODS = ("all-orders", "independence")
KNOWLEDGE = (
    {},
    {"before": [(2, 0), (3, 1)]},
    {"tiers": [[3], [0, 2]]},
    {"graphs": [[(0, 1), (1, 2)], [(2, 1), (3, 1)], [(0, 1), (3, 2)]], "before": [(0, 3)]},
)


@pytest.mark.parametrize("seed", range(18))
def test_agrees_with_every_step(seed):
    rs = np.random.RandomState(seed)
    d, law = 6 if seed == 1 else rs.randint(2, 6), list(LAWS)[seed % 6]
    data, _ = uneven_dag(d, rs.choice([30, 101, 600]), rs.choice([0.1, 0.5]), 0.5, seed, law)
    cause, effect = rs.choice(d, 2, replace=False)
    assert_same_set(cc.effect_set(data, cause, effect, "all-orders"), every_step.all_orders(data, cause, effect), True)
    intervals, effect_first, best = every_step.independence(data, cause, effect)
    found = cc.effect_set(data, cause, effect, "independence")
    assert_same_set(found, intervals, effect_first)
    assert found.details["best_level"] == pytest.approx(best, rel=1e-6, abs=1e-300)


def test_branching_loses_no_interval():
    data, total = uneven_dag(12, 60, 0.3, 0.3, 1, "t3")
    pair = largest_effect(total)
    assert_same_set(cc.effect_set(data, *pair, "all-orders"), every_step.all_orders(data, *pair), True)


@pytest.mark.parametrize("knowledge", KNOWLEDGE)
@pytest.mark.parametrize("design", ["plain", "covariates", "clusters", "indicators of the clusters"])
def test_every_pair_with_knowledge_covariates_and_clusters(knowledge, design):
    n, seed = 200 if "clusters" in design else 50, KNOWLEDGE.index(knowledge)
    rs = np.random.RandomState(seed)
    data, _ = uneven_dag(4, n, 0.7, 0.6, seed, "exponential")
    cluster = rs.randint(30, size=n) if "clusters" in design else None
    covariates = {
        "plain": np.empty((n, 0)),
        "covariates": np.column_stack([rs.normal(size=n), rs.randint(2, size=n), np.arange(n) == 5]),  # Leverage 1.
        "clusters": rs.normal(size=(n, 1)),
        "indicators of the clusters": np.equal.outer(cluster, range(1, 8)),
    }[design]
    data += covariates @ rs.normal(size=(covariates.shape[1], 4))
    table = np.column_stack([data, covariates, *([] if cluster is None else [cluster])])
    shared = {"adjust_for": range(4, 4 + covariates.shape[1]), "knowledge": cc.Knowledge(**knowledge)}
    shared["cluster"] = None if cluster is None else table.shape[1] - 1
    oracle = Oracle(data, knowledge, covariates, cluster)
    for method in METHODS:
        for found in cc.effect_sets(table, method=method, correction="bonferroni", alpha=0.6, **shared):
            assert_same_set(found, *oracle.effect_set(method, found.cause, found.effect, 0.05))
    assert found.details["best_level"] == pytest.approx(oracle.best, rel=1e-6)


@pytest.mark.parametrize("knowledge", KNOWLEDGE)
@pytest.mark.parametrize("law", ["exponential", "gaussian", "uniform"])
def test_set_of_orders_and_its_stored_form(knowledge, law):
    data, _ = uneven_dag(5, 200, 0.6, 0.6, KNOWLEDGE.index(knowledge), law)
    oracle = Oracle(data, knowledge)
    expected = oracle.plausible(0.2)
    found = cc.ordering_set(data, "independence", alpha=0.2, knowledge=cc.Knowledge(**knowledge))
    stored = cc.Result.from_json(found.to_json())
    assert stored == found
    assert found.exact
    assert stored.count == len(expected)
    assert [order for order in itertools.permutations(range(5)) if order in stored] == expected
    assert oracle.pvalue(found.best) == pytest.approx(oracle.best)
    for a, b in itertools.permutations(range(5), 2):
        assert stored.may_precede(a, b) == any(order.index(a) < order.index(b) for order in expected)


@pytest.mark.parametrize("knowledge", [{}, {"before": [(4, 2)]}])
def test_an_outer_set_of_orders_is_consistent_and_holds_the_exact_one(knowledge):
    data, _ = uneven_dag(5, 200, 0.4, 0.6, 1, "exponential")
    known, orders = cc.Knowledge(**knowledge), list(itertools.permutations(range(5)))
    exact = cc.ordering_set(data, "independence", knowledge=known)
    counts = set()
    for limit in (1, 4000, 8000, 16000, 32000):
        outer = cc.Result.from_json(
            cc.ordering_set(data, "independence", knowledge=known, memory_limit=limit).to_json()
        )
        members = [order for order in orders if order in outer]
        assert all(order in members for order in orders if order in exact)
        assert all(admits(knowledge, order) for order in members)
        assert outer.count_bounds[0] <= len(members) <= outer.count_bounds[1]
        assert outer.exact == ("outer_set" not in [item.code for item in outer.diagnostics])
        assert outer.may_precede(1, 0) == any(order.index(1) < order.index(0) for order in members)
        counts.add(len(members))
    assert len(counts) > 1


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("law", ["gaussian", "exponential", "t3"])
@pytest.mark.parametrize("clustered", [False, True])
def test_outer_sets_contain_the_exact_ones(method, law, clustered):
    data, total = uneven_dag(12, 200, 0.3, 0.4, 1, law)
    table = np.column_stack([data, np.arange(200) % 50]) if clustered else data
    arguments = table, *largest_effect(total), method
    cluster = 12 if clustered else None
    exact = cc.effect_set(*arguments, cluster=cluster)
    assert exact.exact
    for limit in ({"memory_limit": 1}, {"memory_limit": 20_000}, {"time_limit": 1e-9}):
        outer = cc.effect_set(*arguments, cluster=cluster, **limit)
        assert_contains(outer, exact)
        assert np.isfinite(outer.width)
    assert not outer.exact
    assert [item.kind for item in outer.diagnostics if item.code == "outer_set"] == ["limit"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("d", "law", "knowledge"), [(5, "gaussian", 3), (6, "exponential", 0), (14, "gaussian", 1)])
def test_shared_searches_give_the_same_bits_as_single_ones(method, d, law, knowledge):
    data, total = uneven_dag(d, 150, 0.3, 0.4, 2, law)
    known, (cause, effect) = KNOWLEDGE[knowledge], largest_effect(total)

    def single(cause, effect, *more):
        added = cc.Knowledge(**known | {"before": [*known.get("before", ()), *more]})
        return cc.effect_set(data, cause, effect, method, knowledge=added)

    pairs = [(cause, other) for other in range(d) if other != cause][:4]
    for found in cc.effect_sets(data, pairs, method, knowledge=cc.Knowledge(**known)):
        alone = single(cause, found.effect)
        assert (found.intervals, found.includes_zero) == (alone.intervals, alone.includes_zero)
    answers = cc.what_if(data, cause, effect, method, knowledge=cc.Knowledge(**known))
    asked = 0
    for statement in itertools.permutations(range(d), 2):
        if cause in statement and statement in answers:
            assert answers[statement] == single(cause, effect, statement)
            asked += 1
    assert asked >= 2

"""`environments` against slow statements of its definition."""

import itertools

import numpy as np
import pytest
from environments_support import EveryOrder, arguments, assert_contains, assert_same_set, effect_set, largest_effect

import causalci as cc
from baselines import every_environment
from environment_designs import KINDS, experiments, regimes

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.LimitWarning")

DESIGNS = {
    **{kind: (experiments, {"kind": kind}) for kind in KINDS},
    "one experiment": (experiments, {"count": 1}),
    "two targets": (experiments, {"size": 2}),
    "two constants": (experiments, {"size": 2, "kind": "constant", "count": 2}),
    "repeated targets": (experiments, {"count": 6, "kind": "soft"}),
    "one misnamed": (experiments, {"misnamed": 1}),
    "three misnamed": (experiments, {"misnamed": 3}),
    "hidden cause": (experiments, {"kind": "shift", "hidden": 1.0}),
    "regimes": (regimes, {}),
    "two regimes": (regimes, {"count": 2}),
    "equal regimes": (regimes, {"ratio": 1.0}),
    "drift": (regimes, {"drift": 1.0}),
}


def draw(name, seed, d=4):
    function, options = DESIGNS[name]
    return function(d, (200, 53)[seed % 2], 0.5, 0.5, seed, ("gaussian", "lognormal", "t3")[seed % 3], **options)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", DESIGNS)
def test_every_pair_agrees_with_a_list_of_the_orders(name, seed):
    design = draw(name, seed)
    oracle = EveryOrder(design)
    for found in cc.effect_sets(**arguments(design)):
        assert_same_set(found, *oracle.effect_set(found.cause, found.effect))


@pytest.mark.parametrize("name", DESIGNS)
def test_one_pair_agrees_with_every_environment(name):
    design = draw(name, 2, d=5)
    expected = every_environment.environments(*design[:3], *largest_effect(design), alpha=0.1)
    assert_same_set(effect_set(design, alpha=0.1), *expected)


def test_ties_and_a_second_untargeted_environment_agree():
    data, labels, targets, total = experiments(4, 100, 0.5, 0.5, 3, kind="none")
    data[:, 0], data[:, 1], targets[2] = data[:, 0] > 0, np.round(data[:, 1]), []
    design = data, labels, targets, total
    found = effect_set(design)
    assert_same_set(found, *EveryOrder(design).effect_set(*largest_effect(design)))
    tests = sum(4 - len(named) for named in targets[1:])
    for environment in found.environments.environments[1:]:
        assert set(environment.pvalues) == set(range(4)) - set(targets[environment.label])
        for v, pvalue in environment.pvalues.items():
            own = every_environment.moved_pvalue(data[labels == 0, v], data[labels == environment.label, v])
            assert pvalue == pytest.approx(min(1, 2 * tests * own))


@pytest.mark.parametrize("name", ["hard", "soft", "none", "two targets", "one misnamed", "regimes", "drift"])
def test_knowledge_what_if_and_the_orders_agree(name):
    design = draw(name, 6)
    oracle, (cause, effect) = EveryOrder(design), largest_effect(design)
    for before in ([], [(0, 1)], [(1, 0)], [(2, 3), (3, 0)]):
        keywords = arguments(design) | {"knowledge": cc.Knowledge(before=before)}
        answers = cc.what_if(cause=cause, effect=effect, **keywords)
        assert_same_set(answers.baseline, *oracle.effect_set(cause, effect, before))
        for statement in answers:
            assert_same_set(answers[statement], *oracle.effect_set(cause, effect, [*before, statement]))
        relative, verdict = oracle.relative_pvalues(before)
        orders, kept = cc.ordering_set(**keywords), [order for order, pvalue in relative.items() if pvalue >= 0.05]
        assert [order for order in itertools.permutations(range(4)) if order in orders] == kept
        assert (orders.count, orders.environments.fit) == (len(kept), verdict)


def test_branching_over_pools_loses_no_interval():
    """No order explains what moved, so each of the 1,024 sets counts, on its pool and on the reference."""
    design = data, labels, targets, _ = experiments(12, 40, 0.3, 0.3, 1, count=5)
    data[labels == 5] += 50
    targets[5] = []
    oracle = EveryOrder.__new__(EveryOrder)
    oracle.data, oracle.labels, oracle.targets = data, labels, targets
    orders = [(*controls, 0, 1) for size in range(11) for controls in itertools.combinations(range(2, 12), size)]
    oracle.relative_pvalues = lambda before: (dict.fromkeys(orders, 1.0), "contradicted")
    intervals, _, verdict = oracle.effect_set(0, 1)
    assert_same_set(effect_set(design, (0, 1)), intervals, True, verdict)


@pytest.mark.parametrize("name", ["soft", "none", "one misnamed", "regimes", "drift"])
def test_a_limit_gives_an_outer_set(name):
    design = draw(name, 0, d=8)
    exact = effect_set(design)
    limits = [{"time_limit": 1e-9}, *({"memory_limit": 2**power} for power in (8, 11, 13, 15))]
    outer = [effect_set(design, **limit) for limit in limits]
    assert exact.exact
    assert not outer[0].exact
    for found in outer:
        assert_contains(found, exact)
        assert found.exact or "outer_set" in {item.code for item in found.diagnostics}
        assert found.environments.fit in (exact.environments.fit, "unsettled", "misfit")


@pytest.mark.parametrize("name", ["hard", "regimes"])
def test_units_row_order_and_threads_change_nothing(name):
    design = data, labels, targets, total = draw(name, 0, d=7)
    found, (cause, effect) = effect_set(design, threads=1), largest_effect(design)
    assert effect_set(design, threads=3) == found
    units, rows = np.logspace(-6, 6, 7), np.random.RandomState(0).permutation(len(data))
    other = effect_set((((data + 1000) * units)[rows], labels[rows], targets, total))
    np.testing.assert_allclose(other.intervals, np.multiply(found.intervals, units[effect] / units[cause]), rtol=1e-7)
    assert other.includes_zero == found.includes_zero


@pytest.mark.parametrize("name", ["hard", "regimes"])
def test_covariates_are_regressed_out_on_each_pool(name):
    """The last batch is absent from all but the last environment, which makes it redundant in most pools."""
    design = data, labels, targets, total = draw(name, 0)
    rs = np.random.RandomState(1)
    age, batch = rs.standard_normal(len(data)) + labels, rs.randint(0, 3 + (labels == 3))
    covariates = np.column_stack([age, batch[:, None] == [1, 2, 3]])
    order = tuple(np.argsort(-np.count_nonzero(np.abs(total) > 1e-9, axis=1), kind="stable").tolist())

    def adjusted(values, **keywords):
        table = np.column_stack([values, labels, age, batch])
        return effect_set(design, data=table, adjust_for=[5, 6], categorical=[6], **keywords)

    shifted = data + covariates @ rs.standard_normal((4, 4))
    np.testing.assert_allclose(adjusted(shifted).intervals, adjusted(data).intervals, rtol=1e-8)

    cause, effect = largest_effect(design)
    controls = order[: order.index(cause)]
    oracle = EveryOrder.__new__(EveryOrder)
    oracle.data = np.column_stack([shifted, covariates])
    pooled = [e for e, named in enumerate(targets or [[]] * 4) if set(named) <= {cause, *controls}]
    groups = labels if targets is None else None
    expected = oracle.interval(np.isin(labels, pooled), [*controls, 4, 5, 6, 7], cause, effect, 0.05, groups)
    assert_same_set(adjusted(shifted, knowledge=cc.Knowledge(graphs=[order])), [expected], False, "fits")

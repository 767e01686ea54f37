"""`independence` where yes/no columns, grades and counts may have causes."""

import itertools
import warnings

import numpy as np
import pytest
from independence_oracle import Oracle, assert_contains, assert_same_set

import causalci as cc
import surveys
from baselines import every_mixed_step
from designs import LAWS
from mixed_designs import CAUSE, EFFECT, KINDS, mixed
from support import monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.LimitWarning")
KNOWLEDGE = (
    {},
    {"before": [(0, 2), (1, 3)]},
    {"graphs": [[(0, 1), (1, 2), (2, 3)], [(2, 1), (3, 1), (0, 2)]]},
)


def random_mixture(kinds, n, rs, covariates=None):
    data, law = np.zeros((n, len(kinds))), LAWS[rs.choice(list(LAWS))]
    for k, kind in enumerate(kinds):
        index = data @ (rs.uniform(-0.9, 0.9, len(kinds)) * (rs.uniform(size=len(kinds)) < 0.7))
        if covariates is not None:
            index += covariates @ rs.uniform(-0.5, 0.5, covariates.shape[1])
        data[:, k] = index + law(rs, n) if kind == "c" else KINDS[kind](rs, index + 0.5 * law(rs, n))
    return data


def assert_same_but_for_sparse_rows(found, intervals, effect_first):
    """Where few rows carry the slope the intervals are widened, which the oracle leaves out."""
    if "few_effective_rows" not in [item.code for item in found.diagnostics]:
        assert_same_set(found, intervals, effect_first)
        return
    assert all(any(below <= low and high <= above for below, above in found.intervals) for low, high in intervals)
    assert found.includes_zero == (effect_first or any(low <= 0 <= high for low, high in found.intervals))


@pytest.mark.parametrize("seed", range(16))
def test_agrees_with_every_mixed_step(seed):
    rs = np.random.RandomState(seed)
    d = 6 if seed == 1 else rs.randint(2, 6)
    data = random_mixture(rs.permutation([rs.choice(list("bulp")), *rs.choice(list("ccccbrlp"), d - 1)]), 301, rs)
    before = [pair for pair in itertools.combinations(rs.permutation(d).tolist(), 2) if seed % 2 and rs.rand() < 0.3]
    cause, effect = rs.choice(d, 2, replace=False)
    intervals, effect_first, best = every_mixed_step.independence(data, cause, effect, before)
    found = cc.effect_set(data, cause, effect, "independence", knowledge=cc.Knowledge(before=before))
    assert_same_but_for_sparse_rows(found, intervals, effect_first)
    assert found.details["best_level"] == pytest.approx(best, rel=1e-5, abs=1e-300)


@pytest.mark.parametrize("zeros", [94, 95, 96, 97])
def test_ties_make_a_column_few_valued_from_a_tenth_of_the_pairs(zeros):
    x, error = np.random.default_rng(0).exponential(size=(2, 300))
    y = x + error
    y[np.argsort(y)[:zeros]] = np.resize([0.0, -0.0], zeros)
    data = np.column_stack([x, y])
    assert every_mixed_step.few_valued(y) == (zeros > 95)
    best = cc.effect_set(data, 0, 1, "independence").details["best_level"]
    assert best == pytest.approx(every_mixed_step.independence(data, 0, 1)[2], rel=1e-5, abs=0)


def test_classes_that_separate_are_fitted():
    x = np.random.default_rng(0).lognormal(size=(400, 2))
    data = np.column_stack([x, x[:, 0] > 1])
    intervals, effect_first, best = every_mixed_step.independence(data, 0, 2)
    found = cc.effect_set(data, 0, 2, "independence")
    assert_same_but_for_sparse_rows(found, intervals, effect_first)
    assert found.details["best_level"] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize(("kinds", "knowledge"), list(zip(["cbcl", "cpcc", "ccuc"], KNOWLEDGE, strict=True)))
@pytest.mark.parametrize("clustered", [False, True])
def test_every_pair_and_order_with_covariates_and_clusters(kinds, knowledge, clustered):
    n, rs = 240, np.random.RandomState(3)
    covariates = np.column_stack([rs.exponential(size=n), rs.randint(2, size=n)])
    data, cluster = random_mixture(kinds, n, rs, covariates), rs.randint(40, size=n)
    table = np.column_stack([data, covariates, cluster])[:, : 6 + clustered]
    shared = {"adjust_for": [4, 5], "knowledge": cc.Knowledge(**knowledge), "cluster": 6 if clustered else None}
    oracle = Oracle(data, knowledge, covariates, cluster if clustered else None)
    for found in cc.effect_sets(table, method="independence", alpha=0.2, **shared):
        assert_same_set(found, *oracle.effect_set("independence", found.cause, found.effect, 0.2))
    assert found.details["best_level"] == pytest.approx(oracle.best, rel=1e-5)
    orders, expected = cc.ordering_set(table, "independence", alpha=0.5, **shared), oracle.plausible(0.5)
    assert [order for order in itertools.permutations(range(4)) if order in orders] == expected
    assert orders.count == len(expected)


@pytest.mark.parametrize(("kinds", "law"), [("ccbcc", "gaussian"), ("cbrcb", "exponential"), ("ccucc", "uniform")])
def test_what_if_answers_as_effect_set_does(kinds, law):
    data, _ = mixed(kinds, 400, 0, law)
    answers = cc.what_if(data, CAUSE, EFFECT, "independence")
    asked = [statement for statement in itertools.permutations(range(5), 2) if statement in answers]
    assert len(asked) >= 2
    assert answers.baseline == cc.effect_set(data, CAUSE, EFFECT, "independence")
    for statement in asked:
        known = cc.Knowledge(before=[statement])
        assert answers[statement] == cc.effect_set(data, CAUSE, EFFECT, "independence", knowledge=known)


def test_outer_sets_contain_the_exact_one_and_threads_change_nothing():
    data = random_mixture("ccbcclccc", 3000, np.random.RandomState(1))
    exact = cc.effect_set(data, 3, 7, "independence", threads=1)
    assert exact.exact
    assert exact == cc.effect_set(data, 3, 7, "independence", threads=2)
    for limit in ({"memory_limit": 20_000}, {"memory_limit": 1}, {"time_limit": 1e-9}):
        outer = cc.effect_set(data, 3, 7, "independence", **limit)
        assert_contains(outer, exact)
    assert not outer.exact


@pytest.mark.parametrize("law", ["gaussian", "exponential"])
@pytest.mark.parametrize("kinds", ["ccbcc", "ccccb", "ccbcb", "ccclc", "ccpcc"])
def test_coverage(kinds, law):
    draws = [mixed(kinds, 1000, seed, law) for seed in range(150)]
    sets = [cc.effect_set(data, CAUSE, EFFECT, "independence", threads=1) for data, _ in draws]
    assert np.mean([draws[0][1] in found for found in sets]) >= 0.95 - monte_carlo_error(0.95, len(sets))
    if (kinds, law) == ("ccclc", "exponential"):
        assert np.mean([found.includes_zero for found in sets]) <= 0.15


def adjusted_study(seed, clustered, n=1000):
    """A covariate and a control decide a 0/1 treatment, whose effect is 0.7. Clusters share part of every error."""
    rng, cluster = np.random.default_rng(seed), np.arange(n) // 8
    errors = rng.exponential(size=(4, n)) + clustered * rng.exponential(size=(4, n))[:, cluster]
    age, z = errors[0], errors[0] + errors[1]
    t = 1.0 * (rng.logistic(size=n) < 1.5 * (age - age.mean()) + 0.5 * (z - z.mean()))
    m = 0.6 * t + age + errors[2]
    table = {"age": age, "z": z, "t": t, "m": m, "y": 0.4 * t + 0.5 * (m + z) + age + errors[3]}
    return table | ({"site": cluster} if clustered else {})


@pytest.mark.parametrize("clustered", [False, True])
def test_coverage_and_misfits_with_a_covariate_and_clusters(clustered):
    shared = {"adjust_for": ["age"], "cluster": "site" if clustered else None}
    tables = [adjusted_study(seed, clustered) for seed in range(150)]
    sets = [cc.effect_set(table, "t", "y", "independence", **shared) for table in tables]
    orders = [cc.ordering_set(table, "independence", **shared) for table in tables]
    least = 0.95 - monte_carlo_error(0.95, len(sets))
    assert np.mean([0.7 in found for found in sets]) >= least
    assert np.mean([("z", "t", "m", "y") in found and not found.diagnostics for found in orders]) >= least


def test_two_graded_items_cannot_be_ordered():
    for seed in range(10):
        u, error = np.random.default_rng(seed).normal(size=(2, 500))
        grades = {"x": np.digitize(u, [-1.3, -0.5, 0.5, 1.3]), "y": np.digitize(0.5 * u + error, [-1.8, -1, -0.1])}
        found = cc.effect_set(grades, "x", "y", "independence")
        assert (found.isolated_zero, found.diagnostics) == (True, ())
        assert np.polyfit(grades["x"], grades["y"], 1)[0] in found


def test_counts_with_many_zeros_keep_their_effect():
    covered = []
    for seed in range(100):
        rng = np.random.default_rng(seed)
        x = rng.normal(10, 2, 500)
        y = rng.poisson(np.maximum(0.4 * x, 0)) * (rng.random(500) < 0.6)
        covered.append(0.24 in cc.effect_set({"x": x, "y": y}, "x", "y", "independence"))
    assert np.mean(covered) >= 0.95 - monte_carlo_error(0.95, len(covered))


@pytest.mark.parametrize("before", [[], [(CAUSE, EFFECT)]])
def test_the_note_names_exactly_the_columns_that_would_remove_zero(before):
    named = set()
    for seed, kinds in enumerate(["ccrcc", "ccbcb", "bcbcc", "rcccc", "clccb", "rcrlc"] * 3):
        data, _ = mixed(kinds, 150, seed)
        options = {"method": "independence", "alpha": 0.1}
        for found in cc.effect_sets(data, [(CAUSE, EFFECT), (1, 3)], knowledge=cc.Knowledge(before=before), **options):
            few = [v for v, kind in enumerate(kinds) if kind != "c" and not (before and v == EFFECT)]
            known = {v: cc.Knowledge(before=before, first=[v]) for v in few if found.includes_zero}
            sets = {v: cc.effect_set(data, found.cause, found.effect, knowledge=known[v], **options) for v in known}
            assert found.zero_unless_first == tuple(v for v in sets if not sets[v].includes_zero)
            named |= {v == found.cause for v in found.zero_unless_first}
    assert named == {True, False}


def test_a_randomised_treatment_gets_a_note_and_no_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        free = cc.effect_set(surveys.trial(0), "treated", "y", "independence")
    assert (free.includes_zero, free.condition) == (True, cc.Independence.condition)
    text = " ".join(cc.Result.from_json(free.to_json()).summary().split())
    assert "Putting treated first in the prior knowledge would remove 0. Do that only if" in text
    known = cc.effect_set(surveys.trial(0), "treated", "y", "independence", knowledge=cc.Knowledge(first=["treated"]))
    assert (known.significant, known.zero_unless_first) == (True, ())


@pytest.mark.parametrize("method", ["independence", "all-orders", "ols"])
def test_an_effect_on_a_yes_or_no_column_is_a_difference_in_risk(method):
    data, _ = mixed("ccccb", 500, 0)
    found = cc.Result.from_json(cc.effect_set(data, CAUSE, EFFECT, method).to_json())
    assert "difference in risk" in " ".join(found.summary().split())
    data[-1, EFFECT] = 2
    assert "risk" not in cc.effect_set(data, CAUSE, EFFECT, method).summary()

"""The ratio of error variances that would already unsettle a direction."""

from itertools import permutations

import numpy as np
import pytest

import causalci as cc
import designs
from baselines import every_window

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")


def ratio_along(data, order):
    variances = []
    for k, v in enumerate(order):
        design = np.column_stack([np.ones(len(data)), data[:, list(order[:k])]])
        variances.append(np.linalg.lstsq(design, data[:, v], rcond=None)[1][0] / (len(data) - 1 - k))
    return max(variances) / min(variances)


def overturned(s):
    """Return the pair in the direction that the set rules out; None if it allows both."""
    if bool(s.intervals) == ("zero_statistic" in s.details):
        return None
    return (s.effect, s.cause) if s.intervals else (s.cause, s.effect)


@pytest.mark.parametrize("method", ["lrt", "split", "pivot"])
@pytest.mark.parametrize("before", [[], [(0, 1), (2, 3)], [(0, 1), (1, 2), (4, 3)]])
@pytest.mark.parametrize("seed", range(4))
def test_it_is_the_ratio_along_an_admissible_order_with_the_other_direction(method, before, seed):
    data = designs.random_dag(5, 2000, 0.6, 0.7, seed)[0]
    orders = [order for order in permutations(range(5)) if all(order.index(a) < order.index(b) for a, b in before)]
    root = np.linalg.qr(data - data.mean(0), mode="r")
    variances = [np.linalg.qr(root[:, order], mode="r").diagonal() ** 2 / (1999 - np.arange(5)) for order in orders]
    ratios = {order: max(each) / min(each) for order, each in zip(orders, variances, strict=True)}
    for s in cc.effect_sets(data, method=method, knowledge=cc.Knowledge(before=before), rng=0):
        pair = overturned(s)
        witnesses = [ratio for order, ratio in ratios.items() if pair and order.index(pair[0]) < order.index(pair[1])]
        if witnesses:
            assert np.isclose(witnesses, s.unsettling_ratio, rtol=1e-9).any()
        else:
            assert s.unsettling_ratio is None


def test_candidate_graphs_give_their_own_ratio_and_covariates_cost_degrees_of_freedom():
    data = designs.band(4, 500, 0)[0]
    best = list(cc.fit_equal_variance(data).order)
    s = cc.effect_set(data, best[0], best[3], knowledge=cc.Knowledge(graphs=[best, best[::-1]]))
    assert s.unsettling_ratio == pytest.approx(ratio_along(data, best[::-1]))
    covariate = np.random.default_rng(0).normal(size=500)
    adjusted = cc.effect_set(np.c_[data + 5 * covariate[:, None], covariate], best[0], best[1], adjust_for=[4])
    assert adjusted.unsettling_ratio == pytest.approx(cc.effect_set(data, *best[:2]).unsettling_ratio, rel=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_the_bounded_set_at_that_ratio_allows_the_other_direction(seed):
    data = designs.uneven_dag(4, 400, 0.8, 0.8, seed, ["gaussian", "laplace"][seed % 2], ratio=1.2)[0]
    settled = [s for s in cc.effect_sets(data, method="pivot") if s.unsettling_ratio]
    assert settled
    for s in settled:
        intervals, effect_first, _, breakdown = every_window.bounded(data, s.cause, s.effect, s.unsettling_ratio)
        assert effect_first if s.intervals else intervals
        assert not s.intervals or breakdown <= s.unsettling_ratio


def test_two_variables_give_the_known_limit_and_a_sentence():
    x, error = np.random.default_rng(0).normal(size=(2, 200_000))
    data = {"x": x, "y": 0.5 * x + error}
    forward, backward = cc.effect_set(data, "x", "y"), cc.effect_set(data, "y", "x")
    assert forward.unsettling_ratio == backward.unsettling_ratio == pytest.approx((1 + 0.5**2) ** 2, rel=0.02)
    for s in (forward, backward):
        text = " ".join(s.summary().split())
        assert "y before x" in text
        assert s.unsettling_ratio <= float(text.split("a factor of ")[1].split(",")[0]) < s.unsettling_ratio + 0.01
    assert cc.EffectSet.from_dict(forward.to_dict()).unsettling_ratio == forward.unsettling_ratio


def test_there_is_none_where_the_data_settle_nothing_or_for_another_method():
    x, error = np.random.default_rng(0).normal(size=(2, 300))
    weak, strong = np.c_[x, 0.05 * x + error], np.c_[x, x + error]
    for s in (
        cc.effect_set(weak, 0, 1),
        cc.effect_set(strong, 0, 1, knowledge=cc.Knowledge(before=[(0, 1)])),
        cc.effect_set(strong, 0, 1, "pair"),
    ):
        assert s.unsettling_ratio is None
        assert "a factor of" not in " ".join(s.summary().split())

"""The two sets from a list of every order, with knowledge, covariates and clusters. Each jackknife really refits."""

import functools
import itertools
import math

import numpy as np
from scipy import stats

from baselines import every_step


def admits(knowledge, order):
    def agrees(edges):
        return all(order.index(a) < order.index(b) for a, b in edges)

    tiers = itertools.combinations(knowledge.get("tiers", ()), 2)
    return (
        agrees(knowledge.get("before", ()))
        and all(agrees(itertools.product(early, late)) for early, late in tiers)
        and any(map(agrees, knowledge.get("graphs", [()])))
    )


def clustered_pair_pvalue(x, later, cluster):
    def pvalue(functions, other):
        products = np.column_stack(functions) * (other - other.mean())[:, None]
        sums = np.array([products[cluster == code].sum(0) for code in np.unique(cluster)])
        return stats.chi2.sf(sums.sum(0) @ np.linalg.solve(sums.T @ sums, sums.sum(0)), len(functions))

    r = later - x * np.mean(x * later)
    r /= r.std()
    even_r = np.exp(-(r**2) / 2)
    of_x = [f - np.polyval(np.polyfit(x, f, 1), x) for f in (np.tanh(x), np.exp(-(x**2) / 2))]
    of_r = [f - f.mean() - slope.mean() * r for f, slope in ((np.tanh(r), np.cosh(r) ** -2), (even_r, -r * even_r))]
    return min(pvalue(of_x, np.tanh(r / 2)), pvalue(of_r, np.tanh(x / 2)), pvalue(of_x[1:], even_r))


class Oracle:
    def __init__(self, data, knowledge=None, covariates=None, cluster=None):
        n, d = data.shape
        self.data, self.cluster = data, cluster
        self.fixed = np.column_stack([np.ones(n), *([] if covariates is None else [covariates])])
        self.orders = [order for order in itertools.permutations(range(d)) if admits(knowledge or {}, order)]
        self.step_pvalue, self.slope = functools.cache(self.step_pvalue), functools.cache(self.slope)

    def step_pvalue(self, before, v):
        d = self.data.shape[1]
        design = np.column_stack([self.fixed, self.data[:, sorted(before)]])
        left = self.data - design @ np.linalg.lstsq(design, self.data, rcond=None)[0]
        test = every_step.pair_pvalue
        if self.cluster is not None:
            test = functools.partial(clustered_pair_pvalue, cluster=self.cluster)
        later = set(range(d)) - before - {v}
        pvalues = [test(left[:, v] / left[:, v].std(), left[:, w] / left[:, w].std()) for w in later]
        return min([1.0] + [3 * d * (d - 1) / 2 * pvalue for pvalue in pvalues])

    def pvalue(self, order):
        return min(self.step_pvalue(frozenset(order[:k]), v) for k, v in enumerate(order))

    @property
    def best(self):
        return max(map(self.pvalue, self.orders))

    def plausible(self, share):
        best = self.best
        return [order for order in self.orders if best < 0.05 or self.pvalue(order) >= share * best]

    def slope(self, before, cause, effect):
        """Return the estimate, its standard error and the degrees of freedom."""
        design = np.column_stack([self.data[:, cause], self.fixed, self.data[:, sorted(before)]])
        groups = np.arange(len(design)) if self.cluster is None else self.cluster

        def fit(rows):
            return np.linalg.lstsq(design[rows], self.data[rows, effect], rcond=None)[0][0]

        estimate, codes = fit(slice(None)), np.unique(groups)
        error = math.hypot(*(fit(groups != code) - estimate for code in codes))
        return estimate, error, len(design) - design.shape[1] if self.cluster is None else len(codes) - 1

    def union(self, orders, cause, effect, alpha):
        sets = {frozenset(order[: order.index(cause)]) for order in orders}
        slopes = [self.slope(before, cause, effect) for before in sets if effect not in before]
        halves = [(estimate, stats.t.isf(alpha / 2, df) * error) for estimate, error, df in slopes]
        return every_step.merge((estimate - half, estimate + half) for estimate, half in halves)

    def effect_set(self, method, cause, effect, alpha=0.05):
        """Return the intervals, and whether the effect may come first."""
        if method == "all-orders":
            intervals, for_zero = self.union(self.orders, cause, effect, alpha), self.orders
        else:
            intervals = self.union(self.plausible(alpha / 5), cause, effect, 4 * alpha / 5)
            for_zero = self.plausible(alpha)
        return intervals, any(order.index(effect) < order.index(cause) for order in for_zero)


def assert_same_set(found, intervals, effect_first):
    """To 1e-6 of the span."""
    assert found.exact
    assert len(found.intervals) == len(intervals)
    if intervals:
        span = intervals[-1][1] - intervals[0][0]
        np.testing.assert_allclose(found.intervals, intervals, rtol=0, atol=1e-6 * span)
    assert found.includes_zero == (effect_first or any(low <= 0 <= high for low, high in intervals))


def assert_contains(outer, exact):
    slack = 1e-9 * exact.width
    assert outer.includes_zero or not exact.includes_zero
    for low, high in exact.intervals:
        assert any(below <= low + slack and high - slack <= above for below, above in outer.intervals)


def largest_effect(total):
    return tuple(map(int, np.unravel_index(np.argmax(total - np.eye(len(total))), total.shape)))

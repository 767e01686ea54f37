"""The two sets from a list of every order, with knowledge, covariates and clusters. Each jackknife really refits."""

import functools
import itertools
import math

import numpy as np
from scipy import linalg, special, stats

from baselines import every_mixed_step, every_step


def admits(knowledge, order):
    def agrees(edges):
        return all(order.index(a) < order.index(b) for a, b in edges)

    tiers = itertools.combinations(knowledge.get("tiers", ()), 2)
    return (
        agrees(knowledge.get("before", ()))
        and all(agrees(itertools.product(early, late)) for early, late in tiers)
        and any(map(agrees, knowledge.get("graphs", [()])))
    )


def less_regression(design, columns):
    return columns - design @ np.linalg.lstsq(design, columns, rcond=None)[0]


def clustered_pvalue(functions, other, cluster):
    left, size, _ = np.linalg.svd(np.column_stack(functions), full_matrices=False)
    products = left[:, size > 1e-6 * len(other) ** 0.5] * other[:, None]
    if not products.size:
        return 1.0
    sums = np.array([products[cluster == code].sum(0) for code in np.unique(cluster)])
    return stats.chi2.sf(sums.sum(0) @ np.linalg.solve(sums.T @ sums, sums.sum(0)), sums.shape[1])


class Oracle:
    def __init__(self, data, knowledge=None, covariates=None, cluster=None):
        n, d = data.shape
        self.data, self.cluster, self.tests = data, cluster, 3 * d * (d - 1) / 2
        self.fixed = np.column_stack([np.ones(n), *([] if covariates is None else [covariates])])
        self.orders = [order for order in itertools.permutations(range(d)) if admits(knowledge or {}, order)]
        self.few = {v for v in range(d) if every_mixed_step.few_valued(data[:, v])}
        self.waits_for = {
            w: {v for order in self.orders for v in order[: order.index(w)]} & self.few
            for w in set(range(d)) - self.few
        }
        for name in ("step_pvalue", "step_check", "slope"):
            setattr(self, name, functools.cache(getattr(self, name)))

    def design(self, given):
        return np.column_stack([self.fixed, self.data[:, sorted(given)]])

    def residual(self, v, given):
        left = less_regression(self.design(given), self.data[:, v])
        return left / left.std()

    def functions(self, given, u, backward):
        x = self.residual(u, given - {u})
        design = self.design(given) if backward else np.vander(x, 2)
        return x, less_regression(design, np.column_stack([np.tanh(x), np.exp(-(x**2) / 2)]))

    def pair_pvalue(self, given, u, w, backward):
        def pvalue(functions, other):
            if self.cluster is None:
                return every_step.product_pvalue(functions, other)
            return clustered_pvalue(functions, other - other.mean(), self.cluster)

        (x, of_x), r = self.functions(given, u, backward), self.residual(w, given)
        even = np.exp(-(r**2) / 2)
        of_r = [f - f.mean() - slope.mean() * r for f, slope in ((np.tanh(r), np.cosh(r) ** -2), (even, -r * even))]
        return min(pvalue(list(of_x.T), np.tanh(r / 2)), pvalue(of_r, np.tanh(x / 2)), pvalue([of_x[:, 1]], even))

    def logistic_pvalue(self, given, u, yes):
        basis, of_x = linalg.orth(self.design(given)), self.functions(given, u, True)[1]
        fit, ridge = np.zeros(basis.shape[1]), 0.01 / len(yes) * np.eye(basis.shape[1])
        for _ in range(30):
            chance = special.expit(basis @ fit)
            weighted = basis.T * chance * (1 - chance)
            fit += np.linalg.solve(weighted @ basis + ridge, basis.T @ (yes - chance) - ridge @ fit)
        left = of_x - basis @ np.linalg.solve(weighted @ basis + ridge, weighted @ of_x)
        if self.cluster is not None:
            return clustered_pvalue(list(left.T), yes - chance, self.cluster)
        scores = (yes - chance) @ left
        return stats.chi2.sf(scores @ np.linalg.solve(left.T * chance * (1 - chance) @ left, scores), 2)

    def step_pvalue(self, before, v):
        after = before | {v}
        clear = [w for w, few in self.waits_for.items() if w not in after and few <= after]
        if v in self.few:
            pvalues = [self.pair_pvalue(after, u, w, True) for u in after for w in clear]
        else:
            pvalues = [self.pair_pvalue(after, v, w, False) for w in clear]
            pvalues += [self.pair_pvalue(before, u, v, True) for u in before if not self.waits_for[v] <= before]
        return min(1.0, self.tests * min(pvalues, default=1.0))

    def step_check(self, before, v):
        column = self.data[:, v]
        cuts = set(np.minimum(every_mixed_step.quantiles(column, 4)[1:4], np.unique(column)[-2]))
        rivals = [u for u in before if v in self.waits_for.get(u, ())]
        pvalues = [self.logistic_pvalue(before, u, column > cut) for u in rivals for cut in cuts]
        return min(self.step_pvalue(before, v), self.tests * min(pvalues, default=1.0))

    def pvalue(self, order, checked=False):
        judge = self.step_check if checked else self.step_pvalue
        return min(judge(frozenset(order[:k]), v) for k, v in enumerate(order))

    @property
    def best(self):
        return max(self.pvalue(order, checked=True) for order in self.orders)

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

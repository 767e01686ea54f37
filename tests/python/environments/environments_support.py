"""Calls on the seeded designs, and the set from a list of every order, which takes prior knowledge."""

import itertools

import numpy as np
from scipy import stats

import causalci as cc
from baselines import every_environment, every_step


def arguments(design):
    """The keywords for (data, labels, targets, total). The labels become the last column."""
    data, labels, targets, _ = design
    return {
        "data": np.column_stack([data, labels]),
        "method": "environments",
        "environments": data.shape[1],
        "targets": None if targets is None else dict(enumerate(targets)),
    }


def largest_effect(design):
    total = design[3]
    return tuple(map(int, np.unravel_index(np.argmax(total - 2 * np.eye(len(total))), total.shape)))


def effect_set(design, pair=None, **keywords):
    cause, effect = pair or largest_effect(design)
    return cc.effect_set(cause=cause, effect=effect, **arguments(design) | keywords)


def assert_same_set(found, intervals, effect_first, verdict):
    assert found.exact
    assert found.environments.fit == verdict
    assert len(found.intervals) == len(intervals)
    if intervals:
        np.testing.assert_allclose(found.intervals, intervals, rtol=0, atol=1e-7 * np.ptp(intervals))
    assert found.includes_zero == (effect_first or any(low <= 0 <= high for low, high in intervals))


def assert_contains(outer, exact):
    slack = 1e-9 * exact.width
    assert outer.includes_zero or not exact.includes_zero
    for low, high in exact.intervals:
        assert any(below <= low + slack and high - slack <= above for below, above in outer.intervals)


class EveryOrder:
    def __init__(self, design):
        self.data, self.labels, self.targets, _ = design
        standardised = (self.data - self.data.mean(0)) / self.data.std(0)
        self.fitted, self.moved = every_environment.step_pvalues(standardised, self.labels, self.targets)

    def relative_pvalues(self, before=()):
        """Return each admissible order's p-value over the best one's, and the verdict."""
        orders = [
            order
            for order in itertools.permutations(range(self.data.shape[1]))
            if all(order.index(a) < order.index(b) for a, b in before)
        ]
        for steps, verdict in ((np.minimum(self.fitted, self.moved), "fits"), (self.moved, "misfit")):
            pvalues = [min(steps[sum(1 << u for u in order[:k]), v] for k, v in enumerate(order)) for order in orders]
            if max(pvalues) >= 0.05:
                return dict(zip(orders, np.divide(pvalues, max(pvalues)), strict=True)), verdict
        return dict.fromkeys(orders, 1.0), "contradicted"

    def interval(self, rows, controls, cause, effect, alpha, groups=None):
        estimate, variance, _, df = every_environment.slope(self.data[rows], sorted(controls), cause, effect, groups)
        half = stats.t.isf(2 * alpha / 5, df) * np.sqrt(variance)
        return estimate - half, estimate + half

    def effect_set(self, cause, effect, before=(), alpha=0.05):
        relative, verdict = self.relative_pvalues(before)
        sets = {frozenset(order[: order.index(cause)]) for order, pvalue in relative.items() if pvalue >= alpha / 5}
        intervals = []
        for controls in (controls for controls in sets if effect not in controls):
            if self.targets is None:
                intervals.append(self.interval(slice(None), controls, cause, effect, alpha, self.labels))
            else:
                pooled = [e for e, named in enumerate(self.targets) if set(named) <= {cause, *controls}]
                intervals.append(self.interval(np.isin(self.labels, pooled), controls, cause, effect, alpha))
            if verdict != "fits":
                intervals.append(self.interval(self.labels == 0, controls, cause, effect, alpha))
        effect_first = any(o.index(effect) < o.index(cause) for o, pvalue in relative.items() if pvalue >= alpha)
        return every_step.merge(intervals), effect_first, verdict

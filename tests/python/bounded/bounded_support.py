"""Designs for the tests of `bounded`, and its definition with prior knowledge and covariates, order by order."""

import itertools
import math

import numpy as np
from scipy import stats

from baselines import every_window
from designs import LAWS


def dag_at_ratio(d, n, ratio, seed, law="gaussian", beta=0.5):
    """Return (data, total effects). The largest error variance is exactly `ratio` times the least."""
    rs = np.random.RandomState(seed)
    weights = np.triu(rs.normal(beta, 0.1, (d, d)) * (rs.uniform(size=(d, d)) < 0.5), 1)
    variances = ratio ** rs.permutation([0, 1, *rs.randint(2, size=d - 2)])  # All at the two ends: the hardest case.
    total = np.linalg.inv(np.eye(d) - weights)
    data = np.column_stack([math.sqrt(variance) * LAWS[law](rs, n) for variance in variances]) @ total
    shuffle = rs.permutation(d)
    return data[:, shuffle], total[np.ix_(shuffle, shuffle)]


def largest_effect(total):
    sizes = np.abs(total - np.eye(len(total)))
    return tuple(map(int, np.unravel_index(sizes.argmax(), sizes.shape))) if sizes.any() else (0, 1)


def residuals(columns, regressors):
    design = np.column_stack([np.ones(len(columns)), regressors])
    return columns - design @ np.linalg.lstsq(design, columns, rcond=None)[0]


def t_interval(data, cause, effect, before, alpha, covariates=0):
    x, y = residuals(data[:, [cause, effect]], data[:, list(before)]).T
    slope, df = x @ y / (x @ x), len(data) - 2 - len(before) - covariates
    half = stats.t.isf(alpha / 2, df) * np.linalg.norm(y - slope * x) / np.linalg.norm(x) / math.sqrt(df)
    return slope - half, slope + half


def width_knowing_ancestors(data, total, cause, effect):
    low, high = t_interval(data, cause, effect, [k for k in np.flatnonzero(total[:, cause]) if k != cause], 0.05)
    return high - low


def merged(intervals):
    pieces = []
    for low, high in sorted(intervals):
        if pieces and low <= pieces[-1][1]:
            pieces[-1][1] = max(pieces[-1][1], high)
        else:
            pieces.append([low, high])
    return pieces


def assert_same_set(found, intervals, effect_first):
    expected = merged(intervals)
    span = expected[-1][1] - expected[0][0] if expected else 0
    np.testing.assert_allclose(np.reshape(found.intervals, (-1, 2)), np.reshape(expected, (-1, 2)), 0, 1e-6 * span)
    assert found.includes_zero == (effect_first or any(low <= 0 <= high for low, high in expected))


def contains(outer, inner):
    """Whether one set contains another, up to rounding."""
    margin = 1e-9 * max((abs(end) for piece in inner.intervals for end in piece), default=0)
    held = (any(a - margin <= low and high <= b + margin for a, b in outer.intervals) for low, high in inner.intervals)
    return all(held) and outer.includes_zero >= inner.includes_zero


def by_definition(data, cause, effect, ratio, admits, covariates, alpha=0.05):
    """As `every_window.bounded`, over the orders that `admits` accepts, and given the covariates."""
    data, (n, d), k = residuals(data, covariates), data.shape, covariates.shape[1]
    df, wider = n - 1 - k - np.arange(d), every_window.widening(data)
    orders = [order for order in itertools.permutations(range(d)) if admits(order)]
    middles = {o: np.log(np.diag(np.linalg.qr(data[:, o], mode="r")) ** 2 / df) for o in orders}

    def need(order, level):
        half = (level and every_window.critical(n - k, d, level)) * wider[list(order)] * np.sqrt(2 / df)
        return math.exp(max(0, (middles[order] - half).max() - (middles[order] + half).min()))

    least = min(need(order, 0.05) for order in orders)
    allowed = ratio if ratio >= least else min(need(order, 0) for order in orders)
    passing = [o for o in orders if o.index(cause) < o.index(effect) and need(o, alpha / 5) <= allowed]
    befores = {frozenset(order[: order.index(cause)]) for order in passing}
    intervals = [t_interval(data, cause, effect, before, 4 * alpha / 5, k) for before in befores]
    return intervals, any(o.index(effect) < o.index(cause) and need(o, alpha) <= allowed for o in orders), least

"""The `bounded` set of methods/bounded-variances.md, slowly, by listing every order. Usable up to about d = 7."""

from functools import cache
from itertools import permutations

import numpy as np
from scipy import optimize, stats

MISFIT = 0.05  # The significance level at which the data may contradict the stated ratio.


@cache
def critical(n, d, alpha):
    """The c at which d windows log(chi-square / df) +- c sqrt(2 / df) share a point with probability 1 - alpha."""
    df = n - 1 - np.arange(d)
    unit = np.sqrt(2 / df)

    def excess(c):
        floor = np.linspace(-(9 + c) * unit[-1], 6 * unit[-1], 4001)[:, None]  # The highest of the lower ends.
        top, bottom = df * np.exp(floor + c * unit), df * np.exp(floor - c * unit)
        inside = np.maximum(stats.chi2.cdf(top, df) - stats.chi2.cdf(bottom, df), 1e-300)
        density = stats.chi2.pdf(top, df) * top
        return (inside.prod(1) * (density / inside).sum(1)).sum() * (floor[1, 0] - floor[0, 0]) - (1 - alpha)

    return optimize.brentq(excess, 0.01, 30)


def widening(data):
    """How much wider than under Gaussian errors each variable's window must be."""
    left, rest, kurtosis = data.copy(), list(range(data.shape[1])), np.zeros(data.shape[1])
    while rest:
        v = min(rest, key=lambda u: left[:, u] @ left[:, u])
        rest.remove(v)
        error = left[:, v]
        kurtosis[v] = np.mean(error**4) / np.mean(error**2) ** 2
        left[:, rest] -= np.outer(error, error @ left[:, rest] / (error @ error))
    return np.sqrt(np.maximum(1, (np.maximum(kurtosis, kurtosis.mean()) - 1) / 2))


def bounded(data, cause, effect, ratio=2.0, alpha=0.05):
    """Return (unmerged intervals, whether the effect may come first, the least ratio, the breakdown ratio)."""
    data, (n, d) = data - data.mean(0), data.shape
    root, step_df, wider = np.linalg.qr(data, mode="r"), n - 1 - np.arange(d), widening(data)
    factors = {order: np.linalg.qr(root[:, order], mode="r") for order in permutations(range(d))}

    def need(order, c):
        """The least variance ratio that this order's windows allow."""
        middle = np.log(np.diag(factors[order]) ** 2 / step_df)
        half = c * wider[list(order)] * np.sqrt(2 / step_df)
        return np.exp(max(0.0, (middle - half).max() - (middle + half).min()))

    least = min(need(order, critical(n, d, MISFIT)) for order in factors)
    allowed = ratio if ratio >= least else min(need(order, 0) for order in factors)
    reversal = min(need(o, critical(n, d, alpha)) for o in factors if o.index(effect) < o.index(cause))
    intervals, breakdown = set(), reversal
    for order, factor in factors.items():
        p, q = order.index(cause), order.index(effect)
        if p < q:
            slope, df, needed = factor[p, q] / factor[p, p], n - 2 - p, need(order, critical(n, d, alpha / 5))
            half = stats.t.isf(2 * alpha / 5, df) * np.linalg.norm(factor[p + 1 :, q]) / abs(factor[p, p]) / np.sqrt(df)
            if needed <= allowed:
                intervals.add((slope - half, slope + half))
            if abs(slope) <= half:
                breakdown = min(breakdown, needed)
    return sorted(intervals), reversal <= allowed, least, breakdown

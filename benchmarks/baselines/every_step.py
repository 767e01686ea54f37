"""The `all-orders` and `independence` sets of methods/independence.md, slowly: every step of every order is tested."""

import numpy as np
from scipy import stats

BLEND = 0.25  # The share of a statistic's variance that is estimated row by row.
MISFIT = 0.05  # If the best order's p-value is lower, no order fits.


def residuals(data, before, rest):
    """Each of `rest`, regressed on `before` and scaled to variance 1. The data are centred."""
    basis = np.linalg.qr(data[:, before])[0]
    left = data[:, rest] - basis @ (basis.T @ data[:, rest])
    return left / left.std(0)


def product_pvalue(functions, other):
    """The test that centred functions of one variable are uncorrelated with one function of another."""
    other = other - other.mean()
    weight = (1 - BLEND) * np.mean(other**2) + BLEND * other**2
    left, size, _ = np.linalg.svd(np.column_stack(functions), full_matrices=False)
    basis = left[:, size > 1e-6 * np.sqrt(len(other))]  # A variable with two values has no nonlinear function.
    if basis.shape[1] == 0 or weight.mean() < 1e-12:
        return 1.0
    sums = basis.T @ other
    return stats.chi2.sf(sums @ np.linalg.solve(basis.T @ (basis * weight[:, None]), sums), basis.shape[1])


def pair_pvalue(x, later):
    """The least of the three p-values for x being independent of what it leaves unexplained in `later`."""
    r = later - x * np.mean(x * later)
    r /= r.std()
    odd_x, even_x, odd_r, even_r = np.tanh(x), np.exp(-(x**2) / 2), np.tanh(r), np.exp(-(r**2) / 2)
    of_x = [f - f.mean() - np.mean(f * x) * x for f in (odd_x, even_x)]
    of_r = [odd_r - odd_r.mean() - np.mean(1 - odd_r**2) * r, even_r - even_r.mean() + np.mean(r * even_r) * r]
    return min(
        product_pvalue(of_x, np.tanh(r / 2)), product_pvalue(of_r, np.tanh(x / 2)), product_pvalue(of_x[1:], even_r)
    )


def members(state, d):
    return [v for v in range(d) if state >> v & 1]


def step_pvalues(data):
    """pvalues[state, v]: the adjusted p-value of placing v right after the variables whose bits are set in `state`."""
    d = data.shape[1]
    pvalues = np.ones((2**d, d))
    for state in range(2**d - 1):
        rest = members(~state, d)
        left = residuals(data, members(state, d), rest).T
        for k, v in enumerate(rest):
            least = min((pair_pvalue(left[k], later) for later in np.delete(left, k, 0)), default=1.0)
            pvalues[state, v] = min(1.0, 3 * d * (d - 1) / 2 * least)
    return pvalues


def robust_interval(data, before, cause, effect, alpha):
    """The HC3 t interval for the cause's coefficient."""
    n = len(data)
    basis = np.linalg.qr(data[:, before])[0]
    x, y = (data[:, [cause, effect]] - basis @ (basis.T @ data[:, [cause, effect]])).T
    slope = x @ y / (x @ x)
    leverage = 1 / n + (basis**2).sum(1) + x**2 / (x @ x)
    error = np.linalg.norm(x * (y - slope * x) / (1 - leverage)) / (x @ x)
    half = stats.t.isf(alpha / 2, n - 2 - len(before)) * error
    return slope - half, slope + half


def merge(intervals):
    pieces = []
    for low, high in sorted(intervals):
        if pieces and low <= pieces[-1][1]:
            pieces[-1][1] = max(pieces[-1][1], high)
        else:
            pieces.append([low, high])
    return pieces


def all_orders(data, cause, effect, alpha=0.05):
    """The intervals, with no prior knowledge. Zero is then always in the set."""
    data, d = data - data.mean(0), data.shape[1]
    states = [s for s in range(2**d) if not s >> cause & 1 and not s >> effect & 1]
    return merge(robust_interval(data, members(s, d), cause, effect, alpha) for s in states)


def independence(data, cause, effect, alpha=0.05):
    """Return (intervals, whether the effect may come first, the best order's p-value)."""
    data, d = data - data.mean(0), data.shape[1]
    pvalues, to, onward = step_pvalues(data), np.ones(2**d), np.ones(2**d)
    for s in range(1, 2**d):
        to[s] = max(min(to[s ^ 1 << v], pvalues[s ^ 1 << v, v]) for v in members(s, d))
    for s in range(2**d - 2, -1, -1):
        onward[s] = max(min(pvalues[s, v], onward[s | 1 << v]) for v in members(~s, d))
    best = onward[0]
    relative = {
        s: 1.0 if best < MISFIT else min(to[s], pvalues[s, cause], onward[s | 1 << cause]) / best
        for s in range(2**d)
        if not s >> cause & 1
    }
    kept = [s for s, pvalue in relative.items() if not s >> effect & 1 and pvalue >= alpha / 5]
    intervals = merge(robust_interval(data, members(s, d), cause, effect, 4 * alpha / 5) for s in kept)
    return intervals, any(pvalue >= alpha for s, pvalue in relative.items() if s >> effect & 1), best

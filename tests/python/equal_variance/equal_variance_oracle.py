"""Slow, obvious versions of the equal-variance family: every ordering, least squares on the rows, an optimiser."""

from itertools import combinations, permutations

import numpy as np
from scipy import optimize, stats


def regress(x, target, given):
    """Return the coefficients and the residual variance, with an intercept."""
    centred = x - x.mean(axis=0)
    design = centred[:, list(given)] / centred[:, list(given)].std(axis=0)
    scaled = np.linalg.lstsq(design, centred[:, target], rcond=None)[0]
    return scaled / centred[:, list(given)].std(axis=0), np.mean((centred[:, target] - design @ scaled) ** 2)


def ordering_costs(x, allowed=lambda order: True):
    d = x.shape[1]
    subsets = [given for size in range(d) for given in combinations(range(d), size)]
    variance = {(v, given): regress(x, v, given)[1] for given in subsets for v in range(d) if v not in given}
    return {
        order: sum(variance[v, tuple(sorted(order[:k]))] for k, v in enumerate(order))
        for order in permutations(range(d))
        if allowed(order)
    }


def model_cost(x, weights):
    centred = x - x.mean(axis=0)
    return np.sum((centred - centred @ weights) ** 2) / len(x)


def half_width(x, order, cause, effect, slack):
    """Maximise the move in the effect over every way of sharing the slack, from the best of many random starts."""
    lower = np.linalg.qr((x - x.mean(axis=0))[:, order] / np.sqrt(len(x)), mode="r").T
    first, last = order.index(cause), order.index(effect)
    variances = np.diag(lower)[first + 1 : last + 1] ** 2
    gains = np.abs(lower[last, first + 1 : last + 1] / lower[first, first])

    def move(direction):
        ratios = slack * direction**2 / np.sum(direction**2, axis=-1, keepdims=True) / variances
        earlier = np.cumprod(1 + ratios, axis=-1) / (1 + ratios)
        return np.sum(gains * np.sqrt(ratios * earlier), axis=-1)

    starts = np.random.default_rng(0).exponential(size=(300, len(gains))) ** 2
    start = starts[np.argmax(move(starts))]

    def polished():
        found = optimize.minimize(lambda u: -np.log(move(u)), start / np.linalg.norm(start), options={"gtol": 1e-9})
        return np.exp(-found.fun)

    return move(start), polished


def merged(intervals):
    pieces = []
    for low, high in sorted(intervals):
        if pieces and low <= pieces[-1][1]:
            pieces[-1][1] = max(pieces[-1][1], high)
        else:
            pieces.append([low, high])
    return pieces


def as_case(intervals, zero):
    return {"intervals": merged(intervals), "includes_zero": zero or any(low <= 0 <= high for low, high in intervals)}


def comes_first(order, a, b):
    return order.index(a) < order.index(b)


def budget_set(x, costs, cause, effect, budget, zero_budget):
    by_parents, seen = {}, set()
    for order, cost in sorted(costs.items(), key=lambda item: item[1]):
        if cost > budget or not comes_first(order, cause, effect):
            continue
        parents, between = frozenset(order[: order.index(cause)]), order[order.index(cause) : order.index(effect)]
        if (parents, between) not in seen:  # Later ones differ only in costing more.
            seen.add((parents, between))
            by_parents.setdefault(parents, []).append(half_width(x, order, cause, effect, budget - cost))
    intervals = []
    for parents, widths in by_parents.items():
        centre = regress(x, effect, [cause, *parents])[0][0]
        width = max(polished() for rough, polished in widths if rough > 0.9 * max(other for other, _ in widths))
        intervals.append((centre - width, centre + width))
    return as_case(intervals, any(cost <= zero_budget and comes_first(o, effect, cause) for o, cost in costs.items()))


def lrt(x, cause, effect, alpha, allowed):
    n, d = x.shape
    costs = ordering_costs(x, allowed)
    budgets = min(costs.values()) * np.exp(stats.chi2.isf(alpha, [d, d - 1]) / (n * d))
    return budget_set(x, costs, cause, effect, *budgets)


def split(x, cause, effect, alpha, allowed, rows):
    evaluating, estimating = x[:rows], x[rows:]
    costs = ordering_costs(estimating, allowed)
    order = min(costs, key=costs.get)
    weights = np.zeros((len(order),) * 2)
    for k, v in enumerate(order):
        weights[list(order[:k]), v] = regress(estimating, v, order[:k])[0]
    shifted = evaluating - estimating.mean(axis=0)
    held_out = np.sum((shifted - shifted @ weights) ** 2) / rows
    budget = costs[order] * np.exp(held_out / costs[order] - 1 - 2 * np.log(alpha) / (rows * len(order)))
    return budget_set(evaluating, ordering_costs(evaluating, allowed), cause, effect, budget, budget)


def imbalance_quantile(n, d, alpha):
    """By simulation, so only to about a percent."""
    draws = np.random.default_rng(0).chisquare(n - 1 - np.arange(d), size=(200_000, d))
    return np.quantile(np.log(draws.mean(axis=1)) - np.log(draws).mean(axis=1), 1 - alpha)


def pivot(x, cause, effect, alpha, allowed, allowances):
    costs = ordering_costs(x, allowed)
    budget, zero_budget = min(costs.values()) * np.exp(allowances)
    plausible = [order for order, cost in costs.items() if cost <= budget and comes_first(order, cause, effect)]
    intervals = []
    for parents in {frozenset(order[: order.index(cause)]) for order in plausible}:
        coefficients, variance = regress(x, effect, [cause, *parents])
        df = len(x) - 2 - len(parents)
        width = stats.t.isf(0.4 * alpha, df) * np.sqrt(variance / regress(x, cause, parents)[1] / df)
        intervals.append((coefficients[0] - width, coefficients[0] + width))
    return as_case(intervals, any(cost <= zero_budget and comes_first(o, effect, cause) for o, cost in costs.items()))


def pair(x, cause, effect, alpha, allowed):
    splits = set()
    for order in filter(allowed, permutations(range(x.shape[1]))):
        first, second = sorted((cause, effect), key=order.index)
        splits.add((first, second, frozenset(order[: order.index(first)]), frozenset(order[: order.index(second)])))
    variances = {s: (regress(x, s[0], s[2])[1], regress(x, s[1], s[3])[1]) for s in splits}
    rho = {s: (a + b) / np.sqrt(a * b) for s, (a, b) in variances.items()}
    budget, zero_budget = min(rho.values()) * np.exp(stats.chi2.isf(alpha, [2, 1]) / (2 * len(x)))
    intervals = []
    for s in splits:
        if s[0] == cause and rho[s] <= budget:
            coefficients, residual = regress(x, effect, [cause, *s[2]])
            width = np.sqrt(residual * (budget - rho[s]) / np.sqrt(np.prod(variances[s])))
            intervals.append((coefficients[0] - width, coefficients[0] + width))
    return as_case(intervals, any(s[0] == effect and rho[s] <= zero_budget for s in splits))


def assert_matches(found, case, tolerance=1e-6):
    expected = np.reshape(case["intervals"], (-1, 2))
    assert found.includes_zero == case["includes_zero"]
    assert len(found.intervals) == len(expected)
    if len(expected):
        np.testing.assert_allclose(found.intervals, expected, rtol=0, atol=tolerance * np.ptp(expected))

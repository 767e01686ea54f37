"""`bounded` and `sensitivity`, through the Python call on one thread, beside the statement that lists every order."""

from collections.abc import Iterator
from functools import partial
from statistics import median
from typing import Any

import numpy as np
from scipy import stats

import causalci as cc
from baselines import every_window
from bench_equal_variance import dags, independent, ours, over, problem, ratio
from designs import random_dag
from measure import Figure, peak_megabytes, seconds

LARGEST = "random_dag(256, 20000, 0.5, 3 / 256, 0)"


def baseline(data: np.ndarray, cause: int, effect: int) -> object:
    every_window.critical.cache_clear()
    return every_window.bounded(data, cause, effect)


def width_knowing_ancestors(data: np.ndarray, total: np.ndarray, cause: int, effect: int) -> float:
    """Return the width of the 95% t interval that adjusts for the cause's true ancestors."""
    ancestors = [k for k in np.flatnonzero(total[:, cause]) if k != cause]
    factor = np.linalg.qr((data - data.mean(0))[:, [*ancestors, cause, effect]], mode="r")
    df = len(data) - 2 - len(ancestors)
    return float(2 * stats.t.isf(0.025, df) * abs(factor[-1, -1] / factor[-2, -2]) / np.sqrt(df))


def sparse(d: int, seeds: int, beta: float = 0.5, bound: float = 1, n: int = 5000) -> tuple[float, float]:
    """Return the median time, and the median width over that of the interval that knows the ancestors."""
    times, widths = [], []
    for seed in range(seeds):
        data, total = design = random_dag(d, n, beta, 3 / d, seed)
        found: list[Any] = []
        call = partial(cc.effect_set, *problem(design), cc.BoundedVariances(bound), threads=1)
        times.append(seconds(lambda call=call, found=found: found.append(call()), repeats=1))
        widths.append(found[0].width / width_knowing_ancestors(data, total, found[0].cause, found[0].effect))
    return median(times), median(widths)


def exact_sets(slow: float) -> Iterator[Figure]:
    yield ratio("d = 7: times faster than every_window", slow, ours(dags(7), 51, method="bounded"), at_least=2000)
    whole = over(dags(12), partial(cc.sensitivity, threads=1), 21)
    yield ratio("d = 12: sensitivity over one set", whole, ours(dags(12), 21, method="bounded"), at_most=5)
    yield ratio("18 independent variables: over every_window", ours(independent(18, 1), 3, method="bounded"), slow)


def outer_sets(slow: float) -> Iterator[Figure]:
    width = "median width over the t interval that knows the ancestors"
    yield Figure(f"sparse, d = 40: {width}", sparse(40, 10)[1], at_most=1.6)
    time, widths = sparse(100, 10)
    yield Figure(f"sparse, d = 100: {width}", widths, at_most=2)
    yield ratio("sparse, d = 100: over every_window", time, slow, at_most=1)
    time, widths = sparse(100, 4, beta=0.8, bound=1.5)
    yield Figure("the same with weights 0.8, at ratio 1.5: median width", widths, note=f"{time:.2g} s")
    time, widths = sparse(256, 1, n=20000)
    yield ratio("sparse, d = 256, n = 20,000: over every_window", time, slow, at_most=10)
    yield Figure("the same: width", widths)
    program = f"""
import warnings, causalci as cc
from bench_equal_variance import problem, random_dag
warnings.simplefilter("ignore")
cc.effect_set(*problem({LARGEST}), cc.BoundedVariances(1), threads=1)"""
    yield Figure("the same: peak megabytes of the process", peak_megabytes(program), at_most=1000)


def run() -> Iterator[Figure]:
    slow = over(dags(7, 3), baseline, 1)
    yield from exact_sets(slow)
    yield from outer_sets(slow)

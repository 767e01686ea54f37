"""Wide tables: how tight and how quick an outer set is. B is the time of every_step.py at d = 8 and n = 1000."""

import warnings
from functools import partial

import numpy as np

import causalci as cc
from baselines import every_step
from bench_independence import problem
from designs import uneven_dag
from measure import Figure, seconds
from two_threads import two_threads_over_one

SEEDS = range(10)


def sparse(d, seed):
    """The data, and the pair with the largest effect."""
    data, total = uneven_dag(d, 1000, 0.3, 3 / d, seed)
    return data, *map(int, np.unravel_index(np.argmax(total - np.eye(d)), total.shape))


def timed(call):
    found = []
    taken = seconds(lambda: found.append(call()), repeats=1)
    return found[0], taken


def outer_sets(baseline):
    for d in (40, 60):
        ratios, times = [], []
        for seed in SEEDS:
            data, cause, effect = sparse(d, seed)
            known = cc.Knowledge(before=[(cause, effect)])
            found, taken = timed(partial(cc.effect_set, data, cause, effect, "all-orders", knowledge=known, threads=1))
            ratios.append((found.intervals[-1][1] - found.intervals[0][0]) / (found.attained[1] - found.attained[0]))
            times.append(taken / baseline)
        note = f"least {min(ratios):.3f}; {ratios.count(1)} of {len(ratios)} have exact ends"
        yield Figure(f"outer span over attained span: all-orders, d = {d}", max(ratios), at_most=1.1, note=note)
        yield Figure(f"time in B: all-orders, d = {d}", max(times), at_most=1, note=f"least {min(times):.2f}")


def reports(baseline):
    times = [seconds(partial(cc.report, *sparse(60, seed), threads=1), repeats=1) / baseline for seed in SEEDS]
    note = f"least {min(times):.2f}; B is {baseline:.3g} s"
    yield Figure("time in B: report, d = 60, no knowledge", max(times), at_most=1.5, note=note)


def threads():
    tables = [np.random.default_rng(seed).normal(size=(1000, 22)) for seed in SEEDS]
    calls = [partial(cc.effect_set, data, 0, 1, "all-orders") for data in tables]
    yield two_threads_over_one("all-orders, 22 independent variables", calls, at_least=1.65)
    calls = [partial(cc.effect_set, *problem(40, 2000, "exponential", seed), "independence") for seed in SEEDS]
    yield two_threads_over_one("independence, exponential, d = 40", calls, at_least=1.65)


def run():
    baseline = seconds(partial(every_step.independence, *problem(8, 1000, "exponential")), repeats=1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield from outer_sets(baseline)
        yield from reports(baseline)
        yield from threads()

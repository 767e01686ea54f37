"""Calls that would each run for a long time, to be interrupted.

The core polls every 50 ms. Each job takes far longer than that on any processor, so no test needs to time one.
"""

from functools import partial

import numpy as np

import causalci as cc


def noise(rows, columns):
    return np.random.default_rng(0).uniform(size=(rows, columns))


def chain(rows, columns):
    return noise(rows, columns).cumsum(axis=1)


def _profile():
    found = cc.effect_set(noise(1000, 16), 0, 1)
    return lambda: found.profile(np.linspace(-0.3, 0.3, 100_000))


def _on(data, call, *arguments, **options):
    return lambda: partial(call, data(), *arguments, **options)


# Each makes its input, and returns the call.
LONG_JOBS = {
    "moments": _on(lambda: np.tile(chain(5000, 256), (40, 1)), cc.effect_set, 0, 1, threads=1),
    "lrt": _on(lambda: noise(1000, 24), cc.effect_set, 0, 1),
    "all pairs": _on(lambda: noise(500, 15) * 2.0 ** np.arange(15), cc.effect_sets),
    "pair": _on(lambda: noise(1000, 22), cc.effect_sets, method="pair"),
    "profile": _profile,
    "orderings": _on(lambda: noise(1000, 24), cc.ordering_set),
    "almost-dag": _on(lambda: chain(2000, 150), cc.effect_sets, method="almost-dag"),
    "ols": _on(lambda: chain(20_000, 150), cc.effect_sets, method="ols"),
    "lingam": _on(lambda: chain(5000, 12), cc.edge_sets, cc.LingamBootstrap(resamples=50_000)),
    "kernel": _on(lambda: chain(100_000, 20), cc.fit_lingam, measure="kernel"),
    "greedy": _on(lambda: chain(1000, 30), cc.effect_set, 0, 1, cc.GreedyBootstrap(resamples=500_000)),
    "parents": _on(lambda: noise(2000, 16), cc.invariant_parents, 0),
    "hsic": _on(lambda: noise(50_000, 3), cc.invariance_test, 0, [1], test="hsic", draws=99_999),
    "kernel bootstrap": _on(lambda: chain(100_000, 6), cc.effect_set, 0, 1, cc.LingamBootstrap(10**6, "kernel")),
    "greedy on many rows": _on(lambda: chain(100_000, 6), cc.effect_set, 0, 1, cc.GreedyBootstrap(10**6)),
    "many draws": _on(lambda: noise(120, 3), cc.invariant_parents, 0, draws=10**7),
    "many hsic draws": _on(lambda: noise(120, 3), cc.invariant_parents, 0, "hsic", draws=10**7),
}

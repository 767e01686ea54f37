"""Impulse responses against one regression for every horizon and every set of controls."""

from collections.abc import Iterator
from functools import partial

import causalci as cc
from baselines import every_horizon
from measure import Figure, seconds
from series import structural_var


def run() -> Iterator[Figure]:
    for method, law in (("all-orders", "gaussian"), ("independence", "gaussian"), ("independence", "exponential")):
        data, _ = structural_var(8, 500, 0, law)
        ours = seconds(partial(cc.impulse_response, data, 0, 1, 4, 12, method, threads=1), repeats=21)
        slow = seconds(partial(every_horizon.response, data, 0, 1, 4, range(13), method), repeats=1)
        name = f"{method}, d = 8, n = 500, 4 lags, 12 horizons, {law} errors"
        yield Figure(name, slow / ours, at_least=100, note=f"{1000 * ours:.1f} ms, {slow:.2f} s")

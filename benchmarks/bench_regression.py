"""Splines, fixed effects and hidden causes."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import causalci as cc
import real_studies
from baselines import every_step
from designs import uneven_dag
from measure import Figure, peak_megabytes, seconds

PANEL = {"adjust_for": ["firm", "year"], "categorical": ["firm", "year"], "cluster": "firm", "threads": 1}


def largest_effect(d, seed):
    data, total = uneven_dag(d, 1000, 0.5, 0.5, seed)
    return data, *map(int, np.unravel_index(np.argmax(total - np.eye(d)), total.shape))


def exact_seconds(function, *arguments, repeats=3):
    def call():
        assert function(*arguments, threads=1).exact

    return seconds(call, repeats=repeats)


def splines():
    baseline = seconds(partial(every_step.independence, *largest_effect(8, 0)), repeats=1)
    curves = cc.AllOrders(curves=True)
    slowest = max(exact_seconds(cc.effect_set, *largest_effect(18, seed), curves, repeats=1) for seed in range(3))
    note = f"slowest {slowest:.3g} s; every_step {baseline:.3g} s"
    yield Figure("share of every_step's time: splines, 16 undecided controls", slowest / baseline, at_most=1, note=note)


def panel(rows):
    table = pd.DataFrame({"firm": np.arange(rows) // 10, "year": np.arange(rows) % 10})
    rng = np.random.default_rng(0)
    table["x"] = rng.normal(size=rows) + np.sin(table.firm)
    table["y"] = rng.normal(size=rows) + 0.5 * table.x + np.sin(table.firm)
    return table


def fixed_effects():
    import pyfixest

    def ours(table):
        return seconds(partial(cc.effect_set, table, "x", "y", "all-orders", **PANEL))

    table = panel(1_000_000)
    for order, rows in (("sorted", table), ("shuffled", table.sample(frac=1, random_state=0).reset_index(drop=True))):
        own, theirs = ours(rows), seconds(partial(pyfixest.feols, "y ~ x | firm + year", rows, vcov={"CRV1": "firm"}))
        name = f"over pyfixest.feols: a million {order} rows, 100,000 firms, 10 years"
        yield Figure(name, own / theirs, at_most=1, note=f"{own:.3g} s, {theirs:.3g} s")
    yield Figure("time for 4 million rows over that for 1 million", ours(panel(4_000_000)) / ours(table), at_most=5)
    # Resetting the peak leaves out what making the table took.
    before = (
        "from bench_regression import *\n"
        "run = lambda table: cc.effect_set(table, 'x', 'y', 'all-orders', **PANEL)\n"
        "run(panel(1000)); table = panel(1_000_000).copy()\n"
        "import ctypes; ctypes.CDLL(None).malloc_trim(0); open('/proc/self/clear_refs', 'w').write('5')\n"
    )
    added = peak_megabytes(before + "run(table)") - peak_megabytes(before)
    yield Figure("copies of the data that the million rows add", added / (table.size * 8 / 1e6), at_most=3)


def hidden_causes():
    widened, whole = [], []
    for seed in range(6):
        question = data, cause, effect = largest_effect(20, seed)
        if seed % 2:  # Strong enough that no controls put 0 in the set.
            data[:, effect] += 3 * data[:, effect].std() / data[:, cause].std() * data[:, cause]
        plain = exact_seconds(cc.effect_set, *question, "all-orders")
        widened.append(exact_seconds(cc.effect_set, *question, cc.AllOrders(hidden=(0.1, 0.1))) / plain)
        whole.append(exact_seconds(cc.confounding, *question) / plain)
    yield Figure("a widened set over a plain one, d = 20, slowest of 6", max(widened), at_most=1.5)
    yield Figure("confounding over a plain set, d = 20, slowest of 6", max(whole), at_most=3)


def one_regression():
    study = real_studies.nhefs()
    keywords = {
        "columns": ["qsmk", "wt82_71"],
        "adjust_for": study["controls"],
        "knowledge": cc.Knowledge(first="qsmk"),
    }
    answer = seconds(partial(cc.effect_set, study["data"], "qsmk", "wt82_71", cc.AllOrders(curves=True), **keywords))
    whole = seconds(lambda: cc.report(**study).summary())
    yield Figure(
        "a report's text over its answer alone, NHEFS", whole / answer, at_most=5, note=f"{whole * 1e3:.3g} ms"
    )


def run() -> Iterator[Figure]:
    for part in (splines, fixed_effects, hidden_causes, one_regression):
        yield from part()

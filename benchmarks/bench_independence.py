"""`independence` and `all-orders` beside every_step.py, which tests every step of every order of 8 variables."""

from functools import partial
from statistics import median

import numpy as np

import causalci as cc
from baselines import every_mixed_step, every_step
from designs import uneven_dag
from measure import Figure, peak_megabytes, seconds
from mixed_designs import CAUSE, EFFECT, mixed
from two_threads import two_threads_over_one

SEEDS = range(5)


def problem(d, n, law, seed=0):
    """The data, and the pair with the largest effect."""
    data, total = uneven_dag(d, n, 0.5, 0.5, seed, law)
    return data, *map(int, np.unravel_index(np.argmax(total - np.eye(d)), total.shape))


def exact_seconds(question, method, *, repeats=3):
    def call():
        assert cc.effect_set(*question, method, threads=1).exact

    return seconds(call, repeats=repeats)


def over_seeds(method, d, n, law, repeats):
    times = [exact_seconds(problem(d, n, law, seed), method, repeats=repeats) for seed in SEEDS]
    return max(times), f"median {median(times) * 1e3:.3g} ms, slowest {max(times) * 1e3:.3g} ms"


def against_baseline():
    question = problem(8, 1000, "exponential")
    baseline = seconds(lambda: every_step.independence(*question), repeats=1)
    slowest, note = over_seeds("independence", 8, 1000, "exponential", 9)
    name = "times faster than every_step: independence, exponential, d = 8"
    yield Figure(name, baseline / slowest, at_least=1500, note=f"{note}; every_step {baseline:.3g} s")
    for method, d, n, law, target in (
        ("independence", 40, 2000, "exponential", 0.25),
        ("independence", 16, 1000, "gaussian", 1),
        ("all-orders", 20, 1000, "gaussian", 1),
    ):
        slowest, note = over_seeds(method, d, n, law, 1)
        yield Figure(
            f"share of every_step's time: {method}, {law}, d = {d}", slowest / baseline, at_most=target, note=note
        )


def few_valued():
    for law in ("gaussian", "exponential"):
        questions = [(mixed("ccbcc", 1000, seed, law)[0], CAUSE, EFFECT) for seed in SEEDS]
        baseline = seconds(lambda first=questions[0]: every_mixed_step.independence(*first), repeats=3)
        slowest = max(exact_seconds(each, "independence", repeats=9) for each in questions)
        name = f"times faster than every_mixed_step: independence, a 0/1 cause, {law}"
        yield Figure(name, baseline / slowest, at_least=200, note=f"slowest {slowest * 1e3:.3g} ms")


def independent_columns():
    """The hardest case for the best order: two columns that depend on each other by chance block every order."""
    tables = (uneven_dag(18, 1000, 0.5, 0, seed)[0] for seed in range(10))
    exact = sum(cc.effect_set(data, 0, 1, "independence", threads=1).exact for data in tables)
    yield Figure("exact sets of 10 within the default work: independence, independent, d = 18", exact, at_least=10)


def threads():
    for method, d in (("independence", 16), ("all-orders", 20)):
        calls = [partial(cc.effect_set, *problem(d, 1000, "gaussian", seed), method) for seed in SEEDS]
        yield two_threads_over_one(f"{method}, gaussian, d = {d}", calls, at_least=1.7)


def rows():
    """The work depends on which steps the data reject, so each time is a sum over the seeds."""
    for method, d, n in (("independence", 8, 1000), ("independence", 8, 10_000), ("all-orders", 14, 1000)):
        short, long = (
            sum(exact_seconds(problem(d, size, "exponential", seed), method) for seed in SEEDS) for size in (n, 10 * n)
        )
        name = f"time at ten times the rows: {method}, d = {d}, from n = {n}"
        yield Figure(name, long / short, at_most=12, note=f"{short / len(SEEDS) * 1e3:.3g} ms")


def memory():
    d, n = 10, 500_000
    # Built in place, so that making the data sets no peak of its own.
    start = (
        "import numpy as np, causalci as cc\n"
        f"data = np.random.default_rng(0).exponential(size=({d}, {n})).T\n"
        f"for k in range(1, {d}): data[:, k] += 0.7 * data[:, k - 1]\n"
        "cc.effect_set(data[:100], 3, 6, 'all-orders')\n"
    )
    before = peak_megabytes(start)
    for method in ("independence", "all-orders"):
        more = peak_megabytes(start + f"cc.effect_set(data, 3, 6, {method!r}, threads=1)") - before
        yield Figure(f"further memory, in copies of the data: {method}", more / (8e-6 * d * n), at_most=3)


def run():
    yield from against_baseline()
    yield from few_valued()
    yield from independent_columns()
    yield from threads()
    yield from rows()
    yield from memory()

"""The equal-variance family, through the Python call on one thread, beside the paper's grid search.

To compare with the first release too, install commit 026c562 with `pip install --no-deps --target DIR`, and set
CAUSALCI_FIRST_RELEASE=DIR.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import causalci as cc
from baselines import grid_search
from designs import band, random_dag, uneven_dag
from measure import Figure, peak_megabytes, seconds
from two_threads import two_threads_over_one

SACHS = Path(__file__).resolve().parents[2] / "shared" / "data" / "sachs_aktinhib_residuals.csv"


def problem(design: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, int, int]:
    """Return the data and the pair with the largest true effect."""
    data, total = design
    size = np.abs(total)
    np.fill_diagonal(size, -1)
    cause, effect = np.unravel_index(np.argmax(size), size.shape)
    return data, int(cause), int(effect)


def dags(d: int, seeds: int = 5, beta: float = 0.5, density: float = 0.5) -> list[tuple[np.ndarray, int, int]]:
    return [problem(random_dag(d, 1000, beta, density, seed)) for seed in range(seeds)]


def independent(d: int, seeds: int = 3) -> list[tuple[np.ndarray, int, int]]:
    return [problem(random_dag(d, 1000, 0, 0, seed)) for seed in range(seeds)]


def over(problems: list[Any], call: Callable[..., object], repeats: int) -> float:
    return median(seconds(partial(call, *arguments), repeats=repeats) for arguments in problems)


def ours(problems: list[Any], repeats: int = 5, **options: Any) -> float:
    return over(problems, partial(cc.effect_set, threads=1, **options), repeats)


def ratio(name: str, top: float, bottom: float, at_least: float | None = None, at_most: float | None = None) -> Figure:
    return Figure(name, top / bottom, at_least, at_most, note=f"{1e3 * top:.4g} ms / {1e3 * bottom:.4g} ms")


def in_new_process(function: str, package: Path = Path(cc.__file__).parents[1], **environment: str) -> Any:
    """Return what a function of this file returns, with the causalci that is installed in the folder `package`."""
    program = (
        f"import json, sys; sys.path[:0] = {[str(package), *sys.path]!r}\n"
        "import bench_equal_variance as bench\n"
        f"print(json.dumps([bench.cc.__file__, bench.{function}()]))"
    )
    command = [sys.executable, "-W", "ignore", "-c", program]
    imported, found = json.loads(subprocess.check_output(command, env=os.environ | environment))
    if not Path(imported).is_relative_to(package):
        sys.exit(f"causalci was imported from {imported}, not from {package}")
    return found


def million_rows() -> dict[str, tuple[float, float]]:
    """Return our time and that of numpy.cov, for each layout."""
    data, *pair = problem(random_dag(20, 10**6, 0.5, 0.5, 0))
    layouts = {"rows": np.ascontiguousarray(data), "columns": np.asfortranarray(data)}
    return {name: (ours([(x, *pair)]), seconds(partial(np.cov, x.T))) for name, x in layouts.items()}


def small_calls() -> list[list[float]]:
    """Return the times of one pair at d = 9, and of all pairs at d = 12, for each of seeds 0-9."""
    return [
        [ours([each], 201) for each in dags(9, seeds=10)],
        [seconds(partial(cc.effect_sets, data, threads=1), repeats=21) for data, *_ in dags(12, seeds=10)],
    ]


def against_first_release(package: Path) -> Iterator[Figure]:
    """Yield the worst seed's ratio. The two take turns and keep their least times, as a machine's speed drifts."""
    turns = [(in_new_process("small_calls"), in_new_process("small_calls", package)) for _ in range(3)]
    targets = {"lrt, d = 9": 1, "lrt, all 132 pairs at d = 12": 1.5}
    for (name, target), now, then in zip(targets.items(), *np.min(turns, axis=0), strict=True):
        worst = np.argmax(now / then)
        yield ratio(f"{name}, worst of seeds 0-9: over its time at 026c562", now[worst], then[worst], at_most=target)


def main_job(grid6: float, grid9: float) -> Iterator[Figure]:
    yield ratio("lrt, d = 9: times faster than the grid search", grid9, ours(dags(9), 51), at_least=5000)
    yield ratio("lrt, d = 60: times faster than the grid search at d = 6", grid6, ours(dags(60)), at_least=1)
    bands = [problem(band(100, 5000, seed)) for seed in range(5)]
    yield ratio("lrt, band(100, 5000): times faster than the grid search at d = 6", grid6, ours(bands), at_least=1)
    times = [ours([each], 1) for each in independent(20, seeds=5)]
    free = median(times)
    yield ratio("lrt, 20 independent, slowest of seeds 0-4: over the grid search", max(times), grid9, at_most=0.07)
    yield ratio("lrt, 20 independent: times faster than the grid search at d = 9", grid9, free, at_least=1)
    program = "import causalci, designs; causalci.effect_set(designs.random_dag(20, 1000, 0, 0, 0)[0], 0, 1, threads=1)"
    yield Figure("lrt, 20 independent: peak MB of the process", peak_megabytes(program), at_most=1000)

    for layout, times in in_new_process("million_rows", CAUSALCI_SIMD="avx2").items():
        yield ratio(f"lrt, a million rows by 20, stored by {layout}, AVX2: time over numpy.cov", *times, at_most=1.5)
    make = "import numpy, causalci; x = numpy.random.default_rng(0).normal(size=(10**6, 20))\n"
    make += "for k in range(19): x[:, k + 1] += x[:, k]\n"
    extra = peak_megabytes(make + "causalci.effect_set(x, 0, 1, threads=1)") - peak_megabytes(make)
    yield Figure("lrt, a million rows by 20: extra memory over the input's size", extra / 160, at_most=0.1)


def family(grid9: float) -> Iterator[Figure]:
    twelve = dags(12, seeds=15)
    single = ours(twelve, 51)
    every = over(twelve, lambda data, *_: cc.effect_sets(data, threads=1), 11)
    yield ratio("lrt, d = 12: all 132 pairs over one pair", every, single, at_most=15)
    yield ratio("pivot over lrt, d = 12", ours(twelve, 51, method="pivot"), single, at_most=1)
    yield ratio("split over lrt, d = 12", ours(twelve, 11, method="split", rng=0), single)
    if SACHS.exists():
        sachs = np.loadtxt(SACHS, delimiter=",", skiprows=1)
        yield Figure("pair, the Sachs file: ms", 1e3 * ours([(sachs, 7, 9)], 21, method="pair"), at_most=3)
    for name, problems in (("d = 20", dags(20, 3)), ("20 independent", independent(20))):
        own = ours(problems, 1, method="pair")
        yield ratio(f"pair, {name}: times faster than the grid search at d = 9", grid9, own, at_least=1)


def hard_cases() -> Iterator[Figure]:
    weak = random_dag(100, 1000, 0, 0.1, 0)[0]
    tiers = cc.Knowledge(tiers=np.arange(100).reshape(10, 10))
    for method in ("lrt", "pivot"):
        own = ours([(weak, 3, 95)], 1, method=method, knowledge=tiers)
        yield Figure(f"{method}, 100 weakly related variables in tiers of 10: s", own)
    own = seconds(partial(cc.ordering_set, weak, knowledge=tiers, threads=1), repeats=1)
    yield Figure("ordering_set, 100 weakly related variables in tiers of 10: s", own)
    for method in ("lrt", "pivot"):
        times = [ours([sparse], 1, method=method) for sparse in dags(25, seeds=10, density=0.12)]
        yield Figure(
            f"{method}, d = 25, density 0.12, seeds 0-9: slowest s", max(times), note=f"median {median(times):.3g} s"
        )


def large_slack(grid9: float) -> Iterator[Figure]:
    """Yield the slowest seed's time, over the grid search's time at d = 9."""
    designs = (
        ("random_dag(14, 100)", partial(random_dag, 14, 100, 0.1, 0.5), 5, 0.2),
        ("uneven_dag(17, 260)", partial(uneven_dag, 17, 260, 0.3, 0.3, ratio=1e4), 20, 0.5),
        ("uneven_dag(14, 50)", partial(uneven_dag, 14, 50, 0.3, 0.3, ratio=1e4), 5, 0.5),
    )
    for name, design, seeds, target in designs:
        slowest = max(ours([problem(design(seed))], 1, method="split", rng=0) for seed in range(seeds))
        yield ratio(f"split, {name}, slowest of {seeds} seeds: over the grid search", slowest, grid9, at_most=target)
    tiers = cc.Knowledge(tiers=np.arange(100).reshape(10, 10))
    slowest = max(ours([(random_dag(100, 300, 0, 0.1, seed)[0], 3, 95)], 1, knowledge=tiers) for seed in range(5))
    yield ratio("lrt, 100 in tiers, n = 300, slowest of seeds 0-4: over the grid search", slowest, grid9, at_most=0.5)


def two_threads() -> Iterator[Figure]:
    cases = (
        ("lrt, 20 independent", independent(20, seeds=1)[0], {}, 1.6),
        ("split, random_dag(14, 100)", problem(random_dag(14, 100, 0.1, 0.5, 0)), {"method": "split", "rng": 0}, None),
    )
    for name, arguments, options, target in cases:
        call = partial(cc.effect_set, *arguments, **options)
        yield two_threads_over_one(name, [call], at_least=target, rounds=10)


def answer_or_refuse(design: tuple[np.ndarray, np.ndarray]) -> str:
    try:
        cc.effect_set(*problem(design), threads=1)
    except cc.SearchLimitError:
        return "refused"
    return "answered"


def hopeless() -> Iterator[Figure]:
    designs = {"band(200, 5000)": band(200, 5000, 0), "random_dag(200, 5000)": random_dag(200, 5000, 0.5, 0.05, 0)}
    for name, design in designs.items():
        start = time.process_time()
        outcome = answer_or_refuse(design)
        yield Figure(f"lrt, {name}: s until answered or refused", time.process_time() - start, at_most=30, note=outcome)


def run() -> Iterator[Figure]:
    grid6, grid9 = (over(dags(d), grid_search.lrt, 1) for d in (6, 9))
    yield from main_job(grid6, grid9)
    if package := os.environ.get("CAUSALCI_FIRST_RELEASE"):
        yield from against_first_release(Path(package).resolve())
    yield from family(grid9)
    yield from hard_cases()
    yield from large_slack(grid9)
    yield from two_threads()
    yield from hopeless()

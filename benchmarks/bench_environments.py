"""`environments` beside every_environment.py, which tests every step of every order."""

from statistics import median

import numpy as np
import pandas as pd

import causalci as cc
from baselines import every_environment
from environment_designs import experiments, regimes
from environments.environments_support import largest_effect
from measure import Figure, seconds
from support import ROOT

SEEDS = range(5)
TUNNEL = ROOT.parent / "shared" / "data" / "light_tunnel.csv"


def exact_seconds(design, repeats):
    data, labels, targets, _ = design
    table, pair = np.column_stack([data, labels]), largest_effect(design)
    keywords = {"environments": data.shape[1], "targets": targets and dict(enumerate(targets)), "threads": 1}

    def call():
        assert cc.effect_set(table, *pair, "environments", **keywords).exact

    return seconds(call, repeats=repeats)


def over_seeds(designs, repeats):
    times = [exact_seconds(design, repeats) for design in designs]
    return max(times), f"median {median(times) * 1e3:.3g} ms, slowest {max(times) * 1e3:.3g} ms"


def against_baseline(draw):
    designs = [draw(7, 500, 0.5, 0.5, seed) for seed in SEEDS]
    design = designs[0]
    baseline = seconds(lambda: every_environment.environments(*design[:3], *largest_effect(design)), repeats=1)
    slowest, note = over_seeds(designs, 9)
    name = f"times faster than every_environment: {draw.__name__}, d = 7"
    return Figure(name, baseline / slowest, at_least=200, note=f"{note}; every_environment {baseline:.3g} s")


def against_the_tunnel():
    """The baseline takes minutes."""
    frame = pd.read_csv(TUNNEL)
    targets = {label: [] if label == "reference" else [label] for label in frame["experiment"].unique()}
    data = frame.drop(columns="experiment")
    labels, position = pd.factorize(frame["experiment"])[0], data.columns.get_loc
    question = data.to_numpy(float), labels, [list(map(position, named)) for named in targets.values()]
    baseline = seconds(lambda: every_environment.environments(*question, position("red"), position("ir_1")), repeats=1)

    def all_pairs():
        assert cc.effect_sets(frame, method="environments", environments="experiment", targets=targets, threads=1).exact

    own = seconds(all_pairs, repeats=3)
    name = "share of every_environment's time for one tunnel pair"
    yield Figure(f"{name}: all 90", own / baseline, at_most=0.01, note=f"{own:.3g} s; one pair {baseline:.3g} s")
    slowest, note = over_seeds([experiments(20, 200, 0.5, 0.5, seed, count=10) for seed in SEEDS], 1)
    yield Figure(f"{name}: d = 20", slowest / baseline, at_most=0.1, note=note)


def run():
    yield against_baseline(experiments)
    yield against_baseline(regimes)
    if TUNNEL.exists():
        yield from against_the_tunnel()
    else:
        print(f"{TUNNEL.name} is not redistributed with causalci; put it in ../shared/data for two more figures")

"""What all results share: they are frozen, they travel as pickles and JSON, and their names stay text."""

import copy
import csv
import dataclasses
import functools
import io
import json
import pickle
import random
import subprocess
import sys
import warnings
from collections.abc import Mapping

import numpy as np
import pytest

import causalci as cc

NAMES = ("=SUM(A1)", "<script>&", "NaN")
CALLS = {
    "lrt": lambda x, a, b: cc.effect_set(x, a, b, knowledge=cc.Knowledge(before=[(a, b)])),
    "almost-dag": lambda x, a, b: cc.effect_set(x, a, b, cc.AlmostDag(noise_variances=dict.fromkeys(x, 1))),
    "bootstrap": lambda x, a, b: cc.effect_set(x, a, b, cc.LingamBootstrap(40), rng=0),
    "effect_sets": lambda x, a, b: cc.effect_sets(x, [(a, b), (b, a)], "split", "bonferroni", rng=0),
    "edge_sets": lambda x, a, b: cc.edge_sets(x, cc.LingamBootstrap(40), None, pairs=[(a, b), (b, a)], rng=0),
    "ordering_set": lambda x, a, b: cc.ordering_set(x),
    "fit_equal_variance": lambda x, a, b: cc.fit_equal_variance(x, fixed_effect=(a, b, 0.5)),
    "fit_almost_dag": lambda x, a, b: cc.fit_almost_dag(x),
    "fit_lingam": lambda x, a, b: cc.fit_lingam(x),
    "compare": lambda x, a, b: cc.compare(x, a, b, ["pivot", "ols"], knowledge=cc.Knowledge(before=[(a, b)])),
    "what_if": lambda x, a, b: cc.what_if(x, a, b, "all-orders"),
    "impulse_response": lambda x, a, b: cc.impulse_response(x, a, b, lags=1, horizons=2),
    "report": lambda x, a, b: cc.report(x, a, b),
    "confounding": lambda x, a, b: cc.confounding(x, a, b, controls=list(x)[2:]),
    "sensitivity": lambda x, a, b: cc.sensitivity(x, a, b, [2, float("inf")], dict.fromkeys(x, 1)),
    "invariance_test": lambda x, a, b: cc.invariance_test(
        {**x, "t": np.arange(60)}, b, [a], lags=1, time="t", draws=99, rng=0
    ),
    "invariant_parents": lambda x, a, b: cc.invariant_parents(
        {**x, "site": ["n", "s"] * 30}, b, environments="site", draws=99, rng=0
    ),
}
ODD_VALUES = [None, True, 0, -1, 2, 10**400, 0.5, -1e308, "", "x", "NaN", "Infinity", [], [[]], [1, [2]], {}, {"a": 1}]


@functools.cache
def computed(name, labels=NAMES):
    columns = np.random.default_rng(0).uniform(-1, 1, (3, 60)).cumsum(axis=0)
    with warnings.catch_warnings(action="ignore", category=cc.AssumptionWarning):
        return CALLS[name](dict(zip(labels, columns, strict=True)), *labels[:2])


@pytest.fixture(params=CALLS)
def result(request):
    return computed(request.param)


def assert_frozen(value):
    assert not isinstance(value, list | dict | set)
    if isinstance(value, np.ndarray):
        assert not value.flags.writeable
    elif isinstance(value, tuple | Mapping):
        for item in value.values() if isinstance(value, Mapping) else value:
            assert_frozen(item)
    elif dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            with pytest.raises(dataclasses.FrozenInstanceError):
                setattr(value, field.name, None)
            if not field.name.startswith("_"):
                assert_frozen(getattr(value, field.name))


def assert_same(twin, result):
    assert (type(twin), twin, twin.variables) == (type(result), result, result.variables)
    assert (repr(twin), twin.summary(), twin.to_csv()) == (repr(result), result.summary(), result.to_csv())
    assert_frozen(twin)


def test_every_kind_of_result_is_covered():
    covered = {type(computed(name)) for name in CALLS}
    assert covered == {kind for name, kind in cc.Result._kinds.items() if getattr(cc, name, None) is kind}


def test_frozen_before_and_after_pickling(result):
    assert_frozen(result)
    assert_same(pickle.loads(pickle.dumps(result)), result)


@pytest.mark.parametrize("labels", [NAMES, (0, 1, 2), (2, "0", "Infinity")])
@pytest.mark.parametrize("name", CALLS)
def test_strict_json_round_trip(name, labels):
    result = computed(name, labels)
    stored = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert stored == result.to_dict()
    assert (stored["format"], stored["version"], stored["seed"]) == (1, cc.__version__, result.seed)
    assert_same(cc.Result.from_json(result.to_json()), result)


def test_a_new_process_reads_every_kind():
    program = "import sys, causalci; [causalci.Result.from_json(line) for line in sys.stdin]"
    lines = "\n".join(computed(name).to_json() for name in CALLS)
    assert subprocess.run([sys.executable, "-c", program], input=lines, text=True, check=False).returncode == 0


def test_names_are_escaped_in_html(result):
    assert "<script>" not in result._repr_html_()
    assert "&lt;script&gt;&amp;" in result._repr_html_()


def test_names_are_not_formulas_in_csv(result):
    rows = list(csv.reader(io.StringIO(result.to_csv())))
    cells = {cell for row in rows for cell in row}
    assert (rows[0], len(rows) - 1) == (list(result.to_frame()), len(result.to_frame()))
    assert "'=SUM(A1)" in cells
    assert not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize("text", ["", "[]", "{", '{"format": 2}', '{"format": 1, "type": "Result"}', "[" * 10**5, None])
def test_other_text_is_refused(text):
    with pytest.raises(cc.DataError):
        cc.Result.from_json(text)


@pytest.mark.parametrize("entry", [None, "0.5", True])
def test_a_damaged_matrix_is_not_mended_in_silence(entry):
    stored = computed("fit_lingam").to_dict()
    stored["weights"][0][1] = entry
    with pytest.raises(cc.DataError, match="weights"):
        cc.Result.from_dict(stored)


def damage(stored, rng):
    """Walk to a random place, and delete, repeat or replace what is there."""
    parent, key = stored, rng.choice(list(stored))
    while isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.8:
        parent = parent[key]
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    if (choice := rng.random()) < 0.2:
        del parent[key]
    elif choice < 0.3 and isinstance(parent, list):
        parent.append(copy.deepcopy(parent[key]))
    else:
        parent[key] = copy.deepcopy(rng.choice([*ODD_VALUES, *NAMES]))


def test_damaged_json_is_refused_or_can_be_shown(result, monkeypatch):
    monkeypatch.setattr("causalci.results._report._figure", lambda *arguments: [])  # Hundreds would take minutes.
    rng, text, rounds, loaded = random.Random(0), result.to_json(), 300, 0
    for _ in range(rounds):
        stored = json.loads(text)
        for _ in range(rng.choice([1, 1, 2])):
            damage(stored, rng)
        try:
            twin = cc.Result.from_json(json.dumps(stored))
        except cc.DataError:
            continue
        loaded += 1
        assert all((repr(twin), twin.summary(), twin.to_csv(), twin._repr_html_(), twin.to_json()))
    assert 0 < loaded < rounds

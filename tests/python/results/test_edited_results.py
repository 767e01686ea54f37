"""A stored result that is impossible, or disagrees with itself, is refused. Unusual ones are not."""

import json
import math
from dataclasses import replace

import pytest

import causalci as cc
from support import CASES


def stored(name):
    folder = "format-1-additions" if name == "report" else "format-1"
    return json.loads((CASES / "results" / folder / f"{name}.json").read_text())


@pytest.mark.parametrize(
    ("name", "place", "value", "named"),
    [
        ("lrt", "intervals", [[12, 8]], "intervals"),
        ("lrt", "intervals", [["NaN", 3]], "intervals"),
        ("lrt", "intervals", [[3, 4], [1, 2]], "intervals"),
        ("lrt", "intervals", [[1, 3], [2, 4]], "intervals"),
        ("lrt", "intervals", [["Infinity", "Infinity"]], "intervals"),
        ("lrt", "intervals", [[-100, 500]], "intervals"),
        ("lrt", "width", 1e6, "width"),
        ("lrt", "significant", None, "significant"),
        ("lrt", "alpha", 5, "alpha"),
        ("lrt", "alpha", "NaN", "alpha"),
        ("lrt", "n", -1, r"\.n is -1"),
        ("lrt", "dropped_rows", -1, "dropped_rows"),
        ("lrt", "clusters", 10**9, "clusters"),
        ("effect_sets", "alpha", 0.3, "alpha and sets"),
        ("effect_sets", "sets 1 intervals", [[12, 8]], r"sets\[1\]\.intervals"),
        ("compare", "alpha", 0.3, "alpha and sets"),
        ("ordering_set", "equal_variance_pvalue", 2, "equal_variance_pvalue"),
        ("invariant_parents", "accepted_sets", [], "accepted_sets"),
        ("invariance_test", "pvalue", -0.5, "pvalue"),
        ("invariant_parents", "tested_sets 0 pvalue", 7, "pvalue"),
        ("report", "ladder independence intervals", [[12, 8]], "intervals"),
        ("report", "headline intervals", [[100, 200]], "headline"),
    ],
)
def test_an_edit_is_refused_by_name(name, place, value, named):
    whole = part = stored(name)
    *path, last = (int(key) if key.isdecimal() else key for key in place.split())
    for key in path:
        part = part[key]
    part[last] = value
    with pytest.raises(cc.DataError, match=named):
        cc.Result.from_dict(whole)


def test_intervals_that_contain_0_need_includes_zero():
    edited = replace(cc.Result.from_dict(stored("lrt")), intervals=((-1.0, 5.0),), includes_zero=False)
    with pytest.raises(cc.DataError, match="intervals and includes_zero"):
        cc.Result.from_json(edited.to_json())


@pytest.mark.parametrize(
    "changes",
    [
        {"intervals": (), "includes_zero": False},
        {"intervals": ((-math.inf, math.inf),), "includes_zero": True, "exact": False},
        {"intervals": ((0.0, 0.0), (1.0, math.inf)), "includes_zero": True},
        {"estimate": math.nan},
        {"estimate": 1e9},
    ],
)
def test_unusual_sets_open(changes):
    found = replace(cc.Result.from_dict(stored("lrt")), **changes)
    assert cc.Result.from_json(found.to_json()) == found


def test_a_file_that_was_passed_on_with_fewer_digits_opens():
    shortened = json.loads(json.dumps(stored("lrt")), parse_float=lambda text: float(f"{float(text):.12g}"))
    assert cc.Result.from_dict(shortened).width == pytest.approx(shortened["width"])

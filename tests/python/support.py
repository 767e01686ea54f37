"""Where the tests' inputs are."""

import json
import math
from pathlib import Path

import pandas as pd
import pytest

import causalci as cc

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"


def case_frame(method, name):
    return pd.read_csv(CASES / method / name)


def case_json(method, name="expected.json"):
    return json.loads((CASES / method / name).read_text())


def real_data(name):
    """Return the path of a file of real measurements, which belong to others and are not in the repository."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not redistributed with causalci; put it in ../shared/data to run this test")
    return path


def codes(result):
    return {item.code for item in result.diagnostics}


def monte_carlo_error(rate, replications):
    """The one tolerance of every simulation: three standard errors of a share whose true value is `rate`."""
    return 3 * math.sqrt(rate * (1 - rate) / replications)


def methods_for_any_rows():
    """Return the names of the methods that need no further keyword."""
    return [name for name, kind in cc.available_methods().items() if kind.abilities.requires is None]

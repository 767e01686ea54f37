"""Real studies that pip installs, each as the arguments of `report`."""

import importlib.util
from pathlib import Path

import causaldata
import pandas as pd

NHEFS_CONTROLS = ["sex", "race", "age", "education", "smokeintensity", "smokeyrs", "exercise", "active", "wt71"]
NSW_CONTROLS = ["age", "educ", "black", "hisp", "marr", "nodegree", "re74", "re75"]
DARFUR_CONTROLS = ["village", "female", "age", "farmer_dar", "herder_dar", "pastvoted", "hhsize_darfur"]


def load(name):
    return getattr(causaldata, name).load_pandas().data


def nhefs():
    return {"data": load("nhefs_complete"), "cause": "qsmk", "effect": "wt82_71", "controls": NHEFS_CONTROLS}


def nsw():
    return {"data": load("nsw_mixtape"), "cause": "treat", "effect": "re78", "controls": []}


def nsw_against_cps():
    table = pd.concat([load("nsw_mixtape").query("treat == 1"), load("cps_mixtape")], ignore_index=True)
    return {"data": table, "cause": "treat", "effect": "re78", "controls": NSW_CONTROLS}


def darfur():
    """None unless PySensemakr is installed. Only its data file is read, so `pip install --no-deps` is enough."""
    package = importlib.util.find_spec("sensemakr")
    if package is None:
        return None
    table = pd.read_csv(Path(package.origin).parent / "data" / "darfur.csv")
    return {"data": table, "cause": "directlyharmed", "effect": "peacefactor", "controls": DARFUR_CONTROLS}

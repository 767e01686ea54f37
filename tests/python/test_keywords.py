"""Each shared keyword is declared once. These tests walk the declaration, so a new one joins them by itself.

typed_calls.py has the checks of their types.
"""

import inspect
import pickle
import re
import typing
from functools import partial

import numpy as np
import pytest

import causalci as cc
from causalci.cli import main
from causalci.data._table import prepare
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")

KEYWORDS, METHODS = cc.shared_keywords(), cc.available_methods()
NOT_UNIVERSAL = [name for name, keyword in KEYWORDS.items() if not keyword.universal]
NOISE = np.random.RandomState(0).exponential(size=(3, 200))
DATA = {"a": NOISE[0], "b": NOISE[0] + NOISE[1], "c": NOISE[2], "group": np.arange(200) // 2 + 1}
DATA["site"] = np.arange(200) % 2
DATA["weight"] = 1 + NOISE[2] % 1
# For each keyword that is not universal, a valid use of it, with any other that it needs.
USES = {
    "weights": {"weights": "weight"},
    "cluster": {"cluster": "group"},
    "environments": {"environments": "site"},
    "targets": {"environments": "site", "targets": {0: [], 1: ["a"]}},
    "knowledge": {"knowledge": cc.Knowledge(before=[("a", "b")])},
}
PAIR = ("a", "b")
ARGUMENTS = {
    **dict.fromkeys(["effect_set", "compare", "report", "sensitivity", "what_if", "impulse_response"], PAIR),
    "confounding": PAIR,
    **dict.fromkeys(["effect_sets", "edge_sets", "ordering_set"], ()),
    **dict.fromkeys(["fit_equal_variance", "fit_almost_dag", "fit_lingam"], ()),
    "invariance_test": ("b", ["a"]),
    "invariant_parents": ("b",),
}
SERVES = {
    "effect_set": lambda able: True,
    "effect_sets": lambda able: True,
    "edge_sets": lambda able: able.resamples,
    "ordering_set": lambda able: able.orderings,
    "what_if": lambda able: "knowledge" in able.keywords,
}


def call(function, **keywords):
    return getattr(cc, function)(DATA, *ARGUMENTS[function], columns=["a", "b", "c"], **keywords)


def parameters(function):
    return inspect.signature(getattr(cc, function)).parameters


def shared_by(function):
    declared = cc.shared_keywords(invariance=function.startswith("invarian"))
    return [name for name in declared if name in parameters(function)]


def assert_used_or_refused(run, name, honoured):
    if honoured:
        assert run(**USES[name]).options[name] is not None
    else:
        with pytest.raises(cc.OptionError) as caught:
            run(**USES[name])
        assert caught.value.option in USES[name]


def test_the_walk_leaves_nothing_out():
    functions = [name for name in cc.__all__ if inspect.isfunction(getattr(cc, name))]
    assert {name for name in functions if "adjust_for" in parameters(name)} == set(ARGUMENTS)
    assert set(USES) == set(NOT_UNIVERSAL)
    assert {name for kind in METHODS.values() for name in kind.abilities.keywords} == set(NOT_UNIVERSAL)
    assert all(KEYWORDS[name].default is None for name in NOT_UNIVERSAL)
    on_data = {name for name, keyword in KEYWORDS.items() if keyword.subject == "data"}
    assert on_data <= set(inspect.signature(prepare).parameters)


@pytest.mark.parametrize("function", ARGUMENTS)
def test_a_function_shows_its_keywords_and_takes_no_others(function):
    public = getattr(cc, function)
    assert set(cc.shared_keywords(invariance=True)) - set(parameters(function)) <= {"alpha", "rng"}
    for name in shared_by(function):
        parameter = parameters(function)[name]
        assert parameter.kind is parameter.KEYWORD_ONLY
        assert parameter.default == (30 if (function, name) == ("report", "time_limit") else KEYWORDS[name].default)
        assert typing.get_type_hints(public)[name] == parameter.annotation
    for name in {"adjustfor", "keywords", *KEYWORDS} - set(parameters(function)):
        with pytest.raises(TypeError, match=rf"^{function}\(\) got an unexpected keyword argument '{name}'"):
            call(function, **{name: None})
    assert pickle.loads(pickle.dumps(public)) is public


@pytest.mark.parametrize("function", ARGUMENTS)
def test_no_function_ignores_a_value_that_makes_no_sense(function):
    for name in shared_by(function):
        with pytest.raises(cc.Error):
            getattr(cc, function)(DATA, *ARGUMENTS[function], **{name: "nonsense"})


@pytest.mark.parametrize("name", NOT_UNIVERSAL)
@pytest.mark.parametrize("method", METHODS)
def test_a_method_refuses_what_it_has_not_declared(method, name):
    able = METHODS[method].abilities
    chosen = METHODS[method](resamples=299) if able.resamples else method
    needed = USES.get(able.requires, {})
    for function in (function for function, serves in SERVES.items() if serves(able)):
        assert_used_or_refused(partial(call, function, method=chosen, **needed), name, name in able.keywords)
    assert_used_or_refused(partial(call, "compare", methods=[chosen], **needed), name, name in able.keywords)


@pytest.mark.parametrize("function", sorted(ARGUMENTS.keys() - SERVES.keys() - {"compare"}))
def test_so_does_a_function_that_takes_no_method(function):
    honoured = {
        "report": NOT_UNIVERSAL,
        "confounding": cc.AllOrders.abilities.keywords,
        "invariance_test": (),
        "invariant_parents": (),
    }.get(function, ("knowledge",))
    for name in set(NOT_UNIVERSAL) & set(shared_by(function)):
        assert_used_or_refused(partial(call, function), name, name in honoured)


@pytest.mark.parametrize("name", [name for name, keyword in KEYWORDS.items() if keyword.flag])
def test_a_flag_reaches_the_function(name, monkeypatch):
    typed, expected = {
        "number": (["0.25"], 0.25),
        "seconds": (["2.5"], 2.5),
        "count": (["3"], 3),
        "seed": (["3"], 3),
        "bytes": (["2K"], 2048),
        "flag": ([], True),
        "choice": (KEYWORDS[name].choices[-1:], "".join(KEYWORDS[name].choices[-1:])),
        "column": (["LIGHT"], "light"),
        "columns by label": (["a=b=LIGHT,water"], {"a=b": ["light", "water"]}),
        "columns": (["LIGHT,water"], ["light", "water"]),
    }[KEYWORDS[name].form]
    arguments = ["effects", str(cc.example_path()), KEYWORDS[name].flag, *typed]
    received = {}

    def record(data, **keywords):
        received.update(keywords)
        raise cc.OptionError("recorded")

    monkeypatch.setattr(cc, "effect_sets", record)
    assert main(arguments) == 2
    assert received[name] == expected


@pytest.mark.parametrize("name", sorted(KEYWORDS.keys() - {"alpha", "rng", "threads", "progress"}))
def test_a_study_hands_on_each_keyword_that_it_does_not_set(name, tmp_path):
    design = cc.study.Design("random_dag", n=50, d=3)
    spec = cc.study.Study(designs=[design], methods=[cc.study.Analysis("lrt", **{name: "nonsense"})], replications=1)
    summary = cc.study.run(spec, tmp_path, workers=1)
    assert summary.failures == 1


def test_the_reference_lists_each_keyword():
    table = (ROOT / "docs" / "reference.md").read_text().partition("## Shared keywords")[2].partition("\n## ")[0]
    assert set(re.findall(r"^\| `(\w+)` \|", table, flags=re.MULTILINE)) == set(KEYWORDS)

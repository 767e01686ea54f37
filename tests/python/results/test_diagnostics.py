"""Warnings are data, errors know their option, and no verdict outruns its evidence."""

import json
import pickle
import warnings
from types import SimpleNamespace
from typing import get_args

import numpy as np
import pytest

import causalci as cc
from causalci.methods._registry import MethodName
from support import CASES, methods_for_any_rows

METHODS = methods_for_any_rows()
pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")


def chain(scale=1.0, n=400):
    a, b, c = np.random.RandomState(0).standard_normal((3, n))
    return {"a": a, "b": scale * (0.8 * a + b), "c": 0.5 * a + c}


def text(result):
    return " ".join(result.summary().split())


def test_the_type_of_the_names_lists_the_methods():
    assert set(get_args(MethodName)) == set(cc.available_methods())


@pytest.mark.parametrize("method", METHODS)
def test_each_warning_is_a_diagnostic_that_survives_storage(method):
    data = chain(scale=9) | {"d": np.arange(400.0) // 100}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = cc.effect_set(data, "a", "b", method, rng=0)
    assert [item.message for item in found.diagnostics] == list(found.warnings) == [str(w.message) for w in caught]
    assert all(item.code.isidentifier() and set(item.columns) <= set(data) for item in found.diagnostics)
    assert cc.Result.from_json(found.to_json()).diagnostics == found.diagnostics
    assert pickle.loads(pickle.dumps(found)).diagnostics == found.diagnostics


@pytest.mark.parametrize("method", METHODS)
def test_abilities_are_true(method):
    abilities = cc.available_methods()[method].abilities
    found = cc.effect_sets(chain(), [("a", "b")], method, abilities.corrections[-1], rng=0)
    assert (found.seed is not None) == abilities.random
    assert isinstance(found, cc.BootstrapSets) == abilities.resamples
    if abilities.profile:
        assert found.sets[0].pvalue(0.8) > 0.05
    else:
        with pytest.raises(cc.OptionError, match="inverts no test"):
            found.sets[0].pvalue(0.8)


def test_a_verdict_states_its_condition():
    forward, backward = cc.effect_set(chain(), "a", "b"), cc.effect_set(chain(), "b", "a")
    assert "If the error variances are equal, there is an effect: raising a by 1" in text(forward)
    assert "If the error variances are equal, a comes before b, so b has no effect on it." in text(backward)
    assert not forward.to_frame()["contradicted"].any()


@pytest.mark.parametrize("method", ["lrt", "pivot", "split", "pair", "almost-dag", "lingam"])
def test_a_contradicted_method_leads_with_that_and_claims_nothing(method):
    found = cc.effect_set(chain(scale=9), "a", "b", method, rng=0)
    assert found.contradicted
    assert text(found).startswith("The data contradict this method")
    assert "there is an effect" not in text(found).lower()
    assert found.to_frame()["contradicted"].all()
    family = cc.effect_sets(chain(scale=9), [("a", "b"), ("b", "a")], method, rng=0)
    assert text(family).startswith("The data contradict this method")
    assert "positive effect" not in text(family)
    assert "positive effect" not in text(cc.compare(chain(scale=9), "a", "b", [method], rng=0))


def test_a_family_gathers_like_warnings_into_one():
    family = cc.effect_sets(chain(scale=9), method="pair")
    assert [item.code for item in family.diagnostics] == ["unequal_pair_variances"]
    assert (family["a", "b"].contradicted, family["a", "c"].contradicted) == (True, False)
    assert text(family).startswith("For 4 of the 6 effects the data contradict")


@pytest.mark.parametrize(
    ("keywords", "option"),
    [
        ({"alpha": 2}, "alpha"),
        ({"threads": 0}, "threads"),
        ({"time_limit": 0}, "time_limit"),
        ({"time_limit": float("nan")}, "time_limit"),
        ({"memory_limit": 1}, "memory_limit"),
        ({"method": "lrr"}, "method"),
        ({"rng": -1}, "rng"),
        ({"method": cc.AlmostDag(noise_variances=[1, 2])}, "noise_variances"),
        ({"method": "ols", "knowledge": cc.Knowledge(before=[("a", "b")])}, "knowledge"),
    ],
)
def test_an_error_knows_its_option(keywords, option):
    with pytest.raises(cc.Error) as caught:
        cc.effect_set(chain(), "a", "b", **keywords)
    assert caught.value.option == option
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), copy.option, str(copy)) == (type(caught.value), option, str(caught.value))


def test_a_method_that_runs_out_of_time_refuses_and_the_others_go_on(monkeypatch):
    """The clock is the test's own: it stands still, but for a jump past the limit as the bootstrap starts."""
    slow, limit, clock, allowed = cc.LingamBootstrap(resamples=10**6, measure="kernel"), 1e6, [0.0], []
    bootstrap, regress = cc.LingamBootstrap._effect_sets, cc.LeastSquares._effect_sets

    def late_bootstrap(method, request):
        clock[0] += 2 * limit
        return bootstrap(method, request)

    def regression(method, request):
        allowed.append(request.context.seconds_left)
        return regress(method, request)

    monkeypatch.setattr("causalci.native._context.time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(cc.LingamBootstrap, "_effect_sets", late_bootstrap)
    monkeypatch.setattr(cc.LeastSquares, "_effect_sets", regression)
    with pytest.raises(cc.SearchLimitError, match="time limit") as caught:
        cc.effect_set(chain(), "a", "b", slow, time_limit=limit)
    assert caught.value.option == "time_limit"
    assert set(cc.compare(chain(), "a", "b", [slow, "ols"], time_limit=limit).refusals) == {"lingam"}
    assert allowed == [limit]


def test_results_stored_without_diagnostics_keep_their_warnings_and_cautions():
    stored = json.loads((CASES / "results" / "format-1" / "lrt.json").read_text())
    stored |= {"method": "pair", "n": 20, "warnings": ["some text"]}
    stored["details"]["shared_variance_pvalue"] = 1e-5
    found = cc.Result.from_dict(stored)
    assert [item.code for item in found.diagnostics] == ["unclassified", "unequal_pair_variances"]
    assert (found.contradicted, found.few_rows, found.exact, found.warnings) == (True, True, True, ("some text",))
    bootstrap = cc.Result.from_json((CASES / "results" / "format-1" / "bootstrap.json").read_text())
    assert bootstrap.resamples == bootstrap.details["resamples"]

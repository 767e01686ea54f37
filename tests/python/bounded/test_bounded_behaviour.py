"""What `bounded` and `sensitivity` accept, say and store."""

import json
import math

import numpy as np
import pytest
from bounded_support import assert_same_set

import causalci as cc
from causalci import study
from causalci.cli import main
from surveys import noisier_cause, trial


def pair_of(weight, cause_scale=1.0, n=2000):
    a, b = np.random.RandomState(0).standard_normal((2, n))
    return {"a": cause_scale * a, "b": weight * cause_scale * a + b}


def text(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize("ratio", [0.99, -1, math.nan, True, "2", None, [2]])
def test_a_bad_ratio_is_refused(ratio):
    with pytest.raises(cc.OptionError, match="from 1 to infinity") as caught:
        cc.BoundedVariances(ratio)
    assert caught.value.option == "ratio"
    with pytest.raises(cc.OptionError, match="from 1 to infinity") as caught:
        cc.sensitivity(pair_of(1), "a", "b", [2, ratio])
    assert caught.value.option == "ratios"


@pytest.mark.parametrize("ratios", [[], 2, "12", np.array(2.0), np.ones((2, 2))])
def test_ratios_must_be_a_list(ratios):
    with pytest.raises(cc.OptionError, match="ratios must be a list"):
        cc.sensitivity(pair_of(1), "a", "b", ratios)


@pytest.mark.parametrize("scales", [[1], [1, 2, 3], [1, 0], {"a": 1}, [1, math.inf], [1e-200, 1e200], 2])
def test_bad_scales_are_refused(scales):
    with pytest.raises(cc.OptionError, match="scale") as caught:
        cc.sensitivity(pair_of(1), "a", "b", scales=scales)
    assert caught.value.option == "scales"


def test_forbidden_edges_are_refused():
    with pytest.raises(cc.OptionError, match="forbidden"):
        cc.effect_set(pair_of(1), "a", "b", "bounded", knowledge=cc.Knowledge(forbidden=[("a", "b")]))


@pytest.mark.parametrize("factor", [1e-40, 1e3])
def test_scales_undo_a_change_of_units(factor):
    data = noisier_cause(0)
    plain = cc.effect_set(data, "x", "y", "bounded")
    method = cc.BoundedVariances(scales={"y": 5 * factor, "x": 5, "z": 5})
    scaled = cc.effect_set(data | {"y": factor * data["y"] + 3 * factor}, "x", "y", method)
    assert_same_set(scaled, np.multiply(plain.intervals, factor).tolist(), plain.includes_zero)
    assert scaled.estimate == pytest.approx(plain.estimate * factor)


def test_a_verdict_states_the_ratio():
    found = cc.effect_set(pair_of(1), "a", "b", cc.BoundedVariances(1.5))
    assert "If the error variances are within a ratio of 1.5, there is an effect" in text(found)


def test_a_ratio_just_below_the_least_is_replaced_and_says_so_without_a_warning():
    data = pair_of(0, cause_scale=2)
    least = cc.sensitivity(data, "a", "b").least_ratio
    assert cc.effect_set(data, "a", "b", cc.BoundedVariances(least)).details["ratio_used"] == least
    found = cc.effect_set(data, "a", "b", cc.BoundedVariances(0.99 * least))
    assert found.details["ratio_used"] == pytest.approx(np.var(data["a"]) / np.var(data["b"]), rel=0.01)
    assert "used because the data speak against the stated" in text(found)


def test_a_rejected_ratio_warns():
    data = pair_of(0, cause_scale=2)
    with pytest.warns(cc.AssumptionWarning, match="reject error variances within a ratio of 2"):
        found = cc.effect_set(data, "a", "b", "bounded")
    assert [item.code for item in found.diagnostics] == ["ratio_rejected"]
    assert text(found).startswith("The data contradict")
    curve = cc.sensitivity(data, "a", "b", [2, 5])  # That a ratio is rejected is its answer, and no warning.
    assert [item.contradicted for item in curve.sets] == [True, False]
    assert "is rejected" in text(curve)


def test_the_rows_are_checked():
    with pytest.warns(cc.AssumptionWarning, match="few distinct values"):
        curve = cc.sensitivity(trial(0), "treated", "y")
    assert "stands" not in text(curve)


def test_standardising_draws_a_warning_by_either_route():
    data = noisier_cause(0)
    deviations = {name: column.std() for name, column in data.items()}
    standardised = {name: column / deviations[name] for name, column in data.items()}
    for table, scales in ((standardised, None), (data, deviations)):
        with pytest.warns(cc.AssumptionWarning, match="look standardised"):
            cc.sensitivity(table, "x", "y", scales=scales)
    undone = cc.BoundedVariances(scales={name: 1 / size for name, size in deviations.items()})
    for method in (undone, cc.BoundedVariances(math.inf)):
        assert cc.effect_set(standardised, "x", "y", method).warnings == ()


def test_a_set_of_both_signs_is_pointed_out():
    curve = cc.sensitivity(cc.example_path(), "water", "harvest", [1, 2.1])
    assert curve.sets[1].intervals[0][1] < 0 < curve.sets[1].intervals[-1][0]
    assert curve.breakdown_ratio > 2.1
    assert "Its sign is less secure: at a ratio of 2.1 the set contains both." in text(curve)


def test_the_summary_says_what_overturns_the_conclusion():
    curve = cc.sensitivity(pair_of(1), "a", "b")
    stated = math.floor(100 * curve.breakdown_ratio) / 100
    assert f"a affects b stands unless the error variances differ by a factor of {stated:g} or more." in text(curve)
    assert "No effect of b on a is shown" in text(cc.sensitivity(pair_of(1), "b", "a"))
    assert "No effect of a on b is shown" in text(cc.sensitivity(pair_of(0), "a", "b"))
    known = cc.sensitivity(pair_of(1), "a", "b", knowledge=cc.Knowledge(before=[("a", "b")]))
    assert known.breakdown_ratio == math.inf
    assert "stands however unequal the error variances are" in text(known)


def test_infinite_ratios_load_back():
    data, method = pair_of(1), cc.BoundedVariances(math.inf)
    curve = cc.sensitivity(data, "a", "b", [math.inf, 1, 1.0])
    assert curve.ratios == (1, math.inf)
    assert math.isnan(curve.sets[1].estimate)
    for result in (curve, curve.sets[1], cc.effect_sets(data, None, method), cc.compare(data, "a", "b", [method])):
        assert repr(cc.Result.from_json(result.to_json()).options) == repr(result.options)


def test_compare_runs_it_by_default():
    assert cc.compare(pair_of(1, n=100), "a", "b", rng=0).methods[-1] == "bounded"


def test_the_fan_shades_rejected_ratios_and_marks_zero():
    pytest.importorskip("matplotlib")
    from matplotlib.figure import Figure

    curve = cc.sensitivity(pair_of(3, cause_scale=0.7), "a", "b")
    ax = curve.plot(Figure().subplots())
    legend = ax.get_legend() or ax.figure.legends[0]
    labels = [item.get_text() for item in legend.get_texts()]
    assert "ratios that the data reject" in labels
    assert any(label.startswith("0 joins at") for label in labels)


def test_the_commands(tmp_path, capsys):
    data, path = pair_of(1, n=200), str(tmp_path / "data.csv")
    np.savetxt(path, np.column_stack(list(data.values())), delimiter=",", header="a,b", comments="")
    shared = [path, "--cause", "a", "--effect", "b", "--scales", "a=1,b=1.1", "--json"]
    assert main(["sensitivity", *shared, "--ratios", "1,2.5,inf"]) == 0
    expected = cc.sensitivity(data, "a", "b", [1, 2.5, math.inf], {"a": 1, "b": 1.1})
    found = cc.Result.from_json(capsys.readouterr().out)
    assert (found.options, found.breakdown_ratio) == (expected.options, pytest.approx(expected.breakdown_ratio))
    assert main(["effect", *shared, "--method", "bounded", "--ratio", "inf"]) == 0
    assert json.loads(capsys.readouterr().out)["options"]["ratio"] == "Infinity"
    assert main(["sensitivity", *shared, "--ratios", "0.5"]) == 2
    assert "each of --ratios" in capsys.readouterr().err


def test_a_study_over_ratios(tmp_path):
    design = study.Design("random_dag", n=200, d=4)
    spec = study.Study(designs=[design], methods=[study.Analysis("bounded", ratio=[1, 2, math.inf])], replications=5)
    summary = study.run(spec, tmp_path, workers=1)
    expected = [
        cc.effect_set(spec.sample(0, k).data, 0, 1, cc.BoundedVariances(ratio)).width
        for ratio in (1, 2, math.inf)
        for k in range(5)
    ]
    assert sorted(study.read_records(tmp_path)["width"]) == sorted(expected)
    assert "inf" in summary.summary()

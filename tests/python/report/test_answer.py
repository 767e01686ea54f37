"""The report's one answer: the rule that picks it, real studies, and its coverage as a whole procedure."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import causalci as cc
import real_studies
from causalci.cli import main
from designs import uneven_dag
from mixed_designs import CAUSE, CONTROLS, EFFECT, curved, mixed
from support import CASES, codes, monte_carlo_error, real_data

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")
CURVES = cc.AllOrders(curves=True)


def words(result):
    return " ".join(result.summary().split())


def test_nhefs():
    found = cc.report(**real_studies.nhefs())
    assert (found.answer.estimate, *found.answer.intervals[0]) == pytest.approx((3.47, 2.54, 4.40), abs=0.02)
    assert found.warnings == ()
    assert found.summary().splitlines()[1].startswith("Estimate: 3.4")
    assert not any(word in words(found) for word in ("contradict", "pivot", "Open questions", " more."))
    assert all(name in found.methods_text for name in real_studies.NHEFS_CONTROLS)
    assert (
        "fixed effects for sex, race, education, exercise and active; natural cubic splines in age"
        in found.methods_text
    )


def test_the_nsw_trial_shows_an_effect_and_its_cps_controls_overlap_poorly():
    trial = real_studies.nsw()
    for controls in ([], real_studies.NSW_CONTROLS):
        found = cc.report(**trial | {"controls": controls})
        assert (found.answer.significant, found.warnings, "there is an effect" in words(found)) == (True, (), True)
    assert "poor_overlap" in codes(cc.report(**real_studies.nsw_against_cps()))


def test_darfur_shows_an_effect_with_its_robustness_value():
    arguments = real_studies.darfur() or pytest.skip("needs the Darfur survey: pip install --no-deps PySensemakr")
    found = cc.report(**arguments)
    assert (found.answer.significant, found.answer.contradicted) == (True, False)
    assert 0.03 < found.confounding.robustness_value < 0.076
    assert "robustness value" in found.methods_text


def survey(n=400):
    table = pd.DataFrame(curved("quadratic", n, 0)[0], columns=["a", "b", "x", "m", "y"])
    return table.assign(site=np.random.RandomState(0).choice(list("nesw"), n).astype(object))


def test_every_spelling_and_order_of_rows_gives_one_answer():
    table = survey()
    table.loc[5, "site"] = "alone"
    controls = ["a", "site", "b"]
    spellings = [
        cc.report(table, "x", "y", controls=controls),
        cc.report(table.sample(frac=1, random_state=0), "x", "y", controls=set(controls)),
        cc.report(table, "x", "y", columns=["x", "y"], adjust_for=controls, knowledge=cc.Knowledge(first="x")),
        cc.report(table, "x", "y", knowledge=cc.Knowledge(tiers=[controls, ["x"], ["m", "y"]])),
        cc.report(table, "x", "y", controls=controls, knowledge=cc.Knowledge(before=[("a", "b")])),
    ]
    expected = cc.effect_set(table, "x", "y", CURVES, columns=["x", "y"], adjust_for=controls)
    for found in spellings:
        np.testing.assert_allclose(found.answer.intervals, expected.intervals, rtol=1e-10)
        assert (found.answer.includes_zero, found.n, codes(found)) == (False, 399, {"levels_seen_once"})
        assert found.confounding.robustness_value == pytest.approx(spellings[0].confounding.robustness_value)


def test_other_columns_beside_controls_may_be_on_either_side():
    found = cc.report(survey(), "x", "y", controls=["a", "b", "site"], columns=["m"])
    assert (found.variables, found.answer.options["adjust_for"]) == (("a", "b", "x", "y", "m"), ("site",))
    assert 0.7 in found.answer


def test_the_comparisons_of_one_regression_wait_and_are_those_of_the_other_functions():
    data = curved("linear", 300, 0)[0]
    known = cc.Knowledge(tiers=[CONTROLS, [CAUSE], [3, EFFECT]])
    expected = {name: cc.effect_set(data, CAUSE, EFFECT, name, knowledge=known) for name in ("independence", "pivot")}
    found, again = (cc.report(data, CAUSE, EFFECT, knowledge=known) for _ in range(2))
    found.summary(), found.to_html()
    assert "ladder" not in vars(found)
    data[:] = 0
    assert (found.headline, found.ladder["pivot"]) == tuple(expected.values())
    assert (
        pickle.loads(pickle.dumps(again)) == found == dataclasses.replace(found) == cc.Result.from_json(found.to_json())
    )
    assert "_later" not in vars(again)


def test_weights_give_all_orders_at_alpha():
    table = survey().assign(w=np.arange(400) % 3 + 1)
    found = cc.report(table, "x", "y", weights="w")
    assert found.headline is found.answer
    assert found.answer.intervals == cc.effect_set(table, "x", "y", CURVES, weights="w").intervals
    assert "weighted by w" in found.methods_text


def test_an_order_that_fits_gives_the_independence_set():
    found = cc.report(cc.example_path("farm"), "nitrogen_kg", "grain_kg")
    assert found.answer is found.headline


def test_a_failed_test_gives_curves_at_four_fifths_of_alpha_and_contradicts_nothing():
    table = survey(1000).drop(columns="site")
    found = cc.report(table, "x", "y")
    assert (found.headline.contradicted, found.answer.contradicted, found.answer.alpha) == (True, False, 0.05)
    assert found.answer.intervals == cc.effect_set(table, "x", "y", CURVES, alpha=0.04).intervals
    assert ("no_order_fits" in codes(found), "The data contradict" in words(found)) == (True, False)
    assert "state it with knowledge=Knowledge(before=[('x', 'y')])" in words(found)
    assert "lowest when adjusted for" in words(found)
    frame = found.to_frame()
    assert frame[frame.answer].low.tolist() == [low for low, _ in found.answer.intervals]
    assert not frame[frame.method.str.startswith("all-orders")].contradicted.any()


def test_environments_give_their_own_set_and_show_what_moved():
    x, e = np.random.RandomState(0).normal(size=(2, 600))
    arm = np.repeat(["control", "push"], 300)
    x = x + 2 * (arm == "push")
    table, keywords = (
        {"x": x, "y": x + e, "arm": arm},
        {"environments": "arm", "targets": {"control": [], "push": ["x"]}},
    )
    found = cc.report(table, "x", "y", **keywords)
    assert found.headline == found.answer == cc.effect_set(table, "x", "y", "environments", **keywords)
    assert ("experiment 'push' (on x) moved y" in words(found), "What each experiment moved" in found.to_html()) == (
        True,
        True,
    )
    assert cc.Result.from_json(found.to_json()) == found
    with pytest.raises(cc.OptionError, match="weights"):
        cc.report(table | {"w": np.ones(600)}, "x", "y", weights="w", **keywords)


def test_one_mistyped_cell_is_named_and_does_not_reverse_the_answer():
    def answer(seed):
        dose, error = np.random.RandomState(seed).normal(size=(2, 600))
        response = 0.5 * (5 + dose) + error
        return cc.report({"dose": (5 + dose) * np.r_[10, np.ones(599)], "response": response}, "dose", "response")

    reports = [answer(seed) for seed in range(100)]
    print("one typo:", np.mean([0.5 in found.answer for found in reports]))
    assert np.mean([0.5 in found.answer for found in reports]) >= 0.9
    assert "row 0" in words(next(found for found in reports if "influential_rows" in codes(found)))


def test_a_panel_without_clusters_is_told_of_them():
    fixed = ["sid", "year"]
    panel = {"data": real_studies.load("castle"), "controls": fixed, "categorical": fixed}
    for cluster in (None, "sid"):
        found = cc.report(**panel, cause="post", effect="l_homicide", cluster=cluster)
        assert ("name it as the cluster" in words(found)) == (cluster is None)


def on_a_dag(law):
    def draw(seed):
        data, total = uneven_dag(5, 500, 0.5, 0.5, seed, law)
        cause, effect = map(int, np.unravel_index(np.argmax(np.where(np.eye(5), -np.inf, total)), total.shape))
        return cc.report(data, cause, effect, threads=1), total[cause, effect]

    return draw


def on(design, name, **keywords):
    def draw(seed):
        data, truth = design(name, 1000, seed)
        return cc.report(data, CAUSE, EFFECT, threads=1, **keywords), truth

    return draw


DESIGNS = {
    **{law: on_a_dag(law) for law in ("gaussian", "exponential")},
    **{kinds: on(mixed, kinds) for kinds in ("ccbcc", "ccccb", "ccclc")},
    **{shape: on(curved, shape, controls=CONTROLS) for shape in ("slight", "quadratic", "saturating")},
}


@pytest.mark.parametrize("design", DESIGNS)
def test_the_whole_procedure_covers(design):
    coverage = np.mean([truth in found.answer for found, truth in map(DESIGNS[design], range(150))])
    print(f"{design}: {coverage:.3f}")
    assert coverage >= 0.95 - monte_carlo_error(0.95, 150)


def test_at_most_two_tuebingen_pairs_are_reversed():
    answers = [cc.report(path, "cause", "effect").answer for path in sorted(real_data("tuebingen").glob("*.csv"))]
    print("reversed:", sum(not found.intervals for found in answers))
    assert len(answers) == 50
    assert sum(not found.intervals for found in answers) <= 2


def test_a_report_stored_with_no_answer_takes_its_headline():
    found = cc.Result.from_json((CASES / "results" / "format-1-additions" / "report.json").read_text())
    assert (found.answer is found.headline, found.confounding, "<h1>" in found.to_html()) == (True, None, True)


def test_the_bounded_row_gives_the_ratio_that_was_used():
    found = cc.report(cc.example_path("farm"), "nitrogen_kg", "grain_kg")
    assert f"within a factor of {found.ladder['bounded'].details['ratio_used']:.3g} " in words(found)


def test_too_few_rows_says_how_many_were_dropped():
    table = survey().assign(a=lambda t: t.a.where(t.index < 4))
    with pytest.raises(cc.DataError, match=r"the data have 4.* 396 row\(s\) with missing values were dropped"):
        cc.report(table.drop(columns="site"), "x", "y", missing="drop")


def test_bad_controls_are_refused_by_name():
    with pytest.raises(cc.OptionError, match="controls names 'x', which is the cause"):
        cc.report(survey(), "x", "y", controls=["a", "x"])
    with pytest.raises(cc.DataError, match=r"controls names 'sight'.*did you mean 'site'"):
        cc.report(survey(), "x", "y", controls="sight")


def test_the_command_takes_controls_and_spells_its_advice(tmp_path, capsys):
    survey().to_csv(path := tmp_path / "survey.csv", index=False)
    line = ["report", str(path), "--cause", "x", "--effect", "y"]
    for typed, controls in (("a,B,site", ["a", "b", "site"]), ("", [])):
        assert main([*line, "--controls", typed, "--json"]) == 0
        assert cc.Result.from_json(capsys.readouterr().out) == cc.report(path, "x", "y", controls=controls)
    assert main([*line, "--columns", "x,y"]) == 0
    assert "state it with --before x y" in " ".join(capsys.readouterr().out.split())

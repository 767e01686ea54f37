"""What users of `environments` read, store and get wrong."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import causalci as cc
from causalci.cli import main
from causalci.results import _html
from causalci.results._environments import moved_blocks
from support import codes

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
TARGETS = {"control": [], "drug": ["mek"]}


def cells(feedback=0.0, shifted=("mek",), n=300):
    """Raf acts on Mek, and Mek on Erk. With feedback, Mek acts on Raf too."""
    weights = np.array([[0, 0.6, 0], [feedback, 0, 0.8], [0, 0, 0]])
    names, errors = ["raf", "mek", "erk"], np.random.RandomState(0).standard_normal((n * (1 + len(shifted)), 3))
    for k, name in enumerate(shifted, start=1):
        errors[k * n : (k + 1) * n, names.index(name)] += 3
    frame = pd.DataFrame(errors @ np.linalg.inv(np.eye(3) - weights), columns=names)
    return frame.assign(arm=np.repeat(["control", "drug", "other"][: 1 + len(shifted)], n))


def find(data=None, pair=("mek", "erk"), **keywords):
    keywords = {"environments": "arm", "targets": TARGETS} | keywords
    return cc.effect_set(cells() if data is None else data, *pair, "environments", **keywords)


def words(result):
    return " ".join(result.summary().split())


def test_a_verdict_names_its_experiment_and_conditions():
    found = find()
    assert (0.8 in found, found.significant, found.warnings) == (True, True, ())
    assert found.environments.deciding_moves == (("drug", "erk"),)
    assert found.environments["drug"].moved == ("erk",)
    assert "the targets are as listed, and there is no feedback, there is an effect" in words(found)
    assert "experiment 'drug' (on mek) moved erk. That puts mek before erk only if" in words(found)


def test_feedback_reverses_a_direction_and_the_words_allow_for_it():
    found = find(cells(feedback=0.4), ("raf", "mek"))
    assert (found.intervals, found.includes_zero) == ((), True)
    assert "experiment 'drug' (on mek) moved raf" in words(found)
    assert "With feedback, raf may also affect mek." in words(found)


def test_a_direction_may_rest_on_a_move_and_on_knowledge():
    data = cells().assign(late=np.random.RandomState(1).standard_normal(600))
    found = find(data, ("mek", "late"), knowledge=cc.Knowledge(before=[("erk", "late")]))
    assert found.environments.deciding_moves == (("drug", "erk"),)
    assert find(knowledge=cc.Knowledge(before=[("mek", "erk")])).environments.deciding_moves == ()


def test_experiments_that_move_each_others_targets_contradict_the_method():
    found = find(cells(0.4, ("mek", "raf")), targets=TARGETS | {"other": ["raf"]})
    assert (found.contradicted, found.includes_zero, codes(found)) == (True, True, {"unexplained_moves"})
    assert "environment 'drug' (on 'mek') moved 'raf'" in found.warnings[0]
    assert "environment 'other' (on 'raf') moved 'mek'" in found.warnings[0]
    assert "rests on what moved" not in words(found)


def test_drift_between_untargeted_environments_contradicts_it():
    found = find(targets={"control": [], "drug": []})
    assert found.contradicted
    assert "environment 'drug', which has no target, moved" in found.warnings[0]


def test_after_a_misfit_the_text_says_what_is_left():
    data = cells()
    data["erk"] += 0.3 * data["mek"] ** 2
    found = find(data)
    assert (codes(found), found.contradicted, found.environments.fit) == ({"equations_differ"}, False, "misfit")
    assert "rests on the list of targets alone" in " ".join(found.summary(warnings=False).split())
    unknown = find(data, targets=None)
    assert (codes(unknown), unknown.includes_zero) == ({"coefficients_differ"}, True)
    assert "that of environment 'control' only" in words(unknown)


def test_the_reference_is_the_first_label_with_no_target():
    data = cells(shifted=("mek", "erk"))
    data.loc[data["arm"] == "other", "erk"] -= 3
    assert find(data, targets={"drug": "mek", "other": [], "control": []}).environments.reference == "other"
    assert find(data[::-1], targets=None).environments.reference == "other"
    assert find(data.assign(arm=np.repeat([2021, 2019, 2020], 300)), targets=None).environments.reference == 2019


@pytest.mark.parametrize("targets", [{0: [], 1: ["mek"]}, {"0": [], 1.0: "mek"}, None])
def test_every_result_survives_json_and_pickling(targets):
    data = cells().assign(arm=np.repeat([0.0, 1.0], 300))
    keywords = {"method": "environments", "environments": "arm", "targets": targets}
    for result in (
        cc.effect_set(data, "mek", "erk", **keywords),
        cc.effect_sets(data, **keywords),
        cc.what_if(data, "mek", "erk", **keywords),
        cc.ordering_set(data, **keywords),
    ):
        for copy in (cc.Result.from_json(result.to_json()), pickle.loads(pickle.dumps(result))):
            assert (copy, copy.summary()) == (result, result.summary())
        assert "environment  rows" in result.summary()


def test_the_page_escapes_labels():
    data = cells().replace({"drug": "<b>"})
    blocks = moved_blocks(find(data, targets={"control": [], "<b>": ["mek"]}).environments)
    assert "<tr><td>&lt;b&gt;</td><td>300</td><td>mek</td><td>erk</td></tr>" in _html.article("", blocks, str)


def test_compare_runs_it_only_with_environments():
    assert "environments" not in cc.compare(cells().drop(columns="arm"), "mek", "erk", rng=0).methods
    compared = cc.compare(cells(), "mek", "erk", environments="arm", targets=TARGETS)
    assert dict(compared.sets) == {"environments": find()}
    assert "environments" in compared.refusals["pivot"]


def changed(**columns):
    data = cells()
    return data.assign(**{name: change(data) for name, change in columns.items()})


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"environments": None, "targets": None}, "needs environments"),
        ({"environments": None, "columns": ["mek", "erk"]}, "targets needs environments"),
        ({"environments": "am"}, "'am'.*did you mean 'arm'"),
        ({"targets": ["mek"]}, "must map each environment's label"),
        ({"targets": TARGETS | {"drugs": []}}, "'drugs', which is not among the labels.*did you mean 'drug'"),
        ({"targets": {"control": []}}, "does not list 'drug'"),
        ({"targets": {"control": None, "drug": "mek"}}, "None for 'control'"),
        ({"targets": {"control": [], "drug": ["mec"]}}, "'mec', which is not among the columns"),
        ({"targets": {"control": [], "drug": ["arm"]}}, "'arm', which environments already uses"),
        ({"targets": {"control": [], "drug": ["raf"]}, "columns": ["mek", "erk"]}, "'raf', which `columns` leaves out"),
        ({"targets": {"control": [], "drug": ["raf"]}, "adjust_for": ["raf"]}, "'raf', which adjust_for removes"),
        ({"targets": {"control": ["raf"], "drug": ["mek"]}}, "no reference"),
        ({"adjust_for": ["arm"]}, "adjusting for it would erase"),
        ({"cluster": "raf"}, "cannot use cluster"),
        ({"data": cells()[:303]}, r"environment 'drug' has 3 row\(s\)"),
        ({"data": cells()[296:]}, r"environment 'control' has 4 row\(s\)"),
        ({"data": cells()[:300], "targets": None}, "one environment, 'control'"),
        ({"data": changed(arm=lambda data: data["arm"].mask(data.index == 7))}, "'arm' has 1 missing"),
        ({"data": changed(raf=lambda data: data["raf"][:300]), "missing": "drop"}, "every row of environment 'drug'"),
        ({"data": changed(raf=lambda data: data["raf"] * (data.index > 299))}, "environment 'control', column 'raf'"),
        ({"data": changed(mek=lambda data: data["mek"] * (data.index < 300)), "targets": None}, "environment 'drug'"),
        ({"data": changed(raf=lambda data: data["raf"] * (data.index > 298))}, "'control'.*'raf'.*leverage 1"),
        ({"data": changed(raf=lambda data: data.index // 300), "targets": None}, "'control', column 'raf' is constant"),
        ({"weights": "wt", "data": cells().assign(wt=1.0)}, "cannot use weights"),
        ({"data": cc.Covariance(np.eye(2), 100, ["mek", "erk"])}, "environments needs the rows"),
    ],
)
def test_bad_input_is_named(keywords, message):
    if keywords.get("environments", "arm") is None:
        keywords = keywords | {"data": cells().drop(columns="arm")}
    with pytest.raises((cc.DataError, cc.OptionError), match=message):
        find(**keywords)


def test_rows_with_no_label_are_dropped_only_on_request_and_counted():
    found = find(changed(arm=lambda data: data["arm"].mask(data.index == 7)), missing="drop")
    assert (found.dropped_rows, found.environments["control"].rows) == (1, 299)


@pytest.mark.parametrize("targets", [TARGETS, None])
def test_serial_correlation_is_judged_within_environments(targets):
    data = cells()
    smoothed = data.assign(**data[["raf", "mek", "erk"]].ewm(alpha=0.3).mean())
    assert find(data, targets=targets).warnings == ()
    assert "serial_correlation" in codes(find(smoothed, targets=targets))


def test_the_command_line(tmp_path, capsys):
    cells().to_csv(path := tmp_path / "cells.csv", index=False)
    pair, flags = ["--cause", "mek", "--effect", "erk"], ["--environments", "ARM", "--targets", "control="]

    def run(command, *more):
        status = main([command, str(path), *flags, *more])
        return status, *capsys.readouterr()

    status, out, err = run("effect", *pair, "--targets", "drug=MEK", "--method", "environments", "--json")
    assert (status, err) == (0, "")
    np.testing.assert_allclose(cc.EffectSet.from_json(out).intervals, find().intervals)
    assert "environments" in json.loads(run("compare", *pair, "--targets", "drug=mek", "--json")[1])["sets"]
    assert "no feedback" in " ".join(run("orderings", "--targets", "drug=mek", "--method", "environments")[1].split())
    for more, message in [
        ([], "--targets does not list 'drug'"),
        (["--targets", "drug"], "--targets must be like"),
        (["--targets", "control=mek"], "--targets lists 'control' more than once"),
    ]:
        status, _, err = run("effect", *pair, "--method", "environments", *more)
        assert status == 2
        assert message in err


def test_a_study_gives_it_the_samples_environments(tmp_path):
    designs = [cc.study.Design("experiments", n=200, d=4), cc.study.Design("regimes", n=200, d=4)]
    orders = cc.study.Analysis("ordering_set", method="environments")
    spec = cc.study.Study(designs=designs, methods=["environments", orders], replications=20)
    summary = cc.study.run(spec, tmp_path, workers=1)
    assert summary.failures == 0
    assert summary.to_frame()["coverage"].min() >= 0.8


@pytest.mark.parametrize("kind", ["hard", "constant", "soft", "shift", "noise", "none"])
def test_a_simulated_experiment_changes_only_its_target(kind):
    sample = cc.simulate.experiments(20_000, 4, kind, count=1, density=1, rng=1)
    errors = (sample.data - sample.data @ sample.weights).reshape(2, -1, 4)
    same = np.isclose(*errors.mean(1), rtol=0, atol=0.2) & np.isclose(*errors.std(1), rtol=0.05)
    assert tuple(np.flatnonzero(~same)) == (() if kind == "none" else sample.targets[1])
    assert sample.true_effect == sample.total_effects.max()


def test_simulated_regimes_keep_their_coefficients_unless_they_drift():
    for drift in (0, 1):
        sample = cc.simulate.regimes(20_000, 3, count=2, density=1, drift=drift, rng=1)
        errors = (sample.data - sample.data @ sample.weights)[20_000:]
        assert np.allclose(np.corrcoef(errors.T), np.eye(3), atol=0.03) == (drift == 0)

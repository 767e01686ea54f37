"""The design that breaks one assumption at a time, and the share of misses that come with no warning."""

import json

import numpy as np
import pytest
from scipy import stats

import causalci as cc
from causalci import simulate, study

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
ROWS = 100_000


def errors(situation):
    sample = simulate.stressed_model(ROWS, situation, rng=0)
    return sample, sample.data - sample.data @ sample.weights


@pytest.mark.parametrize("situation", ["as-assumed", "unequal-variances", "clustered-rows"])
def test_the_errors_have_the_stated_variances(situation):
    sample, found = errors(situation)
    assert np.cov(found.T) == pytest.approx(np.diag(sample.noise_variances), abs=0.03)
    assert (len(set(sample.noise_variances)) == 4) == (situation == "unequal-variances")


@pytest.mark.parametrize(("situation", "column"), [("binary-cause", 0), ("binary-confounder", 2)])
def test_a_binary_column_keeps_the_weights_and_the_variances(situation, column):
    sample, found = errors(situation)
    assert (len(np.unique(sample.data[:, column])), sample.true_effect) == (2, 0.5)
    assert np.cov(found.T) == pytest.approx(np.diag(sample.noise_variances), abs=0.015)


def test_heavy_tails_are_students():
    assert stats.kstest(errors("heavy-tails")[1].ravel() * np.sqrt(3), stats.t(3).cdf).pvalue > 0.01


def test_the_curve_is_the_confounders():
    sample, found = errors("curved-link")
    assert np.polyfit(sample.data[:, 2], found, 2)[0] == pytest.approx([0.4, 0.4, 0, 0], abs=0.01)


def test_a_gaussian_hidden_cause_looks_like_an_unbroken_model_with_another_effect():
    sample = simulate.stressed_model(ROWS, "hidden-cause", rng=0)
    mimic = sample.weights.copy()
    mimic[0, 1], mimic[2, 1] = -0.5, 1.3
    assert sample.true_effect == 0.5
    assert np.cov((sample.data - sample.data @ mimic).T) == pytest.approx(np.eye(4), abs=0.02)


def test_rows_of_a_cluster_share_half_of_their_variance():
    sample, found = errors("clustered-rows")
    assert sample.clusters == tuple(k // 10 for k in range(ROWS))
    assert np.mean(found[0::10] * found[9::10]) == pytest.approx(0.5, abs=0.02)
    assert np.mean(found[9:-1:10] * found[10::10]) == pytest.approx(0, abs=0.02)


def test_known_clusters_reach_the_method(tmp_path):
    design = study.Design("stressed_model", n=500, situation=["clustered-rows", "as-assumed"])
    spec = study.Study(designs=[design], methods=[study.Analysis("all-orders", cluster="known")], replications=1)
    widths = [row.metrics["width"].value for row in study.run(spec, tmp_path, workers=1).rows]
    labelled = np.column_stack([spec.sample(0, 0).data, np.arange(500) // 10])
    assert widths[0] == cc.effect_set(labelled, 0, 1, "all-orders", cluster=4).width
    assert widths[1] == cc.effect_set(spec.sample(1, 0).data, 0, 1, "all-orders").width


def missing_study():
    design = study.Design("random_dag", n=100, d=3, truth="nonzero", variance_spread=1.5)
    return study.Study(designs=[design], methods=[study.Analysis("pivot", alpha=0.5)], replications=60, chunk_size=30)


def test_the_silent_share_is_among_the_misses(tmp_path):
    spec = missing_study()
    (row,) = study.run(spec, tmp_path, workers=1).rows
    samples = [spec.sample(0, k) for k in range(60)]
    sets = [cc.effect_set(sample.data, 0, 1, "pivot", alpha=0.5) for sample in samples]
    silent = [not s.warnings for s, sample in zip(sets, samples, strict=True) if sample.true_effect not in s]
    share = np.mean(silent)
    assert 0 < share < 1
    assert row.metrics["silent_share"].value == pytest.approx(share)
    assert row.metrics["silent_share"].standard_error == pytest.approx(stats.sem(silent, ddof=0) * np.sqrt(60 / 59))
    assert "misses" not in row.metrics


def test_a_resumed_folder_that_lacks_the_silent_share_keeps_its_figures(tmp_path):
    expected = dict(study.run(missing_study(), tmp_path, workers=1).rows[0].metrics)
    first, second = sorted(tmp_path.glob("chunks/*/*.json"))
    chunk = json.loads(first.read_text())
    del chunk["methods"][0]["values"]["misses"], chunk["methods"][0]["values"]["silent_misses"]
    first.write_text(json.dumps(chunk) + "\n")
    second.unlink()
    del expected["silent_share"]
    assert dict(study.run(missing_study(), tmp_path, workers=1).rows[0].metrics) == expected

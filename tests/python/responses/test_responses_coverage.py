"""Coverage at horizons 0, 1, 4 and 8: with the order unknown, and with it known, which leaves no slack."""

import numpy as np
import pytest

import causalci as cc
from series import structural_var
from support import monte_carlo_error

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
HORIZONS = (0, 1, 4, 8)


def assert_covers(hits):
    for name, rows in hits.items():
        assert np.mean(rows, axis=0).min() >= 0.95 - monte_carlo_error(0.95, len(rows)), name


def record(hits, forms, data, pair, truth, **shared):
    for name, options in forms.items():
        found = cc.impulse_response(data, *pair, 2, 8, threads=1, **options, **shared)
        wanted = truth.cumsum() if found.cumulative else truth
        hits.setdefault(name, []).append([wanted[h] in found[h] for h in HORIZONS])
        assert all(np.isfinite(one.width) for one in found)


@pytest.mark.parametrize("persistence", [0.7, 0.98])
def test_one_series(persistence):
    hits = {}
    for seed in range(200):
        data, responses = structural_var(4, 250, seed, "exponential" if seed % 2 else "gaussian", persistence)
        responses[np.abs(responses) < 1e-12] = 0
        pair = divmod(int((np.abs(responses[1]) * (1 - np.eye(4))).argmax()), 4)
        edges = np.argwhere((responses[0] != 0) & ~np.eye(4, dtype=bool)).tolist()
        forms = {
            "all-orders": {},
            "independence": {"method": "independence"},
            "cumulative": {"method": "independence", "cumulative": True},
            "cumulative, known": {"cumulative": True, "knowledge": cc.Knowledge(before=edges)},
        }
        record(hits, forms, data, pair, responses[:, pair[0], pair[1]])
    assert_covers(hits)


@pytest.mark.parametrize("persistence", [0.7, 0.98])
def test_a_panel(persistence):
    hits = {}
    for seed in range(100):
        sample = cc.simulate.structural_var(40, 3, noise="exponential", persistence=persistence, units=40, rng=seed)
        forms = {
            "independence": {"method": "independence", "cumulative": bool(seed % 2)},
            "known": {"knowledge": cc.Knowledge(tiers=[[v] for v in sample.order])},
        }
        data = np.column_stack([sample.data, sample.clusters])
        record(hits, forms, data, (sample.cause, sample.effect), sample.true_responses(8), unit=3)
    assert_covers(hits)


def test_the_correction_covers_all_the_horizons_at_once(tmp_path):
    design = cc.study.Design("structural_var", n=250, d=3, noise="exponential")
    analysis = cc.study.Analysis("impulse_response", method="independence", lags=2, horizons=8, correction="bonferroni")
    summary = cc.study.run(cc.study.Study(designs=[design], methods=[analysis], replications=150), tmp_path, workers=1)
    figures = summary.to_frame().iloc[0]
    assert summary.failures == 0
    assert figures["coverage_at_8"] >= figures["joint_coverage"] >= 0.95 - monte_carlo_error(0.95, 150)

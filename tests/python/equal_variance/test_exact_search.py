"""The exact search where the slack is large, on several threads, and at its limits."""

import numpy as np
import pytest

import causalci as cc
import designs

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (designs.random_dag(15, 1000, 0, 0, 0)[0], {}),
        (designs.random_dag(15, 300, 0.1, 0.5, 1)[0], {"knowledge": cc.Knowledge(graphs=[[(2, 3)], [(3, 4)]])}),
        (designs.uneven_dag(12, 60, 0.3, 0.3, 0, ratio=100)[0], {"method": "split", "rng": 0}),
    ],
)
def test_any_number_of_threads_gives_the_same_bits(data, options):
    one, *others = (cc.effect_set(data, 0, 1, threads=threads, **options) for threads in (1, 2, 5))
    assert one.intervals
    assert all(other.intervals == one.intervals for other in others)


@pytest.mark.parametrize("seed", range(4))
def test_the_profile_meets_the_critical_value_at_the_endpoints_when_the_slack_is_large(seed):
    data = designs.uneven_dag(9, 30, 0.3, 0.3, seed, ratio=1e4)[0]
    found = cc.effect_set(data, 0, 1, "split", rng=0)
    ends = [found.intervals[0][0], found.intervals[-1][1]]
    assert found.profile(ends).tolist() == pytest.approx([found.details["critical_value"]] * 2, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_set_does_not_depend_on_the_order_of_the_columns_when_the_slack_is_large(seed):
    data = designs.uneven_dag(9, 30, 0.3, 0.3, seed, ratio=1e4)[0]
    forward = cc.effect_set(data, 0, 1, "split", rng=0)
    backward = cc.effect_set(data[:, ::-1], 8, 7, "split", rng=0)
    np.testing.assert_allclose(forward.intervals, backward.intervals, rtol=2e-8)


def test_a_large_slack_among_seventeen_variables_is_answered_alike_on_any_number_of_threads():
    data, total = designs.uneven_dag(17, 260, 0.3, 0.3, 5, ratio=1e4)
    cause, effect = np.unravel_index(np.argmax(np.abs(total) * (1 - np.eye(17))), total.shape)
    one, two = (cc.effect_set(data, cause, effect, "split", rng=0, threads=threads) for threads in (1, 2))
    assert one.intervals == two.intervals
    assert one.profile([one.intervals[0][1]])[0] == pytest.approx(one.details["critical_value"], abs=1e-5)


@pytest.mark.parametrize(("d", "n", "beta", "seed", "ratio"), [(10, 42, 0.5, 161, 100), (8, 38, 0.1, 455, 1e10)])
def test_a_profile_is_found_where_the_bounds_jump(d, n, beta, seed, ratio):
    found = cc.effect_set(designs.uneven_dag(d, n, beta, 0.9, seed, ratio=ratio)[0], 0, 1, "split", rng=0)
    values = [-30, 0.1, 2, 1e4]
    assert found.profile(values).tolist() == pytest.approx([found.profile([value])[0] for value in values], abs=1e-5)


def test_a_refusal_points_to_the_method_with_an_outer_set():
    with pytest.raises(cc.SearchLimitError, match=r"memory_limit.*'bounded'"):
        cc.effect_set(designs.random_dag(200, 5000, 0.5, 0.05, 0)[0], 0, 1, memory_limit=20_000_000)

"""What an outer set of all-orders says of its own looseness, and when the search stops."""

import itertools
import math

import numpy as np
import pytest
from independence_oracle import assert_contains, largest_effect
from scipy import stats

import causalci as cc
from designs import uneven_dag

pytestmark = pytest.mark.filterwarnings("ignore::causalci.LimitWarning")


def interval(data, cause, effect, controls):
    """The 95% t interval with the HC3 standard error."""
    design = np.column_stack([data[:, cause], np.ones(len(data)), data[:, list(controls)]])
    inverse = np.linalg.pinv(design)
    fitted = inverse @ data[:, effect]
    changes = inverse[0] * (data[:, effect] - design @ fitted) / (1 - np.sum(design * inverse.T, axis=1))
    half = stats.t.ppf(0.975, len(data) - design.shape[1]) * np.linalg.norm(changes)
    return fitted[0] - half, fitted[0] + half


def sparse(d, n, seed, law="gaussian"):
    data, total = uneven_dag(d, n, 0.3, 3 / d, seed, law)
    return data, *largest_effect(total)


def span(found):
    return found.intervals[-1][1] - found.intervals[0][0]


def assert_attained(found, data, cause, effect):
    for end, controls in enumerate(found.extremes):
        assert found.attained[end] == pytest.approx(interval(data, cause, effect, controls)[end], rel=1e-8)
    assert found.intervals[0][0] <= found.attained[0] < found.attained[1] <= found.intervals[-1][1]


@pytest.mark.parametrize("law", ["gaussian", "t3"])
def test_an_exact_set_attains_the_extremes_of_every_subset(law):
    data, cause, effect = sparse(12, 80, 0, law)
    others = [k for k in range(12) if k not in (cause, effect)]
    subsets = [subset for size in range(11) for subset in itertools.combinations(others, size)]
    lows, highs = np.transpose([interval(data, cause, effect, subset) for subset in subsets])
    found = cc.effect_set(data, cause, effect, "all-orders")
    assert found.attained == pytest.approx((lows.min(), highs.max()), rel=1e-8)
    assert found.extremes == (subsets[lows.argmin()], subsets[highs.argmax()])


@pytest.mark.parametrize("limit", [{"effort": 1e-9}, {"effort": 1e-3}, {"time_limit": 1e-9}, {"memory_limit": 1}])
def test_the_extremes_are_admissible_and_give_their_ends_at_any_limit(limit):
    data, cause, effect = sparse(40, 300, 1)
    others = [k for k in range(40) if k not in (cause, effect)]
    chains = list(zip(others[:10], others[10:20], strict=True))
    known = cc.Knowledge(before=[(others[0], cause), (cause, others[-1]), *chains])
    found = cc.effect_set(data, cause, effect, "all-orders", knowledge=known, **limit)
    assert not found.exact
    assert_attained(found, data, cause, effect)
    for end, controls in enumerate(found.extremes):
        assert others[0] in controls
        assert others[-1] not in controls
        assert all(first in controls for first, second in chains if second in controls)
        tiers = cc.Knowledge(tiers=[tier for tier in (controls, [cause], [effect]) if tier])
        stated = cc.effect_set(data, cause, effect, "all-orders", columns=[*controls, cause, effect], knowledge=tiers)
        assert stated.intervals[0][end] == pytest.approx(found.attained[end], rel=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_local_search_nears_the_extremes_long_before_the_proof(seed):
    question = sparse(26, 300, seed)
    exact, early = (cc.effect_set(*question, "all-orders", effort=effort) for effort in (1, 1e-3))
    assert exact.exact
    assert not early.exact
    assert_contains(early, exact)
    assert 0.98 * span(exact) <= early.attained[1] - early.attained[0] <= span(exact) * (1 + 1e-9)


def test_every_answer_of_what_if_has_extremes_at_a_tight_limit():
    data, cause, effect = sparse(24, 300, 0)
    answers = cc.what_if(data, cause, effect, "all-orders", effort=1e-9)
    for other in set(range(24)) - {cause, effect}:
        before, after = answers[other, cause], answers[cause, other]
        assert all(other in controls for controls in before.extremes)
        assert all(other not in controls for controls in after.extremes)
        assert_attained(before, data, cause, effect)


def test_a_stalled_search_stops_whatever_the_clock_or_the_threads_and_says_how_loose_it_is():
    question = sparse(60, 1000, 0)
    found = cc.effect_set(*question, "all-orders", effort=0.2, threads=1)
    again = cc.effect_set(*question, "all-orders", effort=0.2, threads=2, time_limit=1e4)
    assert (again.intervals, again.attained, again.extremes) == (found.intervals, found.attained, found.extremes)
    excess = span(found) / (found.attained[1] - found.attained[0]) - 1
    assert excess < 0.1
    assert f"up to {math.ceil(100 * excess)}% more" in found.warnings[-1]

    # With no effort, the time limit is the only other limit.
    patient = cc.effect_set(*question, "all-orders", time_limit=1e4)
    assert "no longer improving" in patient.warnings[-1]
    assert span(patient) < span(found)


@pytest.mark.parametrize("method", ["all-orders", "independence", cc.BoundedVariances(16)])
def test_effort_decides_whether_a_set_is_exact(method):
    question = sparse(13, 200, 0)
    outer = cc.effect_set(*question, method, effort=1e-7, time_limit=1e4)
    exact = cc.effect_set(*question, method, effort=2)
    assert (outer.exact, exact.exact) == (False, True)
    assert_contains(outer, exact)
    assert exact.intervals == cc.effect_set(*question, method).intervals


@pytest.mark.parametrize("effort", [0, -1, math.nan, math.inf, "much"])
def test_effort_is_a_positive_number(effort):
    with pytest.raises(cc.OptionError, match="effort"):
        cc.effect_set(*sparse(4, 50, 0), "all-orders", effort=effort)

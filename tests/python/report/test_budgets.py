"""A report's parts stop by counts of work, and its time limit is only a backstop."""

import pytest

import causalci as cc
from designs import uneven_dag

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.LimitWarning")


def test_a_wide_report_depends_on_neither_the_clock_nor_the_threads():
    data = uneven_dag(60, 1000, 0.3, 0.05, 0)[0]
    timed = cc.report(data, 0, 1, effort=0.1, threads=1, time_limit=1e4)
    untimed = cc.report(data, 0, 1, effort=0.1, threads=2, time_limit=None)
    assert not timed.answer.exact
    assert timed.to_dict() | {"options": None} == untimed.to_dict() | {"options": None}


def test_a_wide_table_with_few_open_questions_keeps_its_exact_sets():
    data = uneven_dag(40, 500, 0.3, 0.075, 0)[0]
    known = cc.Knowledge(tiers=[range(2, 28), [0, *range(28, 40)], [1]])
    found = cc.report(data, 0, 1, knowledge=known, effort=0.004).ladder["all-orders"]
    assert found.exact
    assert found == cc.effect_set(data, 0, 1, "all-orders", knowledge=known)

"""A direction that rests on a few far rows is contradicted, and the rows are named."""

import numpy as np
import pandas as pd
import pytest
from independence_oracle import Oracle, largest_effect, less_regression
from scipy import stats

import causalci as cc
from designs import uneven_dag

pytestmark = pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning", "ignore::causalci.DataWarning")


def objection(found):
    return next((item for item in found.diagnostics if item.code == "influential_rows"), None)


def named_rows(found):
    rows = list(found.details.get("influential_rows", ()))
    assert bool(rows) == bool(objection(found))
    return rows


def mistyped(seed, law="normal", slip=10, row=0):
    a, error = getattr(np.random.RandomState(seed), law)(size=(2, 600))
    dose, response = 5 + a, 0.5 * (5 + a) + error
    dose[row] *= slip
    return {"dose": dose, "response": response}


def far_rows(data, covariates, few):
    """Each distance is the error of predicting the row from a fit to the others."""
    kept, dropped = np.arange(len(data)), []
    continuous = sorted(set(range(data.shape[1])) - few)
    for _ in range(3):
        adjusted = less_regression(np.column_stack([np.ones(len(kept)), covariates[kept]]), data[kept])
        x, y = np.column_stack([np.ones(len(kept)), adjusted[:, sorted(few)]]), adjusted[:, continuous]
        distances = []
        for row in range(len(kept)):
            other_x, other_y = np.delete(x, row, 0), np.delete(y, row, 0)
            inverse = np.linalg.inv(other_x.T @ other_x)
            slopes = inverse @ other_x.T @ other_y
            errors, miss = other_y - other_x @ slopes, y[row] - x[row] @ slopes
            distances.append(miss @ np.linalg.solve(errors.T @ errors, miss) / (1 + x[row] @ inverse @ x[row]))
        df = len(kept) - 1 - covariates.shape[1] - data.shape[1]
        if stats.f.sf(max(distances) * df / len(continuous), len(continuous), df) >= 0.01 / len(kept):
            break
        dropped.append(int(kept[np.argmax(distances)]))
        kept = np.delete(kept, np.argmax(distances))
    return kept, dropped


@pytest.mark.parametrize("design", ["plain", "covariates", "few-valued", "clusters"])
def test_agrees_with_a_second_analysis_of_the_other_rows(design):
    n, outcomes = 200, []
    for seed in range(8):
        rs = np.random.RandomState(seed)
        data, _ = uneven_dag(3, n, 0.8, 0.9, seed, ["gaussian", "uniform", "exponential", "t3"][seed % 4], ratio=2)
        covariates = rs.normal(size=(n, 0 if design == "plain" else 2))
        data += covariates @ rs.normal(size=(covariates.shape[1], 3))
        if design == "few-valued":
            data = np.column_stack([data, data[:, 0] + covariates[:, 0] + 2 * rs.logistic(size=n) > 0])
        for row in rs.choice(n, 1 + seed % 3):
            data[row, rs.randint(3)] += rs.choice([8, 15, 40, 1e4])
        cluster, d = rs.randint(150, size=n) if design == "clusters" else None, data.shape[1]
        table = np.column_stack([data, covariates, *([] if cluster is None else [cluster])])
        shared = {"adjust_for": range(d, d + covariates.shape[1]), "cluster": None if cluster is None else d + 2}
        whole = Oracle(data, None, covariates, cluster)
        kept, dropped = far_rows(data, covariates, whole.few)
        rest = Oracle(data[kept], None, covariates[kept], None if cluster is None else cluster[kept]).plausible(0.4)
        for_zero, for_intervals = whole.plausible(0.1), whole.plausible(0.02)
        for found in cc.effect_sets(table, method="independence", alpha=0.1, **shared):
            for first, second, orders in (
                (found.effect, found.cause, for_zero),
                (found.cause, found.effect, for_intervals),
            ):
                if all(order.index(first) > order.index(second) for order in orders):
                    outcomes.append(any(order.index(first) < order.index(second) for order in rest))
                    assert named_rows(found) == (dropped if outcomes[-1] else [])
    assert set(outcomes) == {True, False}


@pytest.mark.parametrize(("law", "slip"), [("normal", 10), ("normal", 1e9), ("uniform", 10), ("exponential", 100)])
def test_a_misplaced_decimal_point_seldom_reverses_in_silence(law, slip):
    sets = [cc.effect_set(mistyped(seed, law, slip), "dose", "response", "independence") for seed in range(100)]
    assert np.mean([not found.intervals and not found.contradicted for found in sets]) <= 0.1
    for found in filter(objection, sets):
        assert (named_rows(found)[0], objection(found).columns[0]) == (0, "dose")


@pytest.mark.parametrize("law", ["exponential", "t3", "lognormal", "uniform"])
def test_clean_data_seldom_raise_it(law):
    draws = [uneven_dag(5, 300 if seed % 2 else 1000, 0.5, 0.5, seed, law) for seed in range(300)]
    sets = [cc.effect_set(data, *largest_effect(total), "independence") for data, total in draws if total.sum() > 5]
    assert np.mean([objection(found) is not None for found in sets]) <= 0.05


def test_a_rare_value_of_a_few_valued_column_is_not_far():
    table = mistyped(0) | {"flag": 1.0 * np.isin(np.arange(600), [7, 9])}
    found = cc.effect_set(table, "dose", "response", "independence")
    assert named_rows(found) == [0]


def test_a_column_that_copies_another_but_for_one_row():
    dose = np.random.default_rng(0).normal(size=600)
    found = cc.effect_set({"dose": dose, "again": dose + 50 * (np.arange(600) == 3)}, "dose", "again", "independence")
    assert (found.includes_zero, named_rows(found)) == (False, [3])


def test_what_if_and_knowledge():
    table = mistyped(0) | {"other": np.random.default_rng(0).normal(size=600)}
    answers = cc.what_if(table, "dose", "response", "independence")
    assert named_rows(answers.baseline) == [0]
    known = cc.Knowledge(before=[("other", "dose")])
    assert answers["other", "dose"] == cc.effect_set(table, "dose", "response", "independence", knowledge=known)
    known = cc.Knowledge(before=[("response", "dose")])
    assert not objection(cc.effect_set(table, "dose", "response", "independence", knowledge=known))


def test_rows_are_named_as_the_user_numbers_them(tmp_path):
    frame = pd.DataFrame(mistyped(0, row=20))
    frame.loc[[3, 8], "response"] = np.nan
    found = cc.effect_set(frame, "dose", "response", "independence", missing="drop")
    assert (found.contradicted, named_rows(cc.Result.from_json(found.to_json()))) == (True, [20])
    assert f"row 20 (counting from 0), where 'dose' is {frame.dose[20]:.4g}" in objection(found).message
    frame.to_csv(tmp_path / "trial.csv", index=False)
    found = cc.effect_set(tmp_path / "trial.csv", "dose", "response", "independence", missing="drop")
    assert "line 22, where 'dose'" in objection(found).message

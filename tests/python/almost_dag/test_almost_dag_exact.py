"""The almost-DAG fit and its standard errors, against stored values, dense formulas and finite differences."""

import itertools
import math

import numpy as np
import pytest
from scipy import linalg, stats

import causalci as cc
from almost_dag_graphs import CALIBRATION, COLLIDER, draw, random_weights
from support import case_frame, case_json

EXPECTED = case_json("almost-dag")
CASES = [*EXPECTED["cases"], EXPECTED["worse_optimum"]]
SOLVERS = ["newton", "augmented-lagrangian"]
DEVIATIONS = np.array([1.0, 2.0, 0.5, 1.5])

each_case = pytest.mark.parametrize("case", CASES, ids=[case["file"] for case in CASES])


def interval(data, cause=0, effect=1, **options):
    return cc.effect_set(data, cause, effect, cc.AlmostDag(**options))


@each_case
@pytest.mark.parametrize("solver", SOLVERS)
def test_fit_matches_the_stored_solution(case, solver):
    tolerance = EXPECTED["tolerances"]["converged_solver"]
    fit = cc.fit_almost_dag(case_frame("almost-dag", case["file"]), case["epsilon"], solver=solver)
    assert list(fit.order) == case["order"]
    assert fit.weights == pytest.approx(np.array(case["weights"]), abs=tolerance["estimate_abs"])
    cell = fit.variables.index(case["cause"]), fit.variables.index(case["effect"])
    assert fit.total_effects[cell] == pytest.approx(case["estimate"], abs=tolerance["estimate_abs"])
    assert fit.details["loss"] == pytest.approx(case["loss"], abs=tolerance["loss_abs"])
    assert fit.details["loss"] <= case["authors_loss"]
    assert fit.details["h"] == pytest.approx(case["h"], rel=tolerance["h_rel"], abs=0)
    assert fit.details["multiplier"] == pytest.approx(case["multiplier"], rel=1e-6)
    assert fit.details["epsilon_star"] == pytest.approx(case["epsilon_star"], rel=1e-10)
    assert (fit.details["solver"], fit.details["exact_order"]) == (solver, True)


@each_case
@pytest.mark.parametrize("scores", ["empirical", "gaussian"])
@pytest.mark.filterwarnings("ignore:the faint cycles")  # The sandwich alone, where the effect comes first.
def test_intervals_match_the_stored_standard_errors(case, scores):
    tolerance = EXPECTED["tolerances"]["converged_solver"]
    data = case_frame("almost-dag", case["file"])
    paper, sandwich = case[f"standard_error_{scores}"], case[f"sandwich_standard_error_{scores}"]
    for covariance, error in {"paper": paper, "sandwich": sandwich, "larger": max(paper, sandwich)}.items():
        s = interval(data, case["cause"], case["effect"], epsilon=case["epsilon"], scores=scores, covariance=covariance)
        assert s.estimate == pytest.approx(case["estimate"], abs=tolerance["estimate_abs"])
        assert s.details["standard_error"] == pytest.approx(error, rel=tolerance["standard_error_rel"])
        assert s.details["dag_estimate"] == pytest.approx(case["dag_estimate"], abs=1e-10)
        assert s.intervals[0] == pytest.approx(stats.norm.interval(0.95, s.estimate, s.details["standard_error"]))


def effect_of(weights, cause, effect):
    cut = weights.copy()
    cut[:, cause] = 0
    return np.linalg.inv(np.eye(len(cut)) - cut)[cause, effect]


def central_differences(function, point, step=1e-6):
    return np.array([function(point + e) - function(point - e) for e in step * np.eye(len(point))]) / (2 * step)


def complex_steps(function, point, step=1e-30):
    """Derivatives with no subtraction, and so with no loss of digits."""
    return np.array([function(point + 1j * e).imag for e in step * np.eye(len(point))]) / step


def series_exponential(matrix):
    """With no negative entry nothing cancels, so even the tiny entries are exact. Those of `linalg.expm` are not."""
    return sum(np.linalg.matrix_power(matrix, k) / float(math.factorial(k)) for k in range(40))


def dense_standard_errors(data, weights, variances, pair, scores, *, idle=False):
    """The paper's and the sandwich's, from Kronecker products and numerical derivatives.

    The multiplier, which is large where epsilon is small, magnifies any error in the derivative of `normal`.
    """
    (n, d), rows = data.shape, data - data.mean(axis=0)
    cov, free = rows.T @ rows / n, ~np.eye(d, dtype=bool).ravel()

    def matrix(theta):
        flat = np.zeros(d * d, theta.dtype)
        flat[free] = theta
        return flat.reshape(d, d)

    def normal(theta):
        return (2 * matrix(theta) * series_exponential(matrix(theta) ** 2).T).ravel()[free]

    theta, to_residuals = weights.ravel()[free], (weights - np.eye(d)) / variances
    if scores == "empirical":
        spread = np.cov(np.einsum("ni,nj->nij", rows, rows @ to_residuals).reshape(n, -1).T, bias=True)
    else:
        fourth = np.einsum("ik,qo->iqko", cov, cov) + np.einsum("io,qk->iqko", cov, cov)
        spread = np.einsum("iqko,qj,ol->ijkl", fourth, to_residuals, to_residuals).reshape(d * d, -1)
    spread, hessian = spread[np.ix_(free, free)], np.kron(cov, np.diag(1 / variances))[np.ix_(free, free)]
    g, q = complex_steps(lambda t: effect_of(matrix(t), *pair), theta), normal(theta)

    directions = [np.linalg.solve(hessian, g)] * 2
    if not idle:
        multiplier = -(cov @ to_residuals).ravel()[free] @ q / (q @ q)
        tangent = linalg.null_space(q[None])
        curved = tangent.T @ (hessian + multiplier * complex_steps(normal, theta)) @ tangent
        directions = [tangent @ tangent.T @ directions[0], tangent @ np.linalg.solve(curved, tangent.T @ g)]
    return [np.sqrt(u @ spread @ u / n) for u in directions]


@pytest.mark.parametrize("scores", ["empirical", "gaussian"])
@pytest.mark.parametrize("epsilon", [1e-7, 1e-2, 100])
@pytest.mark.parametrize("deviations", [np.ones(4), DEVIATIONS], ids=["equal", "unequal"])
@pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
def test_both_forms_match_the_dense_formulas_for_every_pair(scores, epsilon, deviations):
    data, variances = draw(CALIBRATION, 300, 1, noise="gumbel", deviations=deviations), deviations**2
    fit = cc.fit_almost_dag(data, epsilon, noise_variances=variances)
    idle = epsilon >= fit.details["epsilon_star"]
    assert idle == (epsilon == 100)
    for s in cc.effect_sets(data, method=cc.AlmostDag(epsilon, variances, scores)):
        pair = s.cause, s.effect
        paper, sandwich = dense_standard_errors(data, fit.weights, variances, pair, scores, idle=idle)
        assert s.estimate == pytest.approx(effect_of(fit.weights, *pair), abs=1e-12)
        assert s.details["paper_standard_error"] == pytest.approx(paper, rel=1e-10)
        assert s.details["sandwich_standard_error"] == pytest.approx(sandwich, rel=1e-6)


@pytest.mark.parametrize("weights", [CALIBRATION, COLLIDER], ids=["calibration", "collider"])
@pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
def test_sandwich_is_the_delta_method_of_refits(weights):
    """Nudge each covariance, refit, and push the rows' products through the measured slopes."""
    rows = draw(weights, 400, 2, noise="exponential")
    rows -= rows.mean(axis=0)
    cov = np.cov(rows.T, bias=True)
    white = rows @ np.linalg.inv(linalg.cholesky(cov))

    def refit(flat):
        nudged = flat.reshape(4, 4)
        return cc.fit_almost_dag(white @ linalg.cholesky((nudged + nudged.T) / 2)).total_effects[0, 1]

    slopes = central_differences(refit, cov.ravel(), 1e-5).reshape(4, 4)
    empirical = np.einsum("ni,ij,nj->n", rows, slopes, rows).var()
    for scores, variance in {"empirical": empirical, "gaussian": 2 * np.trace(slopes @ cov @ slopes @ cov)}.items():
        s = interval(rows, scores=scores, covariance="sandwich")
        assert s.details["standard_error"] == pytest.approx(np.sqrt(variance / 400), rel=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("d", "epsilon"), [(2, 1e-7), (6, 1e-3), (10, 1e-7), (20, 1e-7)])
def test_fit_is_a_kkt_point(d, epsilon, solver):
    data = draw(random_weights(d, 1, d), 1000, d)
    fit = cc.fit_almost_dag(data, epsilon, solver=solver)
    weights, cov = fit.weights, np.cov(data.T, bias=True)
    walks, gradient = linalg.expm(weights**2), cov @ (weights - np.eye(d))
    lagrangian = gradient + fit.details["multiplier"] * 2 * weights * walks.T
    assert np.abs(lagrangian[~np.eye(d, dtype=bool)]).max() < 1e-7 * np.abs(gradient).max()
    assert np.trace(walks) - d == pytest.approx(epsilon, rel=1e-6, abs=0)
    assert fit.details["multiplier"] > 0
    assert not weights.diagonal().any()
    assert not fit.total_effects.diagonal().any()


@pytest.mark.parametrize("seed", range(5))
def test_loss_is_below_that_of_every_dag(seed):
    deviations = np.array([*DEVIATIONS, 3])
    data = draw(random_weights(5, 2, seed), 300, seed, deviations=deviations)
    cov = np.cov((data / deviations).T, bias=True)
    best = min(np.sum(linalg.cholesky(cov[np.ix_(o, o)]).diagonal() ** 2) / 2 for o in itertools.permutations(range(5)))
    assert best - 0.01 < cc.fit_almost_dag(data, noise_variances=deviations**2).details["loss"] < best


def test_known_variances_are_a_change_of_units():
    data = draw(CALIBRATION, 500, 3, deviations=DEVIATIONS)
    known, rescaled = interval(data, noise_variances=7 * DEVIATIONS**2), interval(data / DEVIATIONS)
    unit = DEVIATIONS[1] / DEVIATIONS[0]
    assert known.estimate == pytest.approx(unit * rescaled.estimate, rel=1e-9)
    assert known.details["loss"] == pytest.approx(rescaled.details["loss"] / 7)
    key = "sandwich_standard_error"
    assert known.details[key] == pytest.approx(unit * rescaled.details[key])


def test_adjusting_is_fitting_the_residuals():
    covariates = np.random.RandomState(0).standard_normal((500, 2))
    data = draw(CALIBRATION, 500, 4) + covariates @ np.arange(8).reshape(2, 4)
    design = np.column_stack([np.ones(500), covariates])
    expected = interval(data - design @ np.linalg.lstsq(design, data, rcond=None)[0])
    adjusted = cc.effect_set(np.hstack([data, covariates]), 0, 1, "almost-dag", adjust_for=[4, 5])
    assert adjusted.intervals[0] == pytest.approx(expected.intervals[0], rel=1e-8)


@pytest.mark.filterwarnings("ignore::causalci.AssumptionWarning")
def test_strong_effects_do_not_spoil_the_fit():
    """The covariance matrix has condition number 1e21, so no solver that forms it can work."""
    data = case_frame("equal-variance", "ill_conditioned.csv")
    fit = cc.fit_almost_dag(data)
    rows = (data - data.mean()).to_numpy()
    best_dag = np.sum(np.linalg.qr((data - data.mean())[list(fit.order)], mode="r").diagonal() ** 2) / (2 * len(rows))
    assert fit.details["loss"] == pytest.approx(np.sum((rows - rows @ fit.weights) ** 2) / (2 * len(rows)), rel=1e-8)
    # The loss falls as the square root of epsilon, at the rate -multiplier.
    assert best_dag - fit.details["loss"] == pytest.approx(2 * fit.details["multiplier"] * 1e-7, rel=0.01)
    first, second = fit.order[:2]
    s = interval(data, first, second, covariance="sandwich")
    plain = cc.effect_set(data, first, second, cc.LeastSquares(controls=[]))
    assert s.intervals[0] == pytest.approx(plain.intervals[0], abs=0.01 * plain.width)

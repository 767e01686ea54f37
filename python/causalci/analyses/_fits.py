"""Single fitted models, with no statement of confidence."""

from typing import Unpack

from causalci.analyses._shared import open_context, with_shared_keywords
from causalci.common._checks import check_number
from causalci.common._errors import OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Data, Label
from causalci.data._keywords import CommonKeywords
from causalci.data._table import Table
from causalci.methods import _equal_variance
from causalci.methods._almost_dag import AlmostDag, Solver
from causalci.methods._by_column import NumbersByColumn
from causalci.methods._lingam import LingamBootstrap, Measure
from causalci.methods._registry import check_keywords
from causalci.results._fit import Fit

_PARAMETERS = """\
cluster
    Not supported: a fit has no interval to widen, and its checks need independent rows.
"""
_NO_CLUSTERS = Message(
    Option("cluster"),
    " cannot be honoured: a fit has no interval to widen, and its checks need independent rows; use one row from each "
    "cluster",
)
_with_fit_keywords = with_shared_keywords(_PARAMETERS, honours=("knowledge",), refusals={"cluster": _NO_CLUSTERS})


@_with_fit_keywords
def fit_equal_variance(
    data: Data,
    fixed_effect: tuple[Label, Label, float] | None = None,
    **keywords: Unpack[CommonKeywords],
) -> Fit:
    """Return the maximum likelihood model under equal error variances: a complete DAG along the best order.

    Parameters
    ----------
    fixed_effect
        (cause, effect, value), for the best model with that total effect.
    %(shared)s

    Returns
    -------
    Fit
        Its `details` hold "noise_variance" and "log_likelihood".

    References
    ----------
    Strieder and Drton (2023), "Confidence in causal inference under structure uncertainty in linear causal models
    with equal variances", Journal of Causal Inference 11.

    Examples
    --------
    >>> from causalci import example_path
    >>> fit = fit_equal_variance(example_path(), fixed_effect=("water", "harvest", 0.5))
    >>> float(fit.total_effects[fit.variables.index("water"), fit.variables.index("harvest")].round(9))
    0.5
    """
    with open_context(data, keywords) as context:
        return _equal_variance.fit(context, _to_fixed_effect(fixed_effect, context.table))


def _to_fixed_effect(fixed_effect: object, table: Table) -> tuple[int, int, float] | None:
    if fixed_effect is None:
        return None
    subject = Option("fixed_effect")
    if not isinstance(fixed_effect, tuple | list) or len(fixed_effect) != 3:
        raise OptionError(subject, f" must be (cause, effect, value), but is {fixed_effect!r}")
    cause, effect, value = fixed_effect
    return table.index(cause, "cause"), table.index(effect, "effect"), check_number(Message(subject, "'s value"), value)


@_with_fit_keywords
def fit_almost_dag(
    data: Data,
    epsilon: float = 1e-7,
    *,
    noise_variances: NumbersByColumn = None,
    solver: Solver = "newton",
    **keywords: Unpack[CommonKeywords],
) -> Fit:
    """Fit a linear model whose graph is acyclic to within `epsilon`. Its weights have faint cycles by design.

    Parameters
    ----------
    epsilon, noise_variances, solver
        As in `AlmostDag`.
    %(shared)s

    Returns
    -------
    Fit
        Its `order` is the best causal order, from which the solver starts. Its `details` hold "loss", "h",
        "multiplier", "epsilon_star", "exact_order", "variance_pvalue", "solver" and "iterations".

    Raises
    ------
    DataError, OptionError, ConvergenceError

    References
    ----------
    Hult and Zachariah (2021), "Inference of causal effects when control variables are unknown", UAI.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).standard_normal((2, 2000))
    >>> fit = fit_almost_dag({"b": 0.8 * noise[0] + noise[1], "a": noise[0]})
    >>> fit.order, fit.weights.round(1).tolist()
    (('a', 'b'), [[0.0, 0.0], [0.8, 0.0]])
    """
    method = AlmostDag(epsilon=epsilon, noise_variances=noise_variances, solver=solver)
    with open_context(data, keywords) as context:
        return method._fit(context)


@_with_fit_keywords
def fit_lingam(
    data: Data,
    measure: Measure = "pairwise",
    prune: bool = True,
    **keywords: Unpack[CommonKeywords],
) -> Fit:
    """Fit a linear model with non-Gaussian errors by DirectLiNGAM.

    Parameters
    ----------
    measure
        How the order is found: by "pairwise" likelihood ratios, or by the "kernel" generalised variance.
    prune
        Choose each variable's parents by the adaptive lasso. Otherwise all earlier variables are parents.
    %(shared)s

    Returns
    -------
    Fit
        Its `details` follow `variables`: "scores" holds each variable's score when it was placed, where 0 is best,
        and "gaussian_pvalues" tests that its residual is Gaussian.

    References
    ----------
    Shimizu and others (2011), "DirectLiNGAM", Journal of Machine Learning Research 12.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).uniform(size=(2, 2000))
    >>> fit = fit_lingam({"b": 0.8 * noise[0] + noise[1], "a": noise[0]})
    >>> fit.order, fit.weights.round(1).tolist()
    (('a', 'b'), [[0.0, 0.0], [0.8, 0.0]])
    """
    method = LingamBootstrap(measure=measure, prune=prune)
    with open_context(data, keywords) as context:
        check_keywords(method, context)
        return method._fit(context)

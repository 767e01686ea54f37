"""Invariant causal prediction for sequential data (Pfister, Bühlmann and Peters, 2019)."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, Unpack

import numpy as np

from causalci._core import invariance as core
from causalci.analyses._shared import with_shared_keywords
from causalci.common._checks import check_flag, check_integer
from causalci.common._errors import DataError
from causalci.common._message import Message, Option, from_core
from causalci.common._types import Data, Label
from causalci.data._covariance import Covariance
from causalci.data._covariates import Term
from causalci.data._keywords import InvarianceKeywords, data_keywords
from causalci.data._labels import to_label, to_labels
from causalci.data._series import Series, prepare_series
from causalci.files._open import open_data
from causalci.methods._invariance import Comparison, Link, Regressor, Resampling, Settings, Test
from causalci.native._context import Context
from causalci.results._invariance import Coefficient, InvarianceTest, InvariantParents, SetTest

_DEFAULT_PRESELECTION = 8
_AXIS_MARKS = 6
_PARAMETERS = """\
data
    A table, array or path. The rows are in time order, unless `time` is given.
test
    "decoupled" (the default), "trend", "variance" or "combined", which compare regressions; "block.mean",
    "block.variance" (the default with a `regressor`) or "block.decoupled", which compare residuals;
    "smooth.mean", "smooth.variance", "smooth.decoupled" or "hsic", which need no grid; or "classic".
grid
    A number of equal blocks, or cut points: counts of rows, with both 0 and n or with neither. If `time` holds
    dates, the cut points may be the dates on which blocks begin. By default, about log n blocks.
comparison, link
    Runs of blocks are compared in "pairs" or with their "complements"; the "sum" or the "max" joins the terms.
lags
    How many lags of every column enter the regression; or "aic" to choose them.
max_lags
    The most that "aic" may choose; by default 10.
draws, resampling
    The null distribution comes from this many "gaussian" (the default) or "permutation" draws.
standardize
    Compare the coefficients of standardised regressors, so that "trend" and "decoupled" do not depend on units.
time
    A column of numbers or dates to sort by, or the name of a pandas index. Cut points are reported in its terms.
environments
    A column of labels. Its groups take the place of the grid.
regressor
    A scikit-learn-style regressor, for the nonlinear variant. A copy is fitted to each set.
alpha
    The significance level of the test.
adjust_for
    Covariates that are in the regression as well, without lags. They must not be effects of the target. Text
    and categories enter as an indicator for each level but the first.
cluster
    Not supported: the tests need independent errors.
missing
    "raise", or "drop" to leave out rows with a missing value. Lags never reach across the gap.
knowledge
    Not supported: use `columns` to leave out variables that cannot be causes.
"""
_REFUSALS = {
    "cluster": Message(
        Option("cluster"),
        " cannot be honoured: the invariance tests need independent errors; use one row from each cluster",
    ),
    "knowledge": Message(
        "the invariance tests take no ",
        Option("knowledge"),
        "; leave variables that cannot be causes out of ",
        Option("columns", text="`columns`"),
        ", and put known causes in ",
        Option("adjust_for", text="`adjust_for`"),
    ),
}


@with_shared_keywords(_PARAMETERS, honours=(), refusals=_REFUSALS)
def invariance_test(
    data: Data,
    target: Label,
    predictors: Iterable[Label],
    test: Test | None = None,
    *,
    grid: int | Iterable[Any] | None = None,
    comparison: Comparison = "pairs",
    link: Link = "sum",
    lags: int | Literal["aic"] = 0,
    max_lags: int | None = None,
    draws: int = 999,
    resampling: Resampling | None = None,
    standardize: bool = False,
    time: Label | None = None,
    environments: Label | None = None,
    regressor: Regressor | None = None,
    **keywords: Unpack[InvarianceKeywords],
) -> InvarianceTest:
    """Test whether the regression of `target` on `predictors` stays the same over time.

    The null hypothesis is one linear model, with independent Gaussian noise, for all rows.

    Parameters
    ----------
    target, predictors
        Column labels. There may be no predictors.
    %(shared)s

    Returns
    -------
    InvarianceTest
        The statistic, the p-value, whether invariance is rejected, and the residuals.

    Raises
    ------
    DataError, OptionError, SearchLimitError

    References
    ----------
    Pfister, Bühlmann and Peters (2019), "Invariant causal prediction for sequential data", Journal of the American
    Statistical Association 114.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).standard_normal((2, 300))
    >>> x = noise[0] * np.repeat([1, 3], 150)
    >>> data = {"x": x, "y": x + noise[1]}
    >>> invariance_test(data, "y", ["x"], rng=0).rejected, invariance_test(data, "y", [], rng=0).rejected
    (False, True)
    """
    settings = Settings.checked(
        test=test,
        comparison=comparison,
        link=link,
        lags=lags,
        max_lags=max_lags,
        draws=draws,
        resampling=resampling,
        standardize=standardize,
        regressor=regressor,
        alpha=keywords["alpha"],
    )
    series = prepare_series(
        _open_rows(data), time=time, environments=environments, lagged=settings.lagged, **data_keywords(keywords)
    )
    settings = settings.with_grid(grid, series)
    table, seed = series.table, settings.seed_from(keywords["rng"])
    position = table.index(target, "target")
    chosen = [table.index(label, "predictors") for label in to_labels(predictors)]
    with Context(table, **keywords) as context:
        report = core.test(table.values, position, chosen, context, settings.for_core(series, position, seed))
    tested = _to_set_test(report["set"], table.labels)
    return InvarianceTest(
        **context.result_fields(_recorded(settings, time, environments), context.labelled(report["diagnostics"]), seed),
        **_common_fields(series, settings, position, report),
        predictors=tested.predictors,
        statistic=tested.statistic,
        pvalue=tested.pvalue,
        lags=tested.lags,
        details={"block_sizes": report["block_sizes"], "part_pvalues": report["part_pvalues"]},
    )


@with_shared_keywords(_PARAMETERS, honours=(), refusals=_REFUSALS)
def invariant_parents(
    data: Data,
    target: Label,
    test: Test | None = None,
    *,
    grid: int | Iterable[Any] | None = None,
    comparison: Comparison = "pairs",
    link: Link = "sum",
    lags: int | Literal["aic"] | Iterable[int] = 0,
    max_lags: int | None = None,
    draws: int = 999,
    resampling: Resampling | None = None,
    standardize: bool = False,
    time: Label | None = None,
    environments: Label | None = None,
    regressor: Regressor | None = None,
    early_stop: bool = False,
    max_size: int | None = None,
    preselect: bool | int | None = None,
    max_sets: int = 65536,
    **keywords: Unpack[InvarianceKeywords],
) -> InvariantParents:
    """Return the columns that every invariant set of predictors contains.

    With probability 1 - alpha all of them are direct causes of `target`, if its own equation is linear, has Gaussian
    noise and never changes. Causes show only where changes in the other variables reveal them, so some may be missed.

    Parameters
    ----------
    target
        The label of the column whose causes are sought.
    lags
        How many lags of every column enter the regression; "aic" to choose them; or a list of orders, each run at
        alpha / len(lags), whose parents are united.
    early_stop
        Stop once the accepted sets share no predictor. There are then no p-values or intervals.
    max_size
        Test only sets of at most this size. The guarantee then needs the target to have no more parents.
    preselect
        Test only subsets of the first so many predictors to enter the lasso's path; True means 8. The guarantee then
        needs every parent to be among them.
    max_sets
        Refuse, before testing any, to test more sets than this.
    %(shared)s

    Returns
    -------
    InvariantParents
        The parents, each predictor's p-value and interval, and the test of every set.

    References
    ----------
    Pfister, Bühlmann and Peters (2019), "Invariant causal prediction for sequential data", Journal of the American
    Statistical Association 114.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).standard_normal((3, 300))
    >>> cause = noise[0] * np.repeat([1, 3], 150)
    >>> y = cause + noise[1]
    >>> invariant_parents({"cause": cause, "y": y, "effect": y + noise[2] * np.repeat([1, 3], 150)}, "y", rng=0).parents
    ('cause',)
    """
    settings = Settings.checked(
        test=test,
        comparison=comparison,
        link=link,
        lags=lags,
        max_lags=max_lags,
        draws=draws,
        resampling=resampling,
        standardize=standardize,
        regressor=regressor,
        alpha=keywords["alpha"],
    )
    if isinstance(preselect, bool | np.bool_):
        preselect = _DEFAULT_PRESELECTION if preselect else None
    search = {
        "early_stop": check_flag("early_stop", early_stop),
        "max_size": None if max_size is None else check_integer("max_size", max_size, least=1),
        "preselect": None if preselect is None else check_integer("preselect", preselect, least=1),
        "max_sets": check_integer("max_sets", max_sets, least=1),
    }
    series = prepare_series(
        _open_rows(data), time=time, environments=environments, lagged=settings.lagged, **data_keywords(keywords)
    )
    settings = settings.with_grid(grid, series)
    table, seed = series.table, settings.seed_from(keywords["rng"])
    position = table.index(target, "target")
    with Context(table, **keywords) as context:
        report = core.parents(table.values, position, context, settings.for_core(series, position, seed) | search)
    labels = table.labels
    sets = tuple(_to_set_test(entry, labels) for entry in report["sets"])
    terms = table.terms
    return InvariantParents(
        **context.result_fields(
            _recorded(settings, time, environments) | search, context.labelled(report["diagnostics"]), seed
        ),
        **_common_fields(series, settings, position, report),
        parents=tuple(labels[k] for k in report["parents"]),
        model_rejected=report["model_rejected"],
        stopped_early=report["stopped_early"],
        guaranteed=report["guaranteed"],
        candidates=tuple(labels[k] for k in report["candidates"]),
        pvalues={labels[k]: pvalue for k, pvalue in enumerate(report["pvalues"]) if k != position},
        coefficients=tuple(_to_coefficient(entry, terms) for entry in report["coefficients"]),
        tested_sets=sets,
        best_set=sets[report["best_set"]],
        details={"block_sizes": report["block_sizes"]},
    )


def _open_rows(data: Data) -> Data:
    opened = open_data(data)
    if isinstance(opened, Covariance):
        raise DataError("the invariance tests need the rows, in time order, which a covariance matrix lacks")
    return opened


def _recorded(settings: Settings, time: Label | None, environments: Label | None) -> dict[str, Any]:
    named = {"time": time, "environments": environments}
    return settings.recorded() | {name: None if label is None else to_label(label) for name, label in named.items()}


def _to_set_test(entry: tuple[list[int], int, list[float], float, bool], labels: Sequence[Label]) -> SetTest:
    positions, lags, statistic, pvalue, accepted = entry
    return SetTest(tuple(labels[k] for k in positions), lags, tuple(statistic), pvalue, accepted)


def _to_coefficient(entry: tuple[int, int, float, float, float], terms: Sequence[Term]) -> Coefficient:
    column, lag, estimate, low, high = entry
    label, level = terms[column] if column >= 0 else (None, None)
    return Coefficient(label, lag, estimate, low, high, level)


def _common_fields(series: Series, settings: Settings, target: int, report: dict[str, Any]) -> dict[str, Any]:
    timeline, grid, rows = series.timeline, report["grid"], len(report["residuals"])
    marked = grid[:-1] or sorted({mark * rows // _AXIS_MARKS for mark in range(_AXIS_MARKS)})
    return {
        "target": series.table.labels[target],
        "test": settings.test,
        "alpha": settings.alpha,
        "grid": tuple(grid),
        "cut_times": tuple(timeline.at(cut) for cut in grid[1:-1]) if timeline else (),
        "environments": series.environments,
        "residuals": report["residuals"],
        "caveats": tuple(map(from_core, report["caveats"])),
        "_environment_codes": series.codes,
        "_time_marks": tuple((row, timeline.at(row)) for row in marked) if timeline else (),
    }

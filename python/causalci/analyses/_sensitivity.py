"""How unequal the error variances must be to overturn a conclusion."""

from collections.abc import Iterable
from typing import Unpack

from causalci.analyses._shared import open_context, with_shared_keywords
from causalci.common._checks import check_alpha
from causalci.common._errors import OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Data, Label
from causalci.data._keywords import SetKeywords
from causalci.methods._bounded import BoundedVariances, check_ratio
from causalci.methods._by_column import NumbersByColumn
from causalci.methods._registry import check_keywords
from causalci.methods._request import Request, to_positions
from causalci.native._context import Context
from causalci.results._sensitivity import Sensitivity


@with_shared_keywords()
def sensitivity(
    data: Data,
    cause: Label,
    effect: Label,
    ratios: Iterable[float] | None = None,
    scales: NumbersByColumn = None,
    **keywords: Unpack[SetKeywords],
) -> Sensitivity:
    """Return the `bounded` sets for one effect over a range of ratios, and the ratio at which 0 joins them.

    The ratio bounds the largest error variance over the least. Where too many orders are plausible to search them all,
    the sets are outer sets, and the least and breakdown ratios are given as bounds.

    Parameters
    ----------
    ratios
        Each from 1 to `math.inf`; they are sorted, and repeats are dropped. By default they run from the least ratio
        that the data allow to beyond the breakdown ratio. Neither of those two depends on this choice.
    scales
        For columns in different units, as in `BoundedVariances`.
    %(shared)s

    Returns
    -------
    Sensitivity
        With `ratios`, `sets`, `least_ratio` and `breakdown_ratio`.

    Raises
    ------
    DataError, OptionError

    References
    ----------
    The method is this library's own. The breakdown ratio plays the part of Gamma in Rosenbaum's sensitivity
    analysis for observational studies.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).standard_normal((2, 2000))
    >>> v = sensitivity({"a": noise[0], "b": 0.8 * noise[0] + noise[1]}, "a", "b", ratios=[1, 2, 4])
    >>> [s.includes_zero for s in v.sets], 2 < v.breakdown_ratio < 3
    ([False, False, True], True)
    """
    method, checked, alpha = BoundedVariances(scales=scales), _check_ratios(ratios), check_alpha(keywords["alpha"])
    with open_context(data, keywords) as context:
        return run_sensitivity(context, cause, effect, alpha, method, checked)


def run_sensitivity(
    context: Context,
    cause: Label,
    effect: Label,
    alpha: float,
    method: BoundedVariances | None = None,
    ratios: tuple[float, ...] | None = None,
) -> Sensitivity:
    """Return the sensitivity on a table that is already prepared. `method` carries the scales."""
    method = method or BoundedVariances()
    check_keywords(method, context)
    context.stage = "sensitivity"
    request = Request(context=context, pairs=to_positions([(cause, effect)], context.table), alpha=alpha)
    return method._sensitivity(request, ratios)


def _check_ratios(ratios: Iterable[float] | None) -> tuple[float, ...] | None:
    if ratios is None:
        return None
    is_list = isinstance(ratios, Iterable) and not isinstance(ratios, str | bytes) and getattr(ratios, "ndim", 1) == 1
    checked = tuple(check_ratio(Message("each of ", Option("ratios")), ratio) for ratio in ratios) if is_list else ()
    if not checked:
        raise OptionError(Option("ratios"), f" must be a list of one or more numbers, but is {ratios!r}")
    return checked

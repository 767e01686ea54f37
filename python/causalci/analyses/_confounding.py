"""How strong a hidden common cause would have to be, with the graph unknown."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from causalci._core import confounding as core
from causalci.analyses._compare import labelled_pair
from causalci.analyses._controls import CONTROLS, one_regression, open_with_controls
from causalci.analyses._shared import with_shared_keywords
from causalci.common._checks import check_alpha
from causalci.common._diagnostic import issue
from causalci.common._types import Data, Label
from causalci.data._keywords import SetKeywords
from causalci.methods._all_orders import AllOrders
from causalci.methods._registry import check_keywords
from causalci.native._context import Context
from causalci.results._confounding import Confounding


@with_shared_keywords(CONTROLS, honours=AllOrders.abilities.keywords)
def confounding(
    data: Data,
    cause: Label,
    effect: Label,
    curves: bool = False,
    *,
    controls: Iterable[Label] | None = None,
    **keywords: Unpack[SetKeywords],
) -> Confounding:
    """Return how strong a hidden common cause must be to put 0 in the set, whichever controls are the right ones.

    The cause is taken to come before the effect. The robustness value is the least over every set of controls that
    prior knowledge admits, and each measured control gives a benchmark to compare it with.

    Parameters
    ----------
    curves
        As in `AllOrders`.
    %(shared)s

    Returns
    -------
    Confounding
        With `robustness_value`, `estimate_robustness_value`, the `controls` that attain it, and `benchmarks`.

    Raises
    ------
    DataError, OptionError

    References
    ----------
    Cinelli and Hazlett (2020), "Making sense of sensitivity: extending omitted variable bias", Journal of the Royal
    Statistical Society B 82, for one regression.

    Examples
    --------
    >>> import numpy as np
    >>> age, u, v = np.random.RandomState(0).standard_normal((3, 1000))
    >>> data = {"age": age, "dose": 0.3 * age + u, "response": 0.4 * u + 0.3 * age + v}
    >>> c = confounding(data, "dose", "response", controls=["age"])
    >>> 0.2 < c.robustness_value < c.estimate_robustness_value < 0.4, list(c.benchmarks)
    (True, ['age'])
    """
    method, alpha = AllOrders(curves=curves), check_alpha(keywords["alpha"])
    opened, recorded = open_with_controls(data, (cause, effect), controls, keywords)
    with opened as context:
        check_keywords(method, context)
        pair = labelled_pair(context, cause, effect)
        if context.table.categories and (single := one_regression(context, pair)):  # Absorbing them is far quicker.
            issue(single.table.notes[len(context.table.notes) :])
            return run_confounding(single, pair, alpha, method.curves, recorded)
        return run_confounding(context, pair, alpha, method.curves, recorded)


def run_confounding(
    context: Context, pair: tuple[Label, Label], alpha: float, curves: bool, options: Mapping[str, Any]
) -> Confounding:
    """Return the same on a table that is already prepared."""
    table = context.table
    cause, effect = table.index(pair[0], "cause"), table.index(pair[1], "effect")
    context.stage = "confounding"
    found = core.confounding(table.values, context, cause, effect, alpha, curves)
    diagnostics = context.labelled(found["diagnostics"]) + table.trend_notes((cause, effect))
    return Confounding(
        **context.result_fields({"curves": curves, **options}, diagnostics),
        cause=pair[0],
        effect=pair[1],
        alpha=alpha,
        robustness_value=found["robustness_value"],
        estimate_robustness_value=found["estimate_robustness_value"],
        exact=found["exact"],
        controls=None if found["controls"] is None else tuple(table.labels[k] for k in found["controls"]),
        estimate=found["estimate"],
        interval=found["interval"],
        benchmarks={context.core_labels[k]: shares for k, shares in found["benchmarks"].items()},
    )

"""Impulse responses, with the order within a period unknown."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Unpack

from causalci._core import responses as core
from causalci.analyses._shared import with_shared_keywords
from causalci.common._checks import check_alpha, check_choice, check_flag, check_integer
from causalci.common._diagnostic import Diagnostic
from causalci.common._errors import OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Data, Label
from causalci.data._keywords import KEYWORDS, SetKeywords, data_keywords
from causalci.data._periods import prepare_periods
from causalci.data._variables import one_label
from causalci.files._open import open_data
from causalci.methods._base import Method
from causalci.methods._registry import to_method
from causalci.methods._robust import pvalue_details
from causalci.native._context import Context, with_diagnostics
from causalci.results._effect_set import EffectSet
from causalci.results._frozen import freeze
from causalci.results._response import ImpulseResponse, condition_at, horizons_text

_CORE_METHODS = {"all-orders": core.Method.all_orders, "independence": core.Method.independence}
_REFUSALS = {name: Message("an impulse response cannot use ", Option(name), "; leave it out") for name in KEYWORDS}


@with_shared_keywords(honours=("knowledge", "cluster"), refusals=_REFUSALS)
def impulse_response(
    data: Data,
    cause: Label,
    effect: Label,
    lags: int = 4,
    horizons: int = 12,
    method: Literal["all-orders", "independence"] | Method = "all-orders",
    *,
    time: Label | None = None,
    unit: Label | None = None,
    cumulative: bool = False,
    correction: Literal["bonferroni"] | None = None,
    **keywords: Unpack[SetKeywords],
) -> ImpulseResponse:
    """Return a set for the response of `effect`, at each horizon, to a rise of 1 in the error of `cause`.

    The model is a vector autoregression with no feedback within a period. No Cholesky order is chosen: each set unites
    the intervals of the local projections for every order that counts.

    Parameters
    ----------
    cause, effect
        The labels of the column that gets the impulse, and of the one that may respond. They may be the same.
    lags
        How many past periods of every variable are controlled for. There must be at least as many as the model has.
    horizons
        The last horizon, in periods. The first is 0.
    method
        "all-orders" counts every order that `knowledge` admits. "independence" counts those whose errors look
        independent, which narrows the sets if the errors are far from Gaussian.
    time
        A column of numbers or dates that orders the rows. A period is its shortest step, and a longer step is a gap.
        By default the rows are adjacent periods, in order.
    unit
        For a panel, a column of labels. Lags and leads stay within a unit, which is a cluster and has its own
        intercept. The sets are widened for the bias that this gives, and are unbounded at horizons beyond about a
        fifth of a unit's periods.
    cumulative
        Give the response of the effect's sum from the impulse on: for a growth rate, that of its level.
    correction
        "bonferroni" for sets that hold at all the horizons at once.
    adjust_for
        Covariates that no variable affects, such as a trend or the season. They enter at the time of the impulse, with
        no lags. Text and categories are fixed effects.
    cluster
        For a panel, a column that groups whole units which may depend on each other.
    missing
        "raise", or "drop" to make a gap of each row with a missing value.
    knowledge
        What is known about the order within a period. A guarantee holds only if it is true.
    %(shared)s

    Returns
    -------
    ImpulseResponse
        `i.horizons`, and `i[h]` for the `EffectSet` at horizon h.

    References
    ----------
    Jorda (2005), for local projections; Montiel Olea and Plagborg-Moller (2021), for their standard errors; Nickell
    (1981) and Mei, Sheng and Shi (2023), for the bias in a panel.

    Examples
    --------
    >>> import numpy as np
    >>> a, b = np.random.RandomState(0).standard_normal((2, 500))
    >>> b[1:] += 0.8 * a[:-1]
    >>> found = impulse_response({"a": a, "b": b}, "a", "b", lags=1, horizons=2)
    >>> 0.8 in found[1], found.positive, found.rows
    (True, (1,), (499, 498, 497))
    """
    method = _checked_method(method)
    check_choice("correction", correction, (None, "bonferroni"))
    alpha, cumulative = check_alpha(keywords["alpha"]), check_flag("cumulative", cumulative)
    lags, horizons = check_integer("lags", lags, least=1), check_integer("horizons", horizons)
    time, unit = one_label("time", time), one_label("unit", unit)
    periods = prepare_periods(open_data(data), time, unit, lags, **data_keywords(keywords))
    table = periods.table
    pair = table.index(cause, "cause"), table.index(effect, "effect")
    periods.refuse_common_cause(pair[0])
    with Context(table, **keywords) as context:
        context.stage = "impulse response"
        found = core.impulse_response(
            table.values,
            context,
            *pair,
            method=_CORE_METHODS[method.name],
            alpha=alpha / (horizons + 1) if correction else alpha,
            lags=lags,
            horizons=horizons,
            cumulative=cumulative,
            time=periods.numbers,
            unit=periods.units,
        )
    own = [context.labelled(one["diagnostics"]) for one in found]
    options = {"lags": lags, "horizons": horizons, "time": time, "unit": unit, "cumulative": cumulative}
    shared = context.result_fields(options, _gathered(own))
    if periods.units is not None and shared["clusters"] is None:
        shared["clusters"] = periods.used_units
        shared["options"]["cluster"] = unit
    shared |= {"cause": table.labels[pair[0]], "effect": table.labels[pair[1]], "options": freeze(shared["options"])}
    shared |= {"method": method.name, "assumes": method.assumes, "alpha": alpha, "correction": correction}
    member = {name: freeze(value) for name, value in shared.items()} | {"family_size": len(found)}
    sets = tuple(
        EffectSet._assembled(
            member | {"condition": condition_at(horizon, method.condition, cumulative=cumulative)},
            _set_fields(one) | with_diagnostics(table.notes + own[horizon]),
        )
        for horizon, one in enumerate(found)
    )
    return ImpulseResponse(**shared, lags=lags, cumulative=cumulative, sets=sets, details=sets[0].details)


def _checked_method(given: object) -> Method:
    name = given.name if isinstance(given, Method) else given
    check_choice(Message(Option("method"), " for an impulse response"), name, tuple(_CORE_METHODS))
    method = to_method(given)
    for option, default in type(method)()._options().items():
        if getattr(method, option) != default:
            raise OptionError("an impulse response cannot use ", Option(option), "; leave it out")
    return method


def _set_fields(found: Mapping[str, Any]) -> dict[str, Any]:
    fields = {name: found[name] for name in ("intervals", "includes_zero", "estimate", "exact")}
    return fields | {"n": found["rows"], "details": pvalue_details(found)}


def _gathered(by_horizon: Sequence[Sequence[Diagnostic]]) -> list[Diagnostic]:
    """Return the first diagnostic with each code, which names its horizons unless it holds at all of them."""
    by_code: dict[str, dict[int, Diagnostic]] = {}
    for horizon, own in enumerate(by_horizon):
        for item in own:
            by_code.setdefault(item.code, {}).setdefault(horizon, item)
    gathered = []
    for items in by_code.values():
        first = next(iter(items.values()))
        place = "" if len(items) == len(by_horizon) else f"at {horizons_text(list(items))}, "
        gathered.append(replace(first, message=Message(place, first.message)))
    return gathered

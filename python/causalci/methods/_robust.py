"""What the methods that unite robust t intervals share."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from causalci.common._diagnostic import Diagnostic
from causalci.common._message import Message
from causalci.data._source import array_row
from causalci.data._table import Table
from causalci.methods._base import Method
from causalci.methods._request import Answer, Request
from causalci.native._context import Context
from causalci.results._effect_set import EffectSet
from causalci.results._ordering_set import OrderingSet
from causalci.results._tested_steps import TestedSteps


def pvalue_details(found: Mapping[str, Any]) -> dict[str, float]:
    """Return the best order's p-value, if the method has one, and an upper bound if its search was cut short."""
    pvalue, at_most = found["best_level"], found["best_level_at_most"]
    if pvalue is None:
        return {}
    return {"best_level": pvalue} | ({"best_level_at_most": at_most} if at_most > pvalue else {})


def _with_places(diagnostic: Diagnostic, rows: list[int], table: Table) -> Diagnostic:
    """Return the diagnostic with the core's numbers of these rows replaced by where the user finds them."""
    places = {array_row(row): table.place(table.input_row(row)) for row in rows}
    pattern = re.compile("|".join(map(re.escape, places)))
    parts = Message(diagnostic.message).parts
    renamed = (pattern.sub(lambda named: places[named[0]], part) if isinstance(part, str) else part for part in parts)
    return replace(diagnostic, message=Message(*renamed))


def to_answer(method: Method, found: Mapping[str, Any], context: Context) -> Answer:
    """Return one of the core's sets as an answer."""
    labels = context.table.labels
    fields = {
        "exact": found["exact"],
        "condition": method._condition((labels[found["pair"][0]], labels[found["pair"][1]])),
        "zero_unless_first": tuple(labels[k] for k in found["zero_unless_first"]),
    }
    if found["splines"]:
        fields["splines"] = tuple(dict.fromkeys(context.core_labels[k] for k in found["splines"]))
    if found["curve"]:
        fields["curve"] = tuple(found["curve"])
    if found["attained"] is not None:
        fields["attained"] = found["attained"]
        fields["extremes"] = tuple(tuple(labels[k] for k in controls) for controls in found["extremes"])
    diagnostics = context.labelled(found["diagnostics"])
    details: dict[str, Any] = pvalue_details(found)
    if rows := found["influential_rows"]:
        details["influential_rows"] = tuple(map(context.table.input_row, rows))
        diagnostics = tuple(
            _with_places(item, rows, context.table) if item.code == "influential_rows" else item for item in diagnostics
        )
    return Answer(
        intervals=found["intervals"],
        includes_zero=found["includes_zero"],
        estimate=found["estimate"],
        diagnostics=diagnostics,
        details=details,
        fields=fields,
    )


def to_what_if(
    method: Method,
    context: Context,
    pair: tuple[int, int],
    alpha: float,
    found: tuple[Mapping[str, Any], Mapping[tuple[int, int], Mapping[str, Any]]],
    read: Callable[[Method, Mapping[str, Any], Context], Answer] = to_answer,
) -> tuple[EffectSet, dict[tuple[int, int], EffectSet]]:
    """Return the core's baseline and answers as results, each with the knowledge that it rests on."""

    def result(one: Mapping[str, Any], own: Context) -> EffectSet:
        return Request(context=own, pairs=[pair], alpha=alpha).results(method, [read(method, one, own)]).sets[0]

    baseline, answers = found
    labels = context.table.labels
    return result(baseline, context), {
        (first, second): result(one, context.knowing(labels[first], labels[second]))
        for (first, second), one in answers.items()
    }


def to_ordering_set(
    method: Method, context: Context, alpha: float, found: Mapping[str, Any], **fields: Any
) -> OrderingSet:
    """Return the core's set of tested orders as a result, with any further fields."""
    return OrderingSet(
        **context.result_fields({}, context.labelled(found["diagnostics"])),
        best=tuple(context.table.labels[k] for k in found["best"]),
        precedence=np.array(found["may_precede"], dtype=bool),
        equal_variance_pvalue=math.nan,
        alpha=alpha,
        method=method.name,
        exact=found["exact"],
        details=pvalue_details(found) | {"least_level": found["least_level"]},
        _steps=TestedSteps.from_core(found),
        **fields,
    )

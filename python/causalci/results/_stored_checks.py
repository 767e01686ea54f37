"""What no result can hold. The checks go by a field's name, so they apply to every kind of result and to its parts."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from causalci.common._errors import DataError
from causalci.results._json import encode


def _is_pvalue(value: float) -> bool:
    return not (value < 0 or value > 1)  # NaN stands for a test that was not made.


def _are_intervals(intervals: Sequence[tuple[float, float]]) -> bool:
    ordered = all(low <= high and low < math.inf and high > -math.inf for low, high in intervals)
    return ordered and all(first[1] <= second[0] for first, second in pairwise(intervals))


def _are_distinct(labels: Sequence[Any]) -> bool:
    return len(set(labels)) == len(labels)


_Rule = tuple[type, Callable[[Any], Any], str]  # It applies to a field of this name that has a value of this type.
_RULES: dict[str, _Rule] = {
    name: rule
    for names, rule in {
        ("alpha",): (float, lambda alpha: 0 < alpha < 1, "lie between 0 and 1"),
        ("pvalue", "equal_variance_pvalue"): (float, _is_pvalue, "lie between 0 and 1"),
        ("n", "clusters", "resamples"): (int, lambda count: count > 0, "be positive"),
        ("dropped_rows", "seed", "redrawn", "lags", "lag"): (int, lambda count: count >= 0, "not be negative"),
        ("unsettling_ratio",): (float, lambda ratio: ratio >= 1, "be at least 1"),
        ("intervals",): (tuple, _are_intervals, "be sorted and disjoint, each from its low end to its high end"),
        ("least_ratio_bounds", "breakdown_ratio_bounds"): (tuple, lambda ends: ends[0] <= ends[1], "be in order"),
        ("order", "best", "parents", "predictors", "methods"): (tuple, _are_distinct, "name nothing twice"),
        ("order_frequency",): (np.ndarray, lambda shares: not ((shares < 0) | (shares > 1)).any(), "hold shares"),
        ("precedence",): (np.ndarray, lambda may: (may | may.T | np.eye(len(may), dtype=bool)).all(), "allow an order"),
    }.items()
    for name in names
}
# `to_dict` writes these for other programs to read. They follow from the fields.
_DERIVED = (
    "isolated_zero",
    "significant",
    "rejected",
    "exact",
    "least_ratio",
    "breakdown_ratio",
    "accepted_sets",
    "estimates",
    "intervals",
)


def check_stored(value: Any, stored: Any, where: str) -> None:
    """Raise DataError if what was read from `stored` is impossible, or disagrees with the rest of it."""
    if isinstance(value, Mapping) and isinstance(stored, Mapping):
        for key, item in value.items():
            check_stored(item, stored.get(str(key)), f"{where}.{key}")
    elif isinstance(value, tuple) and isinstance(stored, list):
        for k, (item, written) in enumerate(zip(value, stored, strict=False)):
            check_stored(item, written, f"{where}[{k}]")
    elif dataclasses.is_dataclass(value) and isinstance(stored, Mapping):
        fields = {field.name.lstrip("_"): getattr(value, field.name) for field in dataclasses.fields(value)}
        for name, item in fields.items():
            if name in _RULES and isinstance(item, _RULES[name][0]) and not _RULES[name][1](item):
                raise DataError(f"{where}.{name} is {encode(item)!s:.60}, but must {_RULES[name][2]}")
            check_stored(item, stored.get(name), f"{where}.{name}")
        if names := _disagreement(fields) or _stale(value, fields, stored):
            raise DataError(f"{where} is damaged or was edited: its {names} disagree")


def _disagreement(fields: Mapping[str, Any]) -> str:
    """Return the fields that cannot both be right, if any."""
    match fields:
        case {"includes_zero": False, "intervals": tuple(intervals)} if any(a <= 0 <= b for a, b in intervals):
            return "intervals and includes_zero"
        case {"low": float(low), "high": float(high)} if low > high:
            return "low and high"
        case {"clusters": int(clusters), "n": int(n)} if clusters > n:
            return "clusters and n"
        case {"model_rejected": True, "tested_sets": tuple(tests)} if any(test.accepted for test in tests):
            return "model_rejected and tested_sets"
        case {"parents": tuple(parents), "tested_sets": tuple(tests)}:
            if any(test.accepted and not set(parents) <= set(test.predictors) for test in tests):
                return "parents and tested_sets"
    members = fields.get("sets", ())
    for member in members.values() if isinstance(members, Mapping) else members:
        for name in ("cause", "effect", "alpha"):
            if name in fields and getattr(member, name, fields[name]) != fields[name]:
                return f"{name} and sets"
    return ""


def _stale(result: Any, fields: Mapping[str, Any], stored: Mapping[str, Any]) -> str:
    """Return a stored figure that does not follow from the fields, if any."""
    # Without its diagnostics, a result is from a release that kept no record of what contradicted it.
    for name in (*_DERIVED, *(["contradicted"] if "diagnostics" in stored else [])):
        is_derived = name in stored and name not in fields and hasattr(type(result), name)
        if is_derived and encode(getattr(result, name)) != stored[name]:
            return f"{name} and other fields"
    if isinstance(width := stored.get("width"), int | float) and "intervals" in fields:
        # A program that passed the file on may have kept fewer digits.
        slack = 1e-9 * max((abs(end) for ends in fields["intervals"] for end in ends if math.isfinite(end)), default=0)
        if not result.width - slack <= width <= result.width + slack:
            return "width and intervals"
    headline = stored.get("headline") if hasattr(result, "headline") else None
    if isinstance(headline, Mapping) and headline.get("intervals") != encode(result.headline.intervals):
        return "headline and ladder"
    return ""

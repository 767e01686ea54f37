"""A method's answer on one data set, scored against the truth."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import causalci
from causalci.common._errors import OptionError
from causalci.common._types import Label
from causalci.results._effect_set import EffectSet
from causalci.results._effect_sets import EffectSets
from causalci.simulate import Sample

Scores = dict[str, float]

# Figures that are ratios of totals over the replications, as (numerator, denominator).
RATIOS = {
    "precision": ("true_discoveries", "discoveries"),
    "recall": ("true_discoveries", "true_effects"),
    "silent_share": ("silent_misses", "misses"),
}
_RESERVED = ("cell", "design", "method", "replication", "replications", "failures", "error", "seconds")


def score(result: Any, sample: Sample) -> Scores:
    """Return the numbers to record. A figure that does not apply to this data set is left out."""
    if isinstance(result, EffectSet):
        truth = _truth(result, sample)
        scores = _one_set(truth, truth in result, result.width, result.includes_zero, result.significant)
        scores["misses"] = int(truth not in result)
        scores["silent_misses"] = int(truth not in result and not result.warnings)
        if math.isfinite(result.estimate):
            scores["estimate"], scores["absolute_error"] = result.estimate, abs(result.estimate - truth)
    elif isinstance(result, tuple | list | np.ndarray):
        return _interval(result, sample.true_effect)
    elif isinstance(result, EffectSets):
        scores = _family(result.sets, [_truth(item, sample) for item in result])
    elif isinstance(result, Mapping):
        return _own_figures(result)
    elif isinstance(result, causalci.Confounding):
        scores = {name: getattr(result, name) for name in ("robustness_value", "estimate_robustness_value")}
    elif isinstance(result, causalci.ImpulseResponse):
        scores = _response(result, sample)
    elif isinstance(result, causalci.OrderingSet):
        variables = set(map(_column, result.variables))
        scores = {"coverage": int([k for k in sample.order if k in variables] in result)}
    elif isinstance(result, causalci.InvariantParents):
        true = np.flatnonzero(sample.weights[:, _column(result.target)]).tolist()
        scores = _selection(set(result.parents), set(true))
        scores |= {"coverage": 1 - scores["familywise_error"], "model_rejected": int(result.model_rejected)}
    elif isinstance(result, causalci.InvarianceTest):
        scores = {"model_rejected": int(result.rejected)}
        # Only for the true parents does the sample say whether the hypothesis holds.
        if (result.target, set(result.predictors)) == (sample.effect, set(sample.parents)):
            scores["familywise_error" if sample.invariant else "power"] = int(result.rejected)
    else:
        raise OptionError(
            f"a method must return a causalci result, a (low, high) interval or a dict of numbers, not {result!r:.60}"
        )
    scores["warned"] = int(bool(result.warnings))
    return scores


def _truth(result: EffectSet, sample: Sample) -> float:
    effects = sample.weights if result.kind == "direct" else sample.total_effects
    return effects.item(_column(result.cause), _column(result.effect))


def _column(label: Label) -> int:
    if isinstance(label, str):
        raise OptionError(f"a result must name variables by their column numbers in sample.data, not as {label!r}")
    return label


def _one_set(truth: float, covered: bool, width: float, includes_zero: bool, significant: bool) -> Scores:
    return {
        "coverage": int(covered),
        "width": width,
        "includes_zero": int(includes_zero),
        "power" if truth else "familywise_error": int(significant),
    }


def _interval(limits: Any, truth: float) -> Scores:
    if len(limits) != 2 or not limits[0] <= limits[1]:
        raise OptionError(f"an interval must be (low, high) with low <= high, but is {limits!r:.60}")
    low, high = float(limits[0]), float(limits[1])
    return _one_set(truth, low <= truth <= high, high - low, low <= 0 <= high, not low <= 0 <= high)


def _response(result: "causalci.ImpulseResponse", sample: Sample) -> Scores:
    responses = sample.true_responses(result.horizons[-1], _column(result.cause), _column(result.effect))
    truths = (responses.cumsum() if result.cumulative else responses).tolist()
    return _family(result.sets, truths) | {f"coverage_at_{h}": int(truths[h] in result[h]) for h in result.horizons}


def _family(result: Sequence[EffectSet], truths: Sequence[float]) -> Scores:
    covered = sum(truth in item for truth, item in zip(truths, result, strict=True))
    found = {k for k, item in enumerate(result) if item.significant}
    return {
        "coverage": covered / len(result),
        "joint_coverage": int(covered == len(result)),
        "width": sum(item.width for item in result) / len(result),
        "includes_zero": sum(item.includes_zero for item in result) / len(result),
        **_selection(found, {k for k, truth in enumerate(truths) if truth}),
    }


def _selection(found: set[Any], true: set[int]) -> Scores:
    return {
        "familywise_error": int(not found <= true),
        **({"power": int(true <= found)} if true else {}),
        "discoveries": len(found),
        "true_discoveries": len(found & true),
        "true_effects": len(true),
    }


def _own_figures(figures: Mapping[Any, Any]) -> Scores:
    scores = {}
    for name, value in figures.items():
        if not isinstance(name, str) or name in _RESERVED:
            raise OptionError(f"a figure's name must be text other than {', '.join(_RESERVED)}, but is {name!r}")
        if not isinstance(value, numbers.Real | np.bool_ | None):
            raise OptionError(f"figure {name!r} must be a number, or None where it does not apply, not {value!r:.60}")
        if value is not None:
            scores[name] = float(value)
    return scores

"""What the methods that rest on equal error variances share: one call of the core, and its evidence."""

import math
from dataclasses import dataclass
from typing import Any

from causalci._core import equal_variance as core
from causalci.methods._base import Abilities, Method
from causalci.methods._request import Answer, Request
from causalci.native._context import Context
from causalci.results._effect_set import Thresholds
from causalci.results._effect_sets import EffectSets
from causalci.results._evidence import Evidence
from causalci.results._fit import Fit
from causalci.results._frozen import FrozenMapping, freeze


@dataclass(frozen=True)
class EqualVarianceMethod(Method):
    """A method whose name is that of a member of the core's `Method`."""

    condition = "the error variances are equal"
    abilities = Abilities(profile=True, needs_rows=False)

    def _effect_sets(self, request: Request) -> EffectSets:
        return self._results(request, self._search(request))

    def _search(self, request: Request, fraction: float | None = None, shuffle: bool = True) -> dict[str, Any]:
        context, test, seed = request.context, core.Method[self.name], request.seed or 0
        return core.effect_sets(
            context.table.values, context, request.pairs, test, request.alpha_each, fraction, shuffle, seed
        )

    def _results(self, request: Request, found: dict[str, Any], **more_details: Any) -> EffectSets:
        context = request.context
        evidence = to_evidence(found, context)
        critical = {name: found[name] for name in ("critical_value", "zero_critical_value")}
        shared = critical | more_details
        details = FrozenMapping(shared)
        without_zero = Thresholds(**critical, zero_statistic=math.inf)
        answers = []
        for intervals, includes_zero, estimate, zero_statistic, pvalue, ratio, diagnostics in found["sets"]:
            own, thresholds = {}, without_zero
            if zero_statistic is not None:
                own["zero_statistic"] = zero_statistic
                thresholds = Thresholds(**critical, zero_statistic=zero_statistic)
            if pvalue is not None:
                own["shared_variance_pvalue"] = pvalue
            fields = {
                "few_rows": found["few_rows"],
                "unsettling_ratio": ratio,
                "_evidence": evidence,
                "_thresholds": thresholds,
            }
            answers.append(
                Answer(
                    intervals=intervals,
                    includes_zero=includes_zero,
                    estimate=estimate,
                    diagnostics=context.labelled(diagnostics),
                    details=FrozenMapping(shared | own) if own else details,
                    fields=fields,
                )
            )
        return request.results(self, answers, details=details, _evidence=evidence)


def to_evidence(found: dict[str, Any], context: Context) -> Evidence:
    """Return what a result keeps of the core's answer, in place of the rows."""
    freeze(found["evidence"]["factor"])
    return Evidence(**found["evidence"], memory_limit=context.stated_memory_limit or None)


def fit(context: Context, fixed_effect: tuple[int, int, float] | None) -> Fit:
    """Return the maximum likelihood model, or the best one with a stated total effect."""
    labels = context.table.labels
    found = core.fit(context.table.values, context, fixed_effect)
    stated = None if fixed_effect is None else (labels[fixed_effect[0]], labels[fixed_effect[1]], fixed_effect[2])
    return Fit(
        **context.result_fields({"fixed_effect": stated}, context.labelled(found["diagnostics"])),
        method="equal-variance",
        order=tuple(labels[k] for k in found["order"]),
        weights=found["weights"],
        total_effects=found["total_effects"],
        details={name: found[name] for name in ("noise_variance", "log_likelihood")},
    )

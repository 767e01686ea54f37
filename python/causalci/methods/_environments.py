"""Sets from several environments that share one causal order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from causalci._core import robust_sets as core
from causalci.common._errors import OptionError
from causalci.common._message import Option
from causalci.data._environments import EnvironmentColumn
from causalci.methods._base import Abilities, Method
from causalci.methods._request import Answer, Request
from causalci.methods._robust import to_answer, to_ordering_set, to_what_if
from causalci.native._context import Context
from causalci.results._effect_set import EffectSet
from causalci.results._effect_sets import EffectSets
from causalci.results._environments import Environment, EnvironmentFindings, EnvironmentFit, assumption_of, condition_of
from causalci.results._frozen import FrozenMapping
from causalci.results._ordering_set import OrderingSet


@dataclass(frozen=True)
class Environments(Method):
    """The union of robust t intervals over the orders that agree with several experiments, sites or periods.

    It needs the keyword `environments`. With `targets`, each environment may change its targets' equations in any way,
    and no other. Without them, any error's mean and variance may change, but no coefficient. The errors may have any
    law, Gaussian included. The result's `environments` say which experiment moved which variable. Past a limit the
    result is an outer set.

    References
    ----------
    Wang, Kolar and Drton, "Confidence sets for causal orderings", for the idea of inverting a test of each order.

    Examples
    --------
    >>> from causalci import effect_set
    >>> dose, error = np.random.default_rng(0).standard_normal((2, 400))
    >>> dose[200:] += 2
    >>> data = {"dose": dose, "response": 0.5 * dose + error, "arm": ["control"] * 200 + ["raised"] * 200}
    >>> targets = {"control": [], "raised": ["dose"]}
    >>> found = effect_set(data, "dose", "response", Environments(), environments="arm", targets=targets)
    >>> 0.5 in found, found.includes_zero, found.environments["raised"].moved
    (True, False, ('response',))
    """

    name = "environments"
    assumes = "true targets; or, without them, coefficients that stay the same; large n"
    condition = "the links are linear, the environments differ only as stated, and there is no feedback"
    abilities = Abilities(
        keywords=("knowledge", "environments", "targets"),
        requires="environments",
        orderings=True,
        what_if=True,
        compared=False,
    )

    def _effect_sets(self, request: Request) -> EffectSets:
        context = request.context
        reader = _Reader(context, request.alpha)
        found = core.environments(context.table.values, context, request.pairs, request.alpha_each)
        return request.results(self, [reader.answer(self, one, context) for one in found])

    def _what_if(
        self, context: Context, pair: tuple[int, int], alpha: float
    ) -> tuple[EffectSet, dict[tuple[int, int], EffectSet]]:
        reader = _Reader(context, alpha)
        found = core.environments_what_if(context.table.values, context, *pair, alpha)
        return to_what_if(self, context, pair, alpha, found, reader.answer)

    def _ordering_set(self, context: Context, alpha: float) -> OrderingSet:
        reader = _Reader(context, alpha)
        found = core.environments_ordering_set(context.table.values, context, alpha)
        return to_ordering_set(self, context, alpha, found, environments=reader.findings(found["environments"]))


class _Reader:
    """Gives labels to the core's findings. The sets of one call share their table of what moved."""

    def __init__(self, context: Context, alpha: float) -> None:
        if context.table.environments is None:
            raise OptionError(
                "method 'environments' needs ",
                Option("environments"),
                ", the column that labels each row's experiment, site or period",
            )
        self._column: EnvironmentColumn = context.table.environments
        self._variables, self._alpha = context.table.labels, alpha
        self._environments: tuple[Environment, ...] = ()

    def answer(self, method: Method, found: Mapping[str, Any], context: Context) -> Answer:
        answer, findings = to_answer(method, found, context), self.findings(found["environments"])
        own = {"environments": findings, "condition": condition_of(findings), "assumes": assumption_of(findings)}
        return replace(answer, fields={**answer.fields, **own})

    def findings(self, found: core.EnvironmentFindings) -> EnvironmentFindings:
        labels = self._column.labels
        self._environments = self._environments or self._read_environments(found.moved_pvalues.tolist())
        return EnvironmentFindings(
            environments=self._environments,
            reference=labels[found.reference],
            fit=cast(EnvironmentFit, found.fit.name),
            deciding_moves=tuple((labels[e], self._variables[v]) for e, v in found.deciding_moves),
        )

    def _read_environments(self, table: list[list[float]]) -> tuple[Environment, ...]:
        targets = self._column.named_targets(self._variables)
        environments = []
        for code, (label, rows) in enumerate(zip(self._column.labels, np.bincount(self._column.codes), strict=True)):
            tested = zip(self._variables, table[code], strict=True) if table else ()
            pvalues = {variable: pvalue for variable, pvalue in tested if not math.isnan(pvalue)}
            environments.append(
                Environment(
                    label=label,
                    rows=int(rows),
                    targets=None if targets is None else tuple(targets[label]),
                    pvalues=FrozenMapping(pvalues),
                    moved=tuple(variable for variable, pvalue in pvalues.items() if pvalue < self._alpha),
                )
            )
        return tuple(environments)

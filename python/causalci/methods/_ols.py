"""One regression on stated controls: a baseline."""

from collections.abc import Iterable
from dataclasses import dataclass

from causalci._core import least_squares as core
from causalci.common._types import Label
from causalci.data._labels import to_labels
from causalci.methods._base import Abilities, Method, option
from causalci.methods._request import Answer, Request
from causalci.results._effect_sets import EffectSets


@dataclass(frozen=True)
class LeastSquares(Method):
    """A baseline: regress the effect on the cause and the controls, with White's HC0 standard error.

    The coefficient is the total effect only if the controls are valid, which nothing here can check. With
    `cluster`, it is a t interval with the cluster jackknife's standard error. Where few rows or clusters carry the
    slope, it is the wider interval of `AllOrders`, with a caution.

    Parameters
    ----------
    controls
        Labels; by default all the other variables. Among several pairs, each leaves out its own cause and effect.
        They take the place of prior knowledge.
    """

    name = "ols"
    assumes = "a baseline: the controls are valid"
    condition = "the cause comes first and the controls are valid, which nothing here checks"
    abilities = Abilities(keywords=("cluster", "weights"), checked=False)

    controls: Iterable[Label] | None = option(None, "columns", "default: all other columns; '' is none")

    def __post_init__(self) -> None:
        if self.controls is not None:
            self._set("controls", to_labels(self.controls))

    def _effect_sets(self, request: Request) -> EffectSets:
        context, table = request.context, request.context.table
        controls = None if self.controls is None else [table.index(label, "controls") for label in self.controls]
        answers = [
            Answer.interval(
                *item["interval"],
                estimate=item["estimate"],
                diagnostics=context.labelled(item["diagnostics"]),
                details={"standard_error": item["standard_error"]},
            )
            for item in core.intervals(table.values, context, controls, request.pairs, request.alpha_each)
        ]
        return request.results(self, answers)

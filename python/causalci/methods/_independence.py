"""The union of robust t intervals over the orders whose errors look independent, and that set of orders."""

from dataclasses import dataclass

from causalci._core import robust_sets as core
from causalci.methods._base import Abilities, Method
from causalci.methods._request import Request
from causalci.methods._robust import to_answer, to_ordering_set, to_what_if
from causalci.native._context import Context
from causalci.results._effect_set import EffectSet
from causalci.results._effect_sets import EffectSets
from causalci.results._ordering_set import OrderingSet


@dataclass(frozen=True)
class Independence(Method):
    """The union of robust t intervals over the orders whose errors look independent.

    The errors may have any size and shape, and columns may be in any units. The further the errors are from Gaussian,
    the more orders are ruled out. `details["best_level"]` is the best order's adjusted p-value. Below 0.05 no order
    fits: every admissible order then counts, with a warning. Past a limit the result is an outer set.

    A few-valued column, such as yes or no, a grade or a small count, may follow from its causes in any way. If it has
    none, as when it was randomised, put it first in the prior knowledge.

    References
    ----------
    Wang, Kolar and Drton, "Confidence sets for causal orderings", for the idea of inverting a test of each order.
    Shimizu, Hoyer, Hyvarinen and Kerminen (2006), for identifying the order from non-Gaussian errors.

    Examples
    --------
    >>> import numpy as np
    >>> from causalci import effect_set
    >>> cause, error = np.random.default_rng(0).exponential(size=(2, 1000))
    >>> data = {"dose": 1000 * cause, "response": 0.5 * cause + error}
    >>> found = effect_set(data, "dose", "response", Independence())
    >>> 0.0005 in found, found.includes_zero
    (True, False)
    """

    name = "independence"
    assumes = "independent errors of any size and shape; large n"
    condition = "the links are linear and the errors are independent"
    abilities = Abilities(keywords=("knowledge", "cluster"), orderings=True, what_if=True)

    def _effect_sets(self, request: Request) -> EffectSets:
        context = request.context
        found = core.independence(context.table.values, context, request.pairs, request.alpha_each)
        return request.results(self, [to_answer(self, one, context) for one in found])

    def _what_if(
        self, context: Context, pair: tuple[int, int], alpha: float
    ) -> tuple[EffectSet, dict[tuple[int, int], EffectSet]]:
        found = core.independence_what_if(context.table.values, context, *pair, alpha)
        return to_what_if(self, context, pair, alpha, found)

    def _ordering_set(self, context: Context, alpha: float) -> OrderingSet:
        found = core.ordering_set(context.table.values, context, alpha)
        return to_ordering_set(self, context, alpha, found)

"""The union of robust t intervals over every order that prior knowledge admits."""

from dataclasses import dataclass

from causalci._core import robust_sets as core
from causalci.methods._base import Abilities, Method
from causalci.methods._request import Request
from causalci.methods._robust import to_answer, to_what_if
from causalci.native._context import Context
from causalci.results._effect_set import EffectSet
from causalci.results._effect_sets import EffectSets


@dataclass(frozen=True)
class AllOrders(Method):
    """What regression alone can say: the union of robust t intervals over every order that prior knowledge admits.

    The errors may have any size and shape, their spread may vary, and columns may be discrete or in any units. The set
    contains 0 unless prior knowledge puts the cause first. Its cost doubles with each variable whose side of the cause
    is undecided; past a limit it is an outer set. There is an estimate only if the knowledge leaves one regression.

    References
    ----------
    MacKinnon and White (1985), for the HC3 standard error; Leamer (1978), for the bounds behind the outer set.

    Examples
    --------
    >>> from causalci import Knowledge, effect_set, example_path
    >>> 0 in effect_set(example_path(), "water", "harvest", AllOrders())
    True
    >>> known = Knowledge(tiers=[["water"], ["harvest"]])
    >>> effect_set(example_path(), "water", "harvest", AllOrders(), knowledge=known).isolated_zero
    False
    """

    name = "all-orders"
    assumes = "nothing about the errors; large n"
    condition = "the links are linear and no common cause is hidden"
    abilities = Abilities(keywords=("knowledge", "cluster"), what_if=True, checked=False)

    def _effect_sets(self, request: Request) -> EffectSets:
        context = request.context
        found = core.all_orders(context.table.values, context, request.pairs, request.alpha_each)
        return request.results(self, [to_answer(self, one, context) for one in found])

    def _what_if(
        self, context: Context, pair: tuple[int, int], alpha: float
    ) -> tuple[EffectSet, dict[tuple[int, int], EffectSet]]:
        found = core.all_orders_what_if(context.table.values, context, *pair, alpha)
        return to_what_if(self, context, pair, alpha, found)

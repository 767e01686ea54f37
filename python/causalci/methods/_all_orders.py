"""The union of robust t intervals over every order that prior knowledge admits."""

from collections.abc import Iterable
from dataclasses import dataclass

from causalci._core import robust_sets as core
from causalci.common._checks import check_flag, check_number
from causalci.common._errors import OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Label
from causalci.methods._base import Abilities, Method, option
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
    It takes `weights`, and a category may be any variable but the cause and the effect.

    Parameters
    ----------
    curves
        Each numeric covariate and control enters as a natural cubic spline, with up to 10 pieces as the rows allow.
        The cause still has one slope. Products of controls are not allowed for.
    hidden
        (r2_cause, r2_effect), each in [0, 1). The set then stays valid under a hidden common cause that explains up to
        these shares of the variance that the controls leave in the cause, and that they and the cause leave in the
        effect. `confounding` finds the shares at which 0 joins the set.

    References
    ----------
    MacKinnon and White (1985), for the HC3 standard error; Leamer (1978), for the bounds behind the outer set;
    Cinelli and Hazlett (2020), for the bias of a hidden cause.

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
    abilities = Abilities(keywords=("knowledge", "cluster", "weights"), what_if=True, checked=False, categories=True)

    curves: bool = option(False, "flag", "a spline in each numeric covariate and control")
    hidden: tuple[float, float] | None = option(
        None, "numbers", "allow for a hidden cause of these two shares of variance, the cause's and the effect's"
    )

    def __post_init__(self) -> None:
        self._set("curves", check_flag("curves", self.curves))
        if self.hidden is not None:
            self._set("hidden", _check_shares(self.hidden))

    def _condition(self, pair: tuple[Label, Label]) -> str:
        links = "the controls' effects add up" if self.curves else "the links are linear"
        if self.hidden is None:
            return f"{links} and no common cause is hidden"
        of_cause, of_effect = (f"{100 * share:.3g}%" for share in self.hidden)
        return (
            f"{links} and hidden common causes explain at most {of_cause} of the variance left in {pair[0]} and "
            f"{of_effect} of that left in {pair[1]}"
        )

    def _effect_sets(self, request: Request) -> EffectSets:
        context = request.context
        found = core.all_orders(
            context.table.values, context, request.pairs, request.alpha_each, self.curves, self.hidden or (0, 0)
        )
        return request.results(self, [to_answer(self, one, context) for one in found])

    def _what_if(
        self, context: Context, pair: tuple[int, int], alpha: float
    ) -> tuple[EffectSet, dict[tuple[int, int], EffectSet]]:
        found = core.all_orders_what_if(context.table.values, context, *pair, alpha, self.curves, self.hidden or (0, 0))
        return to_what_if(self, context, pair, alpha, found)


def _check_shares(hidden: object) -> tuple[float, float]:
    subject = Option("hidden")
    is_list = isinstance(hidden, Iterable) and not isinstance(hidden, str | bytes | set | frozenset | dict)
    shares = list(hidden) if isinstance(hidden, Iterable) and is_list and getattr(hidden, "ndim", 1) == 1 else []
    if len(shares) != 2:
        raise OptionError(subject, f" must be two shares, the cause's and the effect's, but is {hidden!r}")
    of_cause, of_effect = (check_number(Message("each share of ", subject), share) for share in shares)
    if not (0 <= of_cause < 1 and 0 <= of_effect < 1):
        raise OptionError(
            "each share of ", subject, f" must be at least 0 and below 1 (0.05 for 5%), but is {hidden!r}"
        )
    return of_cause, of_effect

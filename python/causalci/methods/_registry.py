"""The list of methods, and the one way to run one."""

from collections.abc import Callable, Mapping
from typing import Literal, TypeAlias

from causalci.common._checks import check_choice
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Correction, Rng
from causalci.methods._all_orders import AllOrders
from causalci.methods._almost_dag import AlmostDag
from causalci.methods._base import Abilities, Method
from causalci.methods._bounded import BoundedVariances
from causalci.methods._environments import Environments
from causalci.methods._greedy import GreedyBootstrap
from causalci.methods._independence import Independence
from causalci.methods._lingam import LingamBootstrap
from causalci.methods._lrt import LikelihoodRatio
from causalci.methods._ols import LeastSquares
from causalci.methods._pair import PairEqualVariance
from causalci.methods._pivot import Pivot
from causalci.methods._request import Request, to_positions
from causalci.methods._split import SplitLikelihoodRatio
from causalci.native._context import Context, to_seed
from causalci.results._effect_set import EffectKind
from causalci.results._effect_sets import EffectSets

# In the order in which `compare` runs them.
_KINDS: tuple[type[Method], ...] = (
    Pivot,
    LikelihoodRatio,
    SplitLikelihoodRatio,
    PairEqualVariance,
    AlmostDag,
    LingamBootstrap,
    GreedyBootstrap,
    LeastSquares,
    AllOrders,
    Independence,
    BoundedVariances,
    Environments,
)
MethodName: TypeAlias = Literal[
    "pivot",
    "lrt",
    "split",
    "pair",
    "almost-dag",
    "lingam",
    "greedy",
    "ols",
    "all-orders",
    "independence",
    "bounded",
    "environments",
]
METHODS: Mapping[str, type[Method]] = {kind.name: kind for kind in _KINDS}


def available_methods() -> dict[str, type[Method]]:
    """Return the methods for effects.

    Returns
    -------
    dict
        Each method's class, by the name that `method=` takes.

    Examples
    --------
    >>> available_methods()["pivot"].assumes
    'equal error variances; any n'
    """
    return dict(METHODS)


def to_method(method: object) -> Method:
    """Return the method object that a name stands for, or the object itself."""
    if isinstance(method, _KINDS):
        return method
    check_choice("method", method, METHODS)
    return METHODS[str(method)]()


def to_method_for(purpose: str, method: object, able: Callable[[Abilities], bool]) -> Method:
    """Return the same, for a purpose that only some methods serve."""
    names = [name for name, kind in METHODS.items() if able(kind.abilities)]
    name = method.name if isinstance(method, _KINDS) else method
    check_choice(Message(Option("method"), f" for {purpose}"), name, names)
    return to_method(method)


def check_keywords(method: Method, context: Context) -> None:
    """Refuse a shared keyword that the method cannot honour, and a covariance matrix if it needs rows."""
    if method.abilities.needs_rows and context.table.covariance is not None:
        able = ", ".join(repr(name) for name, kind in METHODS.items() if not kind.abilities.needs_rows)
        raise DataError(
            f"{method.name!r} needs the rows, which a covariance matrix lacks; give the rows, or ask for the effect by "
            f"one of {able}"
        )
    if context.table.categories and not method.abilities.categories:
        category = next(iter(context.table.categories))
        raise OptionError(
            f"{method.name!r} cannot use the category {category!r} as a variable; name it in ",
            Option("adjust_for"),
            ", or ask for the effect by 'all-orders'",
        )
    for keyword in context.optional_keywords:
        if keyword not in method.abilities.keywords:
            raise OptionError(f"{method.name!r} cannot use ", Option(keyword), ask_another_method(keyword))


def ask_another_method(keyword: str) -> str:
    """Return the end of a refusal, which names the methods that honour the keyword."""
    able = [repr(name) for name, kind in METHODS.items() if keyword in kind.abilities.keywords]
    return f"; leave it out, or ask for the effect by {'one of ' if len(able) > 1 else ''}{', '.join(able)}"


def run_method(
    context: Context,
    pairs: object,
    method: Method,
    alpha: float,
    correction: Correction = None,
    rng: Rng = None,
    kind: EffectKind = "total",
) -> EffectSets:
    """Return the method's sets on a table that is already prepared."""
    abilities = method.abilities
    if correction is not None:
        check_choice(Message(Option("correction"), f" for {method.name!r}"), correction, abilities.corrections)
    check_keywords(method, context)
    seed = to_seed(rng) if abilities.random or rng is not None else None  # A bad seed is an error for every method.
    request = Request(
        context=context,
        pairs=to_positions(pairs, context.table),
        kind=kind,
        alpha=alpha,
        correction=correction,
        seed=seed if abilities.random else None,
    )
    context.stage = method.name
    return method._effect_sets(request)

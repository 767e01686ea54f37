"""One effect by several methods, side by side."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Unpack

from causalci.analyses._shared import open_context, with_shared_keywords
from causalci.common._checks import check_alpha
from causalci.common._errors import DataError, Error, OptionError
from causalci.common._message import Option
from causalci.common._types import Data, Label
from causalci.data._category_variables import CategoryRule
from causalci.data._keywords import AllKeywords
from causalci.methods._base import Method
from causalci.methods._registry import METHODS, MethodName, run_method, to_method
from causalci.methods._request import to_positions
from causalci.native._context import Context, to_seed
from causalci.results._comparison import Comparison
from causalci.results._effect_set import EffectSet


@with_shared_keywords()
def compare(
    data: Data,
    cause: Label,
    effect: Label,
    methods: Iterable[MethodName | Method] | None = None,
    **keywords: Unpack[AllKeywords],
) -> Comparison:
    """Return each method's set for the total effect, with its assumption and whether the data contradict it.

    Nearly all data contradict some method, so no AssumptionWarning is issued: the result holds their text. A method
    that refuses is listed with its reason. If every method refuses the data or an option, that error is raised.

    Parameters
    ----------
    methods
        Names or method objects; by default all but "greedy", and "environments" only if that keyword is given.
    time_limit
        Seconds for each method. One that runs out gives its outer set, or else is listed as refused.
    %(shared)s

    Returns
    -------
    Comparison
        Indexed by the methods' names. Each set is the one that `effect_set` gives with the same seed.

    References
    ----------
    Those of each method, in the manual's bibliography.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).standard_normal((2, 2000))
    >>> c = compare({"a": noise[0], "b": 0.8 * noise[0] + noise[1]}, "a", "b", rng=0)
    >>> 0.8 in c["pivot"], c.contradicted["pivot"], c.contradicted["lingam"]
    (True, False, True)
    """
    chosen, alpha, rng = _by_name(methods, keywords), check_alpha(keywords["alpha"]), keywords["rng"]
    is_random = any(method.abilities.random for method in chosen.values())
    seed = to_seed(rng) if is_random or rng is not None else None
    rule = CategoryRule() if any(method.abilities.categories for method in chosen.values()) else None
    with open_context(data, keywords, rule) as context:
        pair = labelled_pair(context, cause, effect)
        outcomes = {
            name: attempt(context.part(name, context.time_limit), pair, method, alpha, seed)
            for name, method in chosen.items()
        }
    errors = [outcome for outcome in outcomes.values() if isinstance(outcome, DataError | OptionError)]
    if len(errors) == len(chosen):
        raise errors[0]
    return side_by_side(context, pair, alpha, chosen, outcomes, seed if is_random else None)


def labelled_pair(context: Context, cause: Label, effect: Label) -> tuple[Label, Label]:
    """Return the checked pair, as the table labels it."""
    [(first, second)] = to_positions([(cause, effect)], context.table)
    return context.table.labels[first], context.table.labels[second]


def attempt(
    context: Context, pair: tuple[Label, Label], method: Method, alpha: float, seed: int | None = None
) -> EffectSet | Error:
    """Return the method's set, or the error with which it refuses."""
    try:
        return run_method(context, [pair], method, alpha, None, seed).sets[0]
    except Error as error:
        return error


def side_by_side(
    context: Context,
    pair: tuple[Label, Label],
    alpha: float,
    chosen: dict[str, Method],
    outcomes: dict[str, EffectSet | Error],
    seed: int | None = None,
) -> Comparison:
    """Return the outcomes of the chosen methods as one result."""
    sets = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, EffectSet)}
    objections: dict[str, tuple[str, ...]] = dict.fromkeys(chosen, ())
    contradicted: dict[str, bool | None] = dict.fromkeys(chosen)
    for name, found in sets.items():
        doubts = (item for item in found.diagnostics if item.kind in ("contradiction", "caution"))
        objections[name] = tuple(item.message for item in doubts)
        if found.contradicted or (chosen[name].abilities.checked and found.exact):  # A limit can cut a check short.
            contradicted[name] = found.contradicted
    unchecked = {item for found in sets.values() for item in found.diagnostics if item.code == "unchecked_rows"}
    options = {"methods": {name: method._options() for name, method in chosen.items()}}
    return Comparison(
        **context.result_fields(options, unchecked, seed),
        cause=pair[0],
        effect=pair[1],
        alpha=alpha,
        methods=tuple(chosen),
        sets=sets,
        refusals={name: outcome.message for name, outcome in outcomes.items() if isinstance(outcome, Error)},
        assumes={name: sets[name].assumes if name in sets else method.assumes for name, method in chosen.items()},
        objections=objections,
        contradicted=contradicted,
    )


def _by_name(methods: object, keywords: Mapping[str, Any]) -> dict[str, Method]:
    """Return the method objects by name, with repeats numbered."""
    if methods is None:
        methods = [name for name, kind in METHODS.items() if kind.abilities.compared]
        methods += [name for name, kind in METHODS.items() if keywords.get(kind.abilities.requires or "") is not None]
    listed = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
    chosen, seen = {}, Counter[str]()
    for method in map(to_method, listed):
        seen[method.name] += 1
        chosen[method.name + (f" ({seen[method.name]})" if seen[method.name] > 1 else "")] = method
    if not chosen:
        raise OptionError(Option("methods"), " is empty; give names such as 'pivot', or None for the usual ones")
    return chosen

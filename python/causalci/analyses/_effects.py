"""Confidence sets for effects, by any method."""

from collections.abc import Iterable
from typing import Unpack, cast

from causalci.analyses._shared import category_rule, open_context, with_shared_keywords
from causalci.common._checks import check_alpha
from causalci.common._errors import OptionError
from causalci.common._message import Option
from causalci.common._types import Correction, Data, Label
from causalci.data._keywords import AllKeywords
from causalci.methods._base import Method
from causalci.methods._registry import MethodName, run_method, to_method, to_method_for
from causalci.results._bootstrap_sets import BootstrapSets
from causalci.results._effect_set import EffectSet
from causalci.results._effect_sets import EffectSets


@with_shared_keywords()
def effect_set(
    data: Data,
    cause: Label,
    effect: Label,
    method: MethodName | Method = "lrt",
    **keywords: Unpack[AllKeywords],
) -> EffectSet:
    """Return a confidence set for the total effect of `cause` on `effect`, with the causal graph unknown.

    Parameters
    ----------
    method
        A name from `available_methods`, or an object that carries the method's options.
    %(shared)s

    Returns
    -------
    EffectSet
        The effect sizes that the data do not rule out, with what the method assumes and whether the data agree.

    Raises
    ------
    DataError, OptionError, SearchLimitError

    References
    ----------
    Strieder and Drton (2023), "Confidence in causal inference under structure uncertainty in linear causal models
    with equal variances", Journal of Causal Inference 11.

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).standard_normal((2, 2000))
    >>> s = effect_set({"a": noise[0], "b": 0.8 * noise[0] + noise[1]}, "a", "b")
    >>> 0.8 in s, s.includes_zero
    (True, False)
    """
    method, alpha = to_method(method), check_alpha(keywords["alpha"])
    with open_context(data, keywords, category_rule(method, keywords)) as context:
        return run_method(context, [(cause, effect)], method, alpha, None, keywords["rng"]).sets[0]


@with_shared_keywords()
def effect_sets(
    data: Data,
    pairs: Iterable[tuple[Label, Label]] | None = None,
    method: MethodName | Method = "lrt",
    correction: Correction = None,
    **keywords: Unpack[AllKeywords],
) -> EffectSets:
    """Return confidence sets for many total effects, from one shared search or fit.

    Parameters
    ----------
    pairs
        (cause, effect) pairs; by default every ordered pair.
    method
        A name from `available_methods`, or an object that carries the method's options.
    correction
        None for sets that each hold by themselves. With "bonferroni", or "mandel" for the bootstrap methods, they
        all hold at once with probability 1 - alpha.
    %(shared)s

    Returns
    -------
    EffectSets
        Indexed by [cause, effect]. The bootstrap methods return `BootstrapSets`, which keep the replicates.

    References
    ----------
    Strieder and Drton (2023), "Confidence in causal inference under structure uncertainty in linear causal models
    with equal variances", Journal of Causal Inference 11.

    Examples
    --------
    >>> from causalci import example_path
    >>> t = effect_sets(example_path(), method="pivot", correction="bonferroni")
    >>> len(t), t["water", "harvest"].significant
    (20, True)
    """
    method, alpha = to_method(method), check_alpha(keywords["alpha"])
    with open_context(data, keywords, category_rule(method, keywords)) as context:
        return run_method(context, pairs, method, alpha, correction, keywords["rng"])


@with_shared_keywords()
def edge_sets(
    data: Data,
    method: MethodName | Method = "lingam",
    correction: Correction = "bonferroni",
    *,
    pairs: Iterable[tuple[Label, Label]] | None = None,
    **keywords: Unpack[AllKeywords],
) -> BootstrapSets:
    """Return bootstrap intervals for direct effects, and so which edges are significant.

    Parameters
    ----------
    method
        "lingam" or "greedy" (a baseline with no guarantee), or a `LingamBootstrap` or `GreedyBootstrap`.
    correction
        With "bonferroni" or "mandel", the intervals hold all at once; Mandel's are never wider. With None each holds
        by itself, and some edge is falsely significant more often than alpha.
    pairs
        The (cause, effect) pairs that make up the family; by default every ordered pair. Choose them before looking
        at the data.
    %(shared)s

    Returns
    -------
    BootstrapSets
        Indexed by [cause, effect], with the replicates, which count toward `memory_limit`.

    References
    ----------
    Thamvitayakul, Shimizu, Washio and Tashiro, "Bootstrapping confidence intervals in linear non-Gaussian causal
    model".

    Examples
    --------
    >>> import numpy as np
    >>> noise = np.random.RandomState(0).uniform(size=(2, 1000))
    >>> t = edge_sets({"a": noise[0], "b": 0.8 * noise[0] + noise[1]}, rng=0)
    >>> t.significant_pairs, 0.8 in t["a", "b"]
    ((('a', 'b'),), True)
    """
    if isinstance(method, Method) and not method.abilities.resamples:
        raise OptionError(
            Option("method"), f" {method.name!r} gives total effects only; use effect_sets, or 'lingam' here"
        )
    method = to_method_for("direct effects", method, lambda able: able.resamples)
    alpha, rng = check_alpha(keywords["alpha"]), keywords["rng"]
    with open_context(data, keywords, category_rule(method, keywords)) as context:
        return cast(BootstrapSets, run_method(context, pairs, method, alpha, correction, rng, kind="direct"))

"""Methods in the one form that a replication calls: (sample, seed) -> result. All of them pickle."""

import dataclasses
import inspect
from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

import numpy as np

import causalci
from causalci.common._checks import check_choice, suggest
from causalci.common._errors import OptionError
from causalci.data._keywords import KEYWORDS
from causalci.data._knowledge import Knowledge
from causalci.methods._registry import METHODS
from causalci.simulate import Sample

Call = Callable[[Sample, int], Any]

_SET_BY_STUDY = ("data", "cause", "effect", "target", "predictors", "alpha", "rng", "threads", "progress")
_SHARED = tuple(name for name in KEYWORDS if name not in _SET_BY_STUDY)


def check_keywords(
    where: str, function: Callable[..., Any], given: Mapping[str, Any], supplied: Collection[str] = ()
) -> None:
    """Refuse keywords that the function lacks or that the study supplies, and calls that lack a required one."""
    for key in given:
        if key in supplied:
            raise OptionError(f"{where}: the study sets {key} itself; leave it out")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # Compiled functions may not tell.
        return
    known = [name for name in signature.parameters if name not in supplied]
    try:
        signature.bind_partial(**given)  # Reports a misspelt keyword before the one that it leaves missing.
        signature.bind(**given, **dict.fromkeys(supplied))
    except TypeError as error:
        hint = "".join([suggest(key, known) for key in given if key not in known][:1])
        raise OptionError(f"{where}: {error} (it takes {', '.join(known) or 'nothing'}){hint}") from None


def library_call(where: str, name: str, options: dict[str, Any], alpha: float) -> Call:
    """Return the call of one of the library's methods."""
    check_choice("a method's name", name, (*METHODS, *_OTHER_CALLS))
    if isinstance(options.get("knowledge"), dict):
        check_keywords(f"{where}: knowledge", Knowledge, options["knowledge"])
        options["knowledge"] = Knowledge(**options["knowledge"])
    fixed = {"alpha": alpha, "threads": 1, "progress": False}
    if name in _OTHER_CALLS:
        function = getattr(causalci, name)
        accepted = inspect.signature(function).parameters
        check_keywords(where, function, options, [key for key in _SET_BY_STUDY if key in accepted])
        return partial(_OTHER_CALLS[name], options | {key: value for key, value in fixed.items() if key in accepted})

    kind = METHODS[name]
    own = [parameter.name for parameter in kind.parameters()]
    for key in options:
        check_choice(f"an option of {where}", key, (*own, "scope", "correction", "alpha", *_SHARED))
    scope, correction = options.get("scope", "effect"), options.get("correction")
    scopes = ("effect", "effects", "edges") if kind.abilities.resamples else ("effect", "effects")
    check_choice(f"{where}: scope", scope, scopes)
    check_choice(f"{where}: correction", correction, ("none", *kind.abilities.corrections))
    keywords = {
        "method": kind(**{key: options[key] for key in own if key in options}),
        "correction": None if correction == "none" else correction,  # TOML has no None.
        **{key: options[key] for key in _SHARED if key in options},
        **fixed,
    }
    return partial(_effects, scope, keywords)


def own_call(where: str, function: Callable[..., Any], options: dict[str, Any], alpha: float) -> Call:
    """Return the call of a user's function."""
    if "rng" in options:
        raise OptionError(f"{where}: the study sets rng itself; leave it out")
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return partial(_own, function, options, False)
    takes_rng = "rng" in signature.parameters
    keywords = options | ({"alpha": alpha} if "alpha" in signature.parameters else {})
    try:
        signature.bind(None, **keywords, **({"rng": None} if takes_rng else {}))
    except TypeError as error:
        raise OptionError(f"{where} cannot be called with a sample and its options: {error}") from None
    return partial(_own, function, keywords, takes_rng)


def reread(result: Any, alpha: float, correction: str | None) -> Any:
    """Return a family of bootstrap intervals as another alpha or correction reads the same replicates."""
    changes: dict[str, Any] = {"alpha": alpha, "correction": None if correction == "none" else correction}
    lows, highs = causalci.simultaneous_intervals(result.replicates, **changes)
    sets = tuple(
        dataclasses.replace(item, intervals=((low, high),), includes_zero=low <= 0 <= high, **changes)
        for item, low, high in zip(result, lows.tolist(), highs.tolist(), strict=True)
    )
    return dataclasses.replace(result, sets=sets, **changes)


def _own(function: Callable[..., Any], keywords: dict[str, Any], takes_rng: bool, sample: Sample, seed: int) -> Any:
    if takes_rng:
        return function(sample, rng=np.random.default_rng(seed), **keywords)
    return function(sample, **keywords)


def _effects(scope: str, keywords: dict[str, Any], sample: Sample, seed: int) -> Any:
    arguments = _row_arguments(keywords, sample)
    if scope == "edges":
        return causalci.edge_sets(rng=seed, **arguments)
    if scope == "effects":
        return causalci.effect_sets(rng=seed, **arguments)
    return causalci.effect_sets(pairs=[(sample.cause, sample.effect)], rng=seed, **arguments).sets[0]


def _ordering_set(keywords: dict[str, Any], sample: Sample, seed: int) -> Any:
    return causalci.ordering_set(**_row_arguments(keywords, sample))


def _report(keywords: dict[str, Any], sample: Sample, seed: int) -> Any:
    """With no time limit unless one is given, so that a study is the same on every machine."""
    arguments: dict[str, Any] = {"time_limit": None} | _row_arguments(keywords, sample)
    return causalci.report(cause=sample.cause, effect=sample.effect, **arguments).answer


def _confounding(keywords: dict[str, Any], sample: Sample, seed: int) -> Any:
    return causalci.confounding(cause=sample.cause, effect=sample.effect, **_row_arguments(keywords, sample))


def _impulse_response(keywords: dict[str, Any], sample: Sample, seed: int) -> Any:
    """The value "known" of `unit` stands for the sample's clusters, if it has any."""
    arguments: dict[str, Any] = keywords | {"data": sample.data, "cause": sample.cause, "effect": sample.effect}
    if _is_known(keywords.get("unit")):
        clustered = _row_arguments({"cluster": "known"}, sample)
        arguments |= {"data": clustered["data"], "unit": clustered["cluster"]}
    if keywords.get("correction") == "none":
        arguments["correction"] = None
    return causalci.impulse_response(**arguments)


def _invariance_test(keywords: dict[str, Any], sample: Sample, seed: int) -> Any:
    arguments = _series_arguments(keywords, sample)
    return causalci.invariance_test(**arguments, predictors=sample.parents, rng=seed)


def _invariant_parents(keywords: dict[str, Any], sample: Sample, seed: int) -> Any:
    return causalci.invariant_parents(**_series_arguments(keywords, sample), rng=seed)


def _row_arguments(keywords: dict[str, Any], sample: Sample) -> dict[str, Any]:
    """Add the data, and replace the value "known" of `cluster`, `environments` or `targets` by the sample's, if any.

    It is the default of the last two for the method that needs them.
    """
    method = keywords.get("method")
    defaults = (
        {"environments": "known", "targets": "known"} if getattr(method, "name", method) == "environments" else {}
    )
    arguments: dict[str, Any] = defaults | keywords | {"data": sample.data}
    for name, codes in (("cluster", sample.clusters), ("environments", sample.environments)):
        if _is_known(arguments.get(name)):
            arguments[name] = arguments["data"].shape[1] if len(codes) else None
            if len(codes):
                arguments["data"] = np.column_stack([arguments["data"], codes])
    if _is_known(targets := arguments.get("targets")):
        arguments["targets"] = None if sample.targets is None else dict(enumerate(sample.targets))
    elif isinstance(targets, str) and targets == "none":  # TOML has no None.
        arguments["targets"] = None
    return arguments


def _series_arguments(keywords: dict[str, Any], sample: Sample) -> dict[str, Any]:
    """Add the data and target, and replace the value "known" of `grid` or `environments` by the sample's regimes."""
    arguments = keywords | {"data": sample.data, "target": sample.effect}
    n, d = sample.data.shape
    if _is_known(keywords.get("grid")):
        arguments["grid"] = [0, *sample.change_points, n]
    if _is_known(keywords.get("environments")):
        regimes = np.searchsorted(sample.change_points, np.arange(n), side="right")
        arguments |= {"data": np.column_stack([sample.data, regimes]), "environments": d}
    return arguments


def _is_known(value: object) -> bool:
    return isinstance(value, str) and value == "known"


_OTHER_CALLS = {
    "report": _report,
    "confounding": _confounding,
    "ordering_set": _ordering_set,
    "impulse_response": _impulse_response,
    "invariance_test": _invariance_test,
    "invariant_parents": _invariant_parents,
}

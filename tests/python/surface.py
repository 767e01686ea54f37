"""Everything that a program can rely on, as a set of lines.

Run as a script, it prints them for a release: the package that Python imports, and the headers installed with it.
"""

import argparse
import dataclasses
import inspect
import warnings

import numpy as np

import causalci as cc
from causalci.cli._parser import build_parser
from cpp_surface import cpp_surface

METHODS = ("lrt", "split", "pivot", "pair", "almost-dag", "lingam", "greedy", "ols")
LATER_METHODS = ("all-orders", "independence", "bounded")
PROTOCOLS = ("__contains__", "__getitem__", "__iter__", "__len__", "_repr_html_")


def surface(headers):
    lines = cpp_surface(headers)
    for module in (cc, cc.simulate, cc.study):
        for name in module.__all__:
            lines.update(_object(f"{module.__name__}.{name}", getattr(module, name)))
    lines.update(f"study {name}" for name in cc.study.names())
    lines.update(_flags("causalci", build_parser()))
    for name, kind in cc.available_methods().items():
        lines.update(_abilities(name, kind.abilities))
    for name, result in (_results() | later_results()).items():
        lines.update(_keys(f"json {name}", result.to_dict()))
        lines.update(f"details {name} {key}" for key in result.details)
        lines.update(f"frame {name} {place} {column}" for place, column in enumerate(result.to_frame()))
    return lines


def _object(name, value):
    yield f"name {name}"
    if inspect.isclass(value):
        yield from (f"base {name} {base.__name__}" for base in value.__mro__[1:] if base.__name__[0] != "_")
        if issubclass(value, BaseException):
            return
        fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        for member in {*dir(value), *fields}:
            if member[0] != "_" or member in PROTOCOLS:
                yield f"attribute {name}.{member}"
                method = getattr(value, member, None)
                if (inspect.isfunction(method) or inspect.ismethod(method)) and member[0] != "_":
                    yield from _parameters(f"{name}.{member}", method)
    if callable(value):
        yield from _parameters(name, value)


def _parameters(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name[0] == "_":
            continue
        subject = f"parameter {name}({parameter.name})"
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{subject} variadic"
            continue
        yield f"{subject} " + ("required" if parameter.default is parameter.empty else f"= {parameter.default!r}")
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{subject} at {place}"


def _flags(command, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                yield from _flags(f"{command} {name}", child)
            continue
        for flag in action.option_strings or [action.metavar]:
            yield f"flag {command} {flag} takes {action.nargs} " + (
                "required" if action.required else f"= {action.default!r}"
            )


def _abilities(name, abilities):
    yield from (f"method {name} honours {keyword}" for keyword in abilities.keywords)
    yield from (f"method {name} corrects by {correction}" for correction in abilities.corrections)
    yield from (f"method {name} has {able}" for able in ("profile", "orderings", "what_if") if getattr(abilities, able))
    if not abilities.needs_rows:
        yield f"method {name} takes a covariance matrix"


def _keys(path, stored):
    if isinstance(stored, dict):
        for key, value in stored.items():
            yield f"{path}.{key}"
            yield from _keys(f"{path}.{key}", value)
    elif isinstance(stored, list):
        for value in stored:
            yield from _keys(f"{path}[]", value)


def _results():
    a, b, c = np.random.RandomState(0).uniform(size=(3, 120))
    data = {"a": a, "b": 0.3 * a + b, "c": a + c}
    known = cc.Knowledge(before=[("a", "c")])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {
            **{name: cc.effect_set(data, "a", "b", name, rng=0) for name in METHODS},
            **{f"all-{name}": cc.effect_sets(data, None, name, rng=0) for name in METHODS},
            "knowledge": cc.effect_set(data, "a", "b", knowledge=known),
            "edges": cc.edge_sets(data, rng=0),
            "compare": cc.compare(data, "a", "b", rng=0),
            "orderings": cc.ordering_set(data),
            "fit_equal_variance": cc.fit_equal_variance(data),
            "fit_almost_dag": cc.fit_almost_dag(data),
            "fit_lingam": cc.fit_lingam(data),
            "invariance_test": cc.invariance_test(data, "c", ["a"], draws=99, rng=0),
            "invariant_parents": cc.invariant_parents(data, "c", draws=99, rng=0),
        }


def later_results():
    """Those of the methods, functions and keywords that came after the first release."""
    a, b, c = np.random.RandomState(0).exponential(size=(3, 120))
    data = {"a": a, "b": 0.8 * a + b, "c": a + c}
    clustered = {"data": data | {"person": np.arange(120) // 2}, "cluster": "person"}
    sites = {"data": data | {"site": np.arange(120) % 3}, "adjust_for": ["site"], "categorical": ["site"]}
    matrix = cc.Covariance(np.cov(list(data.values())), 120, names=list(data))
    pair, known = {"cause": "a", "effect": "b"}, cc.Knowledge(first=["a"], last=["b"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {
            **{name: cc.effect_set(data, "a", "b", name) for name in LATER_METHODS},
            **{f"all-{name}": cc.effect_sets(data, None, name, "bonferroni") for name in LATER_METHODS},
            **{
                f"clusters-{name}": cc.effect_set(**clustered, **pair, method=name, rng=0)
                for name in ("all-orders", "independence", "ols", "lingam", "greedy")
            },
            **{f"covariance-{name}": cc.effect_set(matrix, "a", "b", name) for name in ("lrt", "pivot", "pair")},
            "covariance-orderings": cc.ordering_set(matrix),
            "covariance-fit": cc.fit_equal_variance(matrix),
            "categories": cc.effect_set(**sites, **pair, method="independence"),
            "categories-parents": cc.invariant_parents(**sites, target="c", draws=99, rng=0),
            "first-and-last": cc.effect_set(data, "a", "b", "all-orders", knowledge=known),
            "scales": cc.effect_set(data, "a", "b", cc.BoundedVariances(3, {"a": 1, "b": 2, "c": 1})),
            "orderings-independence": cc.ordering_set(data, "independence"),
            "compare-later": cc.compare(data, "a", "b", LATER_METHODS),
            "report": cc.report(data, "a", "b", time_limit=None),
            "clusters-report": cc.report(**clustered, **pair, time_limit=None),
            "what_if": cc.what_if(data, "a", "b"),
            "what_if-all-orders": cc.what_if(data, "a", "b", "all-orders"),
            "sensitivity": cc.sensitivity(data, "a", "b", ratios=[1, 2, np.inf]),
        }


if __name__ == "__main__":
    print(*sorted(surface(cc.cmake_dir().parents[2] / "include" / "causalci")), sep="\n")

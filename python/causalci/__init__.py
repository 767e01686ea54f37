"""Confidence statements about causal effects when the causal graph is unknown.

The public API is the names in `__all__`, and those of `causalci.simulate` and `causalci.study`.
Start with `report`.
"""

import importlib as _importlib

from causalci._core import version as __version__  # noqa: F401

# Each name is imported on first use, which keeps `import causalci` quick. __init__.pyi lists them for type checkers.
_NAMES_BY_MODULE = {
    "analyses._compare": ("compare",),
    "analyses._confounding": ("confounding",),
    "analyses._effects": ("edge_sets", "effect_set", "effect_sets"),
    "analyses._fits": ("fit_almost_dag", "fit_equal_variance", "fit_lingam"),
    "analyses._installed": ("cmake_dir", "example_path"),
    "analyses._invariance": ("invariance_test", "invariant_parents"),
    "analyses._orderings": ("ordering_set",),
    "analyses._report": ("report",),
    "analyses._responses": ("impulse_response",),
    "analyses._sensitivity": ("sensitivity",),
    "analyses._what_if": ("what_if",),
    "common._diagnostic": ("Diagnostic",),
    "common._errors": (
        "AssumptionWarning",
        "ConvergenceError",
        "DataError",
        "DataWarning",
        "Error",
        "LimitWarning",
        "OptionError",
        "SearchLimitError",
    ),
    "common._message": ("Message", "Option"),
    "data._covariance": ("Covariance",),
    "data._keywords": ("Keyword", "shared_keywords"),
    "data._knowledge": ("Knowledge",),
    "files._data_file": ("DataFile",),
    "files._read": ("read_table",),
    "methods._all_orders": ("AllOrders",),
    "methods._almost_dag": ("AlmostDag",),
    "methods._base": ("Abilities", "Method", "Parameter"),
    "methods._bounded": ("BoundedVariances",),
    "methods._environments": ("Environments",),
    "methods._greedy": ("GreedyBootstrap",),
    "methods._independence": ("Independence",),
    "methods._lingam": ("LingamBootstrap",),
    "methods._lrt": ("LikelihoodRatio",),
    "methods._multiplicity": ("simultaneous_intervals",),
    "methods._ols": ("LeastSquares",),
    "methods._pair": ("PairEqualVariance",),
    "methods._pivot": ("Pivot",),
    "methods._registry": ("available_methods",),
    "methods._split": ("SplitLikelihoodRatio",),
    "results._base": ("Result",),
    "results._bootstrap_sets": ("BootstrapSets",),
    "results._comparison": ("Comparison",),
    "results._confounding": ("Confounding",),
    "results._effect_set": ("EffectSet",),
    "results._effect_sets": ("EffectSets",),
    "results._environments": ("Environment", "EnvironmentFindings"),
    "results._fit": ("Fit",),
    "results._invariance": ("Coefficient", "InvarianceTest", "InvariantParents", "SetTest"),
    "results._ordering_set": ("OrderingSet",),
    "results._report": ("Report",),
    "results._response": ("ImpulseResponse",),
    "results._sensitivity": ("Sensitivity",),
    "results._what_if": ("Question", "WhatIf"),
}
_HOMES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
_SUBPACKAGES = ("simulate", "study")
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name in _SUBPACKAGES:
        return _importlib.import_module(f"causalci.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'causalci' has no attribute {name!r}")
    value = globals()[name] = getattr(_importlib.import_module(f"causalci.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES, "__version__"]

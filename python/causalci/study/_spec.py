"""The specification of a study, and its expansion into cells and procedures."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from causalci import simulate
from causalci.common._checks import check_alpha, check_choice, check_flag, check_integer
from causalci.common._errors import OptionError
from causalci.methods._base import Method
from causalci.results._frozen import FrozenMapping
from causalci.study._identity import function_digest, function_name, to_plain
from causalci.study._procedures import check_keywords, library_call, own_call
from causalci.study._replicate import Cell, Procedure

DESIGNS = (
    "linear_model",
    "named_graph",
    "random_dag",
    "signed_dag",
    "lingam_dag",
    "single_change",
    "three_regimes",
    "shock_series",
    "stressed_model",
    "experiments",
    "regimes",
    "mixed",
    "curved",
    "structural_var",
)
_MOST_CELLS = 10_000
_MOST_METHODS = 1000
_CONTROL = re.compile(r"[\0-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\ud800-\udfff]")  # What breaks or garbles a line.
_MOST_CHUNKS = 1_000_000


@dataclass(frozen=True, init=False)
class Design:
    """A way to draw data sets, over a grid of parameters.

    Parameters
    ----------
    function
        The name of a design in `causalci.simulate`, or your own `function(rng=generator, **parameters)` that returns
        a `simulate.Sample`.
    label
        Its name in the results; by default the function's.
    **parameters
        A list or range is an axis of the grid. Anything else, a tuple or an array included, is one value.
    """

    function: str | Callable[..., simulate.Sample]
    label: str
    parameters: Mapping[str, Any]

    def __init__(
        self, function: str | Callable[..., simulate.Sample], /, *, label: str | None = None, **parameters: Any
    ) -> None:
        if any(function is getattr(simulate, name) for name in DESIGNS):
            function = function.__name__  # type: ignore[union-attr]
        if not callable(function):
            check_choice("a design's name", function, DESIGNS)
        name = function_name(function) if callable(function) else function
        vars(self).update(function=function, label=_to_label(label, name), parameters=FrozenMapping(parameters))

    def _cells(self) -> list[Cell]:
        function = self.function if callable(self.function) else getattr(simulate, self.function)
        where = f"design {self.label!r}"
        check_keywords(where, function, self.parameters, supplied=("rng",))
        return [
            Cell(function, point, {"design": self.label, **_origin(self.function), "parameters": _plain(where, point)})
            for point in _grid(where, self.parameters, _MOST_CELLS)
        ]


@dataclass(frozen=True, init=False)
class Analysis:
    """A method to apply to every data set, over a grid of options.

    Parameters
    ----------
    method
        A name or object that `effect_set` takes; "report", "confounding", "ordering_set", "impulse_response",
        "invariance_test" or "invariant_parents"; or your own `function(sample, **options)`. Yours also gets `alpha` and
        `rng` if it has parameters of those names. It returns a causalci result, a (low, high) interval for the sample's
        `true_effect`, or a dict of numbers.
    label
        Its name in the results; by default the method's.
    **options
        The method's own, with lists as axes as in `Design`. An effect method also takes `scope` ("effect" for the
        sample's pair, "effects" for all total effects or "edges" for all direct ones), `correction` and `alpha`.
    """

    method: str | Callable[..., Any]
    label: str
    options: Mapping[str, Any]

    def __init__(
        self, method: str | Method | Callable[..., Any], /, *, label: str | None = None, **options: Any
    ) -> None:
        if isinstance(method, Method):
            defaults = type(method)()._options()
            changed = {key: value for key, value in method._options().items() if value != defaults[key]}
            method, options = method.name, changed | options
        if not (callable(method) or isinstance(method, str)):
            raise OptionError(f"a method must be a name, a method object or a function, but is {method!r:.60}")
        name = function_name(method) if callable(method) else method
        vars(self).update(method=method, label=_to_label(label, name), options=FrozenMapping(options))

    def _procedures(self, alpha: float) -> list[Procedure]:
        where = f"method {self.label!r}"
        procedures = []
        for point in _grid(where, self.options, _MOST_METHODS):
            # A bound such as `ratio` may be infinite, which strict JSON can hold only as text.
            unbounded = {key: "inf" for key, value in point.items() if isinstance(value, float) and value == math.inf}
            stored = {"method": self.label, **_origin(self.method), "options": _plain(where, point | unbounded)}
            own_alpha = check_alpha(point.pop("alpha", alpha))
            if callable(self.method):
                procedures.append(Procedure(own_call(where, self.method, point, own_alpha), own_alpha, stored))
            else:
                procedures.append(Procedure(library_call(where, self.method, point, own_alpha), own_alpha, stored))
        return procedures


@dataclass(frozen=True, kw_only=True)
class Study:
    """Every method, applied to the same `replications` data sets from every cell of the designs' grids.

    Parameters
    ----------
    designs, methods
        `Design`s and `Analysis` objects. A bare name, method object or function stands for one with no options.
    seed
        With its cell and its number, this fixes all of a replication's random numbers.
    alpha
        The error rate of every method that does not state its own.
    chunk_size
        Replications per task and per stored file. By default 100 to 1,000, or fewer in a small study.
    name, description, plot
        For display only. `plot` may hold `metrics`, `x` and `quantiles`: what `causalci study summary --plot` draws.

    Examples
    --------
    >>> Study(designs=[Design("random_dag", n=[100, 500], d=4)], methods=["lrt", "pivot"], replications=200)
    <Study 'study': 2 cells x 2 methods x 200 replications>
    """

    designs: Sequence[Design | Callable[..., simulate.Sample]]
    methods: Sequence[Analysis | str | Method | Callable[..., Any]]
    replications: int = 1000
    seed: int = 0
    alpha: float = 0.05
    chunk_size: int | None = None
    name: str = "study"
    description: str = ""
    plot: Mapping[str, Any] = field(default_factory=dict)
    _cells: tuple[Cell, ...] = field(init=False, compare=False)
    _procedures: tuple[Procedure, ...] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        designs = tuple(item if isinstance(item, Design) else Design(item) for item in _items("designs", self.designs))
        methods = tuple(x if isinstance(x, Analysis) else Analysis(x) for x in _items("methods", self.methods))
        alpha = check_alpha(self.alpha)
        if not isinstance(self.description, str):
            raise OptionError(f"description must be text, but is {self.description!r:.60}")
        vars(self).update(
            designs=designs,
            methods=methods,
            replications=check_integer("replications", self.replications, least=1),
            seed=check_integer("seed", self.seed, most=2**53 - 1),
            alpha=alpha,
            name=_to_label(self.name, "study"),
            plot=FrozenMapping(check_plot(self.plot)),
            _cells=_distinct("design", (item._cells() for item in designs), _MOST_CELLS),
            _procedures=_distinct("method", (item._procedures(alpha) for item in methods), _MOST_METHODS),
        )
        if self.chunk_size is not None:
            size = check_integer("chunk_size", self.chunk_size, least=self._smallest_chunk)
            vars(self)["chunk_size"] = size

    def __repr__(self) -> str:
        size = f"{len(self._cells)} cells x {len(self._procedures)} methods x {self.replications} replications"
        return f"<Study {self.name!r}: {size}>"

    def replace(self, **changes: Any) -> Self:
        """Return a copy with other settings, such as `replications` or `methods`."""
        check_keywords("Study.replace", Study, {"designs": (), "methods": (), **changes})
        return replace(self, **changes)

    def sample(self, cell: int, replication: int) -> simulate.Sample:
        """Draw one replication's data set again. Both count from 0, as in the summary and the records."""
        chosen = self._cells[check_integer("cell", cell, most=len(self._cells) - 1)]
        return chosen.draw(chosen.stream(self.seed, check_integer("replication", replication))[1])

    @property
    def _smallest_chunk(self) -> int:
        return math.ceil(self.replications / (_MOST_CHUNKS // len(self._cells)))

    @property
    def _chunk_size(self) -> int:
        """Enough chunks to share among workers, each long enough to hide the cost of sending and storing it."""
        total = self.replications * len(self._cells)
        usual = min(max(total // 256, min(100, math.ceil(total / 16))), 1000)
        return min(self.chunk_size or max(usual, self._smallest_chunk), self.replications)

    def _specification(self) -> dict[str, Any]:
        """Return all that the results depend on."""
        return {
            "seed": self.seed,
            "replications": self.replications,
            "cells": [cell.stored for cell in self._cells],
            "methods": [{**procedure.stored, "alpha": procedure.alpha} for procedure in self._procedures],
        }


def check_plot(plot: object) -> dict[str, Any]:
    """Return a study's plot settings."""
    if not isinstance(plot, Mapping):
        raise OptionError(f"plot must be a table of metrics, x and quantiles, but is {plot!r:.60}")
    for key in plot:
        check_choice("a key of plot", key, ("metrics", "x", "quantiles"))
    checked: dict[str, Any] = to_plain("plot", plot)
    check_flag("plot.quantiles", checked.get("quantiles", False))
    if not all(
        isinstance(name, str) for name in [checked.get("x", ""), *_items("plot.metrics", checked.get("metrics", [""]))]
    ):
        raise OptionError("plot.x must be a name, and plot.metrics a list of names")
    return checked


def _to_label(label: object, default: str) -> str:
    label = default if label is None else label
    if not (isinstance(label, str) and label.strip() and not _CONTROL.search(label)):
        raise OptionError(f"a name or label must be one line of text, but is {label!r:.60}")
    return label


def _items(name: str, values: Any) -> Sequence[Any]:
    if not (isinstance(values, list | tuple) and values):
        raise OptionError(f"{name} must be a list with at least one entry, but is {values!r:.60}")
    return values


def _origin(function: str | Callable[..., Any]) -> dict[str, str]:
    if callable(function):
        return {"function": function_name(function), "source": function_digest(function)}
    return {"function": function}


def _plain(where: str, point: Mapping[str, Any]) -> dict[str, Any]:
    return {key: to_plain(f"{where}: {key}", value) for key, value in point.items()}


def _grid(where: str, values: Mapping[str, Any], most: int) -> list[dict[str, Any]]:
    axes = [value[: most + 1] if isinstance(value, list | range) else [value] for value in values.values()]
    for key, axis in zip(values, axes, strict=True):
        if not axis:
            raise OptionError(f"{where}: {key} is an empty list; a list is an axis of the grid, and needs a value")
    if math.prod(map(len, axes)) > most:
        raise OptionError(f"{where} has more than {most} combinations; split the study")
    return [dict(zip(values, point, strict=True)) for point in itertools.product(*axes)]


def _distinct(kind: str, groups: Iterable[list[Any]], most: int) -> tuple[Any, ...]:
    """Join the groups. Results go by label and settings, so no two entries may share both."""
    found: dict[int, Any] = {}
    for item in itertools.chain.from_iterable(groups):
        if found.setdefault(item.key, item) is not item:
            raise OptionError(f"{kind} {item.stored[kind]!r} appears twice with the same settings; give one a label")
        if len(found) > most:
            raise OptionError(f"the {kind}s have more than {most} combinations; split the study")
    return tuple(found.values())

"""The confidence set for the causal order."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from causalci._core import equal_variance
from causalci.common._checks import check_flag
from causalci.common._errors import DataError, SearchLimitError
from causalci.common._types import Label
from causalci.data._labels import find_label, to_labels
from causalci.results._base import Result
from causalci.results._captions import graph_attributes, titled
from causalci.results._environments import EnvironmentFindings, assumption_of, condition_of, misfit_text, moved_text
from causalci.results._evidence import Evidence
from causalci.results._graph import Arrow, Graph
from causalci.results._tested_steps import TestedSteps
from causalci.results._text import level, text_table

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OrderingSet(Result):
    """The causal orders that the data do not rule out. `order in o` tests one, given as labels from first to last.

    Attributes
    ----------
    alpha
        The error rate: the most probability with which a given true order is left out.
    best
        The labels from first to last in the best-fitting order. Others may fit as well.
    precedence
        A d x d array following `variables`: [a, b] says that some order in the set has a before b.
    equal_variance_pvalue
        A conservative test of equal error variances, and of any prior knowledge. NaN but for "pivot".
    method
        "pivot", "independence" or "environments".
    environments
        For "environments": which experiment moved which variable, and which evidence the set uses.
    exact
        False if a limit made this an outer set: it holds more orders than its definition, never fewer.
    """

    best: tuple[Label, ...]
    precedence: NDArray[np.bool_]
    equal_variance_pvalue: float
    alpha: float
    method: str = "pivot"
    exact: bool = True
    environments: EnvironmentFindings | None = None
    _evidence: Evidence | None = None  # A set has one of these two.
    _steps: TestedSteps | None = None

    def may_precede(self, first: Label, second: Label) -> bool:
        """Return whether some order in the set has `first` before `second`."""
        a, b = (find_label(label, self.variables, "may_precede") for label in (first, second))
        return bool(self.precedence[a, b])

    def __contains__(self, order: Iterable[Label]) -> bool:
        labels = to_labels(order)
        positions = [find_label(label, self.variables, "the ordering") for label in labels]
        if self._evidence is None:
            return self._tested_steps().allow(positions, self)
        context = self._evidence.context(self)
        return labels == self.best or equal_variance.contains(context, self._evidence, self.alpha, positions)

    def _tested_steps(self) -> TestedSteps:
        if self._steps is None:
            raise DataError("the stored result has neither evidence nor tested steps, so it is not whole")
        return self._steps

    @cached_property
    def count_bounds(self) -> tuple[int, int]:
        """A lower and an upper bound on the number of orders, equal when it is exact. Computed on first use."""
        if self._evidence is None:
            return self._tested_steps().count_bounds
        with self._evidence.context(self) as context:
            low, high = equal_variance.count(context, self._evidence, self.alpha)
        return int(low), int(high)

    @property
    def count(self) -> int:
        """The number of orders in the set. Raises SearchLimitError, with bounds, where that is out of reach."""
        low, high = self.count_bounds
        if low != high:
            raise SearchLimitError(
                f"counting the orders exactly is out of reach: there are {self._count_text()}; use count_bounds"
            )
        return low

    def __repr__(self) -> str:
        return f"<OrderingSet {self._level_text()}, best: {' < '.join(map(str, self.best))}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw which variable may precede which, and return the matplotlib axes."""
        from causalci.plot._matrix import draw_precedence, in_order

        title = titled(f"Plausible causal orders, {self._level_text()} set", self)
        return draw_precedence(ax, *in_order(self.variables, self.precedence, self.best), title=title)

    def to_networkx(self, *, reduced: bool = False) -> "nx.DiGraph[Label]":
        """Return what all the orders in the set agree on, as a directed graph. It needs the `graph` extra.

        Parameters
        ----------
        reduced
            Whether to leave out the edges that follow from others, which makes a clearer drawing.

        Returns
        -------
        networkx.DiGraph
            An edge from a to b says that a comes before b in every order. It does not say that a affects b.
        """
        return self._graph(reduced).to_networkx()

    def to_dot(self, *, reduced: bool = False) -> str:
        """Return the graph of `to_networkx` as text in Graphviz's DOT language. It needs no other package."""
        return self._graph(reduced).to_dot()

    def _graph(self, reduced: bool) -> Graph:
        before = self.precedence & ~self.precedence.T
        if check_flag("reduced", reduced):
            before &= ~(before @ before)  # The relation is transitive, so a longer path implies one of two steps.
        arrows = [Arrow(self.variables[first], self.variables[second], {}) for first, second in np.argwhere(before)]
        caption = f"An arrow means: comes before, in every order of the {self._level_text()} set. It shows no effect."
        about = graph_attributes(self, kind="precedence", alpha=self.alpha, method=self.method, exact=self.exact)
        return Graph(self.best, arrows, about, titled(caption, self))

    def _level_text(self) -> str:
        return level(self.alpha) if self.exact else f"{level(self.alpha)} outer"

    def _assumptions(self) -> tuple[str, str]:
        """Return the clause that begins the verdict, and what the set assumes."""
        if (found := self.environments) is not None:
            return condition_of(found), f"a linear model with no hidden common cause; {assumption_of(found)}"
        if self._evidence is None:
            return (
                "the links are linear and the errors are independent",
                "a linear model with no hidden common cause, and independent errors of any size and shape; large n",
            )
        return (
            "the error variances are equal",
            "a linear Gaussian model with no hidden common cause, and equal error variances "
            f"(p = {self.equal_variance_pvalue:.2g}); any n",
        )

    def _count_text(self) -> str:
        low, high = self.count_bounds
        if low == high:
            return f"{low:,}" if low < 10**15 else f"about {_rounded(low, up=False)}"
        return f"between {_rounded(low, up=False)} and {_rounded(high, up=True)}"

    def _describe(self) -> list[str]:
        def certainly_after(label: Label) -> str:
            column = self.variables.index(label)
            earlier = self.precedence[:, column] & ~self.precedence[column]
            names = [str(other) for other in self.best if earlier[self.variables.index(other)]]
            if len(names) > 8:
                return f"{len(names)} variables, the last {names[-1]}"
            return ", ".join(names) or "(none)"

        low, high = self.count_bounds
        condition, assumes = self._assumptions()
        reading = f"If {condition}, each variable comes after those beside it."
        if self._contradictions():
            reading = "In every order of the set, each variable comes after those beside it."
        return [
            f"{self._level_text()} confidence set for the causal order "
            f"({self.n} rows, {len(self.variables)} variables)",
            f"Orders in the set: {self._count_text()}{'' if low == high else ' (too many to count exactly)'}",
            f"{reading} The rows follow {'the' if self._evidence else 'a'} best order.",
            text_table({"variable": self.best, "always after": list(map(certainly_after, self.best))}),
            *misfit_text(self.environments),
            *moved_text(self.environments),
            f"Coming first does not imply having an effect. Assumes {assumes}.",
        ]

    def _columns(self) -> dict[str, list[Any]]:
        """One row for each ordered pair."""
        first, second = np.nonzero(~np.eye(len(self.variables), dtype=bool))
        return {
            "first": [self.variables[k] for k in first],
            "second": [self.variables[k] for k in second],
            "may_precede": self.precedence[first, second].tolist(),
            "must_precede": (~self.precedence[second, first]).tolist(),
            "contradicted": [bool(self._contradictions())] * len(first),
            "exact": [self.exact] * len(first),
        }

    def _derived(self) -> dict[str, Any]:
        low, high = self.count_bounds
        return {"count": low if low == high else None, "count_bounds": (low, high)}

    def _restore(self, stored: dict[str, Any]) -> None:
        match stored.get("count_bounds"):
            case [int(low), int(high)] if 0 < low <= high <= 2 * math.factorial(len(self.variables)):
                vars(self)["count_bounds"] = (low, high)
            case _:
                raise DataError("the stored result's count_bounds are missing or damaged")

    def _check_stored(self) -> None:
        (self._evidence or self._tested_steps()).check_stored(self)
        if self.precedence.shape != (len(self.variables),) * 2 or set(self.best) != set(self.variables):
            raise DataError("the stored result's order or precedence does not match its variables")


def _rounded(count: int, *, up: bool) -> str:
    """Return three digits and an exponent; the count may be too large for a float."""
    shift = len(str(count)) - 3
    if shift <= 3:
        return f"{count:,}"
    leading = str(-(-count // 10**shift) if up else count // 10**shift)
    return f"{leading[0]}.{leading[1:3]}e+{shift + len(leading) - 1:02d}"

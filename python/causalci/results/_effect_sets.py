"""Confidence sets for several effects."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from causalci.common._checks import check_choice, check_flag
from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.data._labels import to_label
from causalci.results._base import Result
from causalci.results._captions import graph_attributes, titled
from causalci.results._effect_set import EffectSet
from causalci.results._environments import misfit_text, moved_text
from causalci.results._evidence import Evidence
from causalci.results._graph import Graph
from causalci.results._text import level, text_table

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.axes import Axes

_MOST_FOREST_ROWS = 30  # Beyond this many sets, the default figure is a matrix.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EffectSets(Result):
    """Confidence sets from one fit. `t[cause, effect]` is an `EffectSet`, and iterating yields them all.

    Attributes
    ----------
    sets
        An `EffectSet` for each pair.
    method
        The method's name.
    alpha, correction
        The error rate: of each set if the correction is None, and otherwise of all at once.
    """

    sets: tuple[EffectSet, ...]
    method: str
    alpha: float
    correction: str | None = None
    _evidence: Evidence | None = None

    @cached_property
    def _by_pair(self) -> dict[tuple[Label, Label], EffectSet]:
        return {(item.cause, item.effect): item for item in self.sets}

    @property
    def exact(self) -> bool:
        """No limit made any of the sets an outer set."""
        return all(item.exact for item in self)

    def __getitem__(self, pair: tuple[Label, Label]) -> EffectSet:
        if pair not in self:
            raise KeyError(f"there is no set for {pair!r}; index with [cause, effect], for a pair that was computed")
        return self._by_pair[to_label(pair[0]), to_label(pair[1])]

    def __contains__(self, pair: object) -> bool:
        return isinstance(pair, tuple) and tuple(map(to_label, pair)) in self._by_pair

    def __iter__(self) -> Iterator[EffectSet]:
        return iter(self.sets)

    def __len__(self) -> int:
        return len(self.sets)

    def __repr__(self) -> str:
        counts = f"{len(self)} {self.sets[0].kind} effects, {sum(item.significant for item in self)} significant"
        return f"<{type(self).__name__} {self.method}, {level(self.alpha)}: {counts}>"

    def plot(self, ax: "Axes | None" = None, *, kind: str | None = None) -> "Axes":
        """Draw the sets as a "forest" or a "matrix" (by default, whichever suits their number); return the axes."""
        from causalci.plot._forest import draw_forest
        from causalci.plot._matrix import draw_sets
        from causalci.plot._style import distinct

        check_choice("kind", kind, (None, "forest", "matrix"))
        first, names, doubtful = self.sets[0], distinct(self.variables), "assumption contradicted"
        title = self._titled(f"{first.kind.capitalize()} effects: {level(self.alpha)} sets, {first._scope()}")
        place = {label: k for k, label in enumerate(self.variables)}
        if kind == "matrix" or (kind is None and len(self) > _MOST_FOREST_ROWS):
            cells = {(place[item.cause], place[item.effect]): item._row() for item in self}
            return draw_sets(ax, names, cells, title=title, doubtful=doubtful)
        rows = [item._row(f"{names[place[item.cause]]} → {names[place[item.effect]]}") for item in self]
        return draw_forest(ax, rows, title=title, xlabel=f"{first.kind} effect", looks={"doubtful": doubtful})

    def to_networkx(self, *, significant_only: bool = True) -> "nx.DiGraph[Label]":
        """Return the effects as a directed graph over all the variables. It needs the `graph` extra.

        Parameters
        ----------
        significant_only
            Whether an edge needs a set that rules out 0. Otherwise every pair that has a set is an edge.

        Returns
        -------
        networkx.DiGraph
            An edge has `low` and `high`, which span its whole set; `set`, the pieces as text; `includes_zero`,
            `significant`, `exact`, `contradicted` and `estimate`; and the estimate as `weight`, if there is one.
        """
        return self._graph(significant_only).to_networkx()

    def to_dot(self, *, significant_only: bool = True) -> str:
        """Return the graph of `to_networkx` as text in Graphviz's DOT language. It needs no other package."""
        return self._graph(significant_only).to_dot()

    def _graph(self, significant_only: bool) -> Graph:
        first = self.sets[0]
        shown = (
            [item for item in self if item.significant] if check_flag("significant_only", significant_only) else self
        )
        which = " that rule out 0" if significant_only else ""
        caption = f"{level(self.alpha)} sets{which}, for {first.kind} effects: {first._scope()}"
        about = graph_attributes(
            self,
            kind=first.kind,
            method=self.method,
            alpha=self.alpha,
            correction=self.correction,
            assumes=first.assumes,
        )
        return Graph(self.variables, [item._arrow() for item in shown], about, self._titled(caption))

    def _titled(self, heading: str) -> str:
        count = sum(item.contradicted for item in self)
        if 0 < count < len(self):
            return f"The data contradict the method for {count} of {len(self)} sets\n{heading}"
        return titled(heading, self)

    def _objection(self) -> list[str]:
        count = sum(item.contradicted for item in self)
        if count in (0, len(self)):
            return super()._objection()
        return [
            f"For {count} of the {len(self)} effects the data contradict this method's assumptions (see the warnings). "
            "Those sets have no guarantee."
        ]

    def _describe(self) -> list[str]:
        first = self.sets[0]
        scope = f"jointly over all {first.family_size} ({self.correction})" if self.correction else "each by itself"
        table: dict[str, list[Any]] = {
            "cause": [item.cause for item in self],
            "effect": [item.effect for item in self],
            "estimate": [item.estimate for item in self],
            "set": [item._set_text() + ("" if item.exact else " (outer)") for item in self],
            "significant": [None if item.contradicted else item.significant for item in self],
            "verdict": [item._verdict() for item in self],
        }
        if all(math.isnan(item.estimate) for item in self):
            del table["estimate"]
        title = f"{first.kind.capitalize()} effects: {level(self.alpha)} confidence sets, {scope}"
        shortest, *longer = sorted({item.condition for item in self}, key=lambda text: (len(text), text))
        further = ", and the further conditions in some sets' own summaries hold" if longer else ""
        condition = [] if all(item.contradicted for item in self) else [f"If {shortest}{further}:"]
        moved = [*misfit_text(first.environments), *moved_text(first.environments)]
        return [title, *condition, text_table(table), *moved, first._method_text(), *first._small_sample_note()]

    def _columns(self) -> dict[str, list[Any]]:
        tables = [item._columns() for item in self]
        return {name: [value for table in tables for value in table[name]] for name in tables[0]}

    def _derived(self) -> dict[str, Any]:
        return {"exact": self.exact}

    def _check_stored(self) -> None:
        if not self.sets:
            raise DataError("the stored result holds no sets")
        for item in self:
            item._check_stored()

    # The sets share one d x d factor, so it is stored once, not d^2 times.
    def to_dict(self) -> dict[str, Any]:
        """Return the whole result as strict JSON values, keyed by attribute name. `from_dict` reads it back."""
        stored = Result.to_dict(replace(self, sets=()))
        members = (item if self._evidence is None else replace(item, _evidence=None) for item in self)
        return {**stored, **self._derived(), "sets": [item.to_dict() for item in members]}

    def _restore(self, stored: dict[str, Any]) -> None:
        if self._evidence is not None:
            for item in self:
                vars(item)["_evidence"] = self._evidence
                item._check_stored()

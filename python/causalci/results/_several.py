"""Several sets for one effect, as one table or one figure."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from causalci.results._effect_set import EffectSet
from causalci.results._text import interval_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from causalci.plot._forest import Look


def marked_text(found: EffectSet, room: float = math.inf) -> str:
    """Return the set as text, marked if it is an outer set. With too little room, give the range that spans it."""
    text = found._set_text()
    if len(text) > room and len(found.intervals) > 1:
        low, high = found.intervals[0][0], found.intervals[-1][1]
        lone_zero = " or {0}" if found.includes_zero and not low <= 0 <= high else ""
        gap = ", not 0" if not found.includes_zero and low <= 0 <= high else ""
        text = f"within {interval_text(low, high)}{lone_zero}{gap}"
    return text if found.exact else f"{text} (outer)"


def meet(first: EffectSet, second: EffectSet) -> bool:
    """Return whether the two sets share a value."""
    if first.includes_zero and second.includes_zero:
        return True
    return any(a <= d and c <= b for a, b in first.intervals for c, d in second.intervals)


def stacked(parts: Iterable[tuple[Mapping[str, Any], EffectSet]]) -> dict[str, list[Any]]:
    """Return the sets' rows one below another, each after the columns that tell the sets apart."""
    table: dict[str, list[Any]] = {}
    for about, found in parts:
        own = found._columns()
        for name, values in ({name: [value] * len(own["low"]) for name, value in about.items()} | own).items():
            table.setdefault(name, []).extend(values)
    return table


def forest_of(
    ax: "Axes | None",
    sets: Iterable[tuple[str, EffectSet]],
    title: str,
    look: "Callable[[EffectSet], Look] | None" = None,
) -> "Axes":
    """Draw a row for each labelled set. `look` overrides how far a row is shown to be reliable."""
    from causalci.plot._forest import draw_forest
    from causalci.plot._style import plain

    rows = []
    for label, found in sets:
        row = found._row(plain(label, limit=60))
        rows.append(row if look is None else replace(row, look=look(found)))
    return draw_forest(
        ax,
        rows,
        title=title,
        xlabel=f"total effect of {plain(found.cause)} on {plain(found.effect)}",
        looks={"firm": "not contradicted", "doubtful": "contradicted", "faint": "not checked"},
    )

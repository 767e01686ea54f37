"""Confidence sets against the horizon."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from causalci.plot._forest import ISOLATED_ZERO, Row, effect_limits, mark
from causalci.plot._legend import title_and_legend
from causalci.plot._style import ACCENT, ALERT, INK, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ESTIMATE: dict[str, Any] = {"color": INK, "linestyle": "-", "linewidth": 1.4, "marker": "o", "markersize": 3}
_BAND_OPACITY = 0.2


def draw_band(ax: "Axes | None", sets: Sequence[Row], *, title: str, label: str, ylabel: str) -> "Axes":
    """Draw a band through the outer ends of each horizon's intervals, and on it a bar for each of those intervals.

    An isolated zero is a diamond. A set that runs off the axes ends in an arrow.
    """
    ax = axes(ax, width=6.6, height=4.2)
    from matplotlib.ticker import MaxNLocator

    bottom, top = effect_limits(sets)
    colour = ALERT if any(row.look == "doubtful" for row in sets) else ACCENT
    horizons = range(len(sets))

    def shown(value: float) -> float:
        return min(max(value, bottom), top)

    spans = [(row.intervals[0][0], row.intervals[-1][1]) if row.intervals else (0.0, 0.0) for row in sets]
    lows, highs = ([shown(span[end]) for span in spans] for end in (0, 1))
    ax.fill_between(horizons, lows, highs, color=colour, alpha=_BAND_OPACITY, linewidth=0)
    ax.axhline(0, color=INK, linewidth=0.8, linestyle="--")
    for horizon, row in enumerate(sets):
        for low, high in row.intervals:
            ax.vlines(horizon, shown(low), shown(high), colour, linewidth=1.4)
            mark(ax, [(horizon, end) for end in (low, high) if math.isfinite(end)], marker="_", color=colour)
            mark(ax, [(horizon, bottom)] if low < bottom else [], marker="v", color=colour, clip_on=False)
            mark(ax, [(horizon, top)] if high > top else [], marker="^", color=colour, clip_on=False)

    outer = "" if all(row.exact for row in sets) else " (outer)"
    entries: dict[str, dict[str, Any]] = {label + outer: {"color": colour, "linestyle": "-"}}
    if any(math.isfinite(row.estimate) and row.intervals for row in sets[1:] or sets):
        ax.plot(horizons, [row.estimate for row in sets], **_ESTIMATE)
        entries["estimate"] = _ESTIMATE
    if zeros := [(horizon, 0.0) for horizon, row in enumerate(sets) if row.isolated_zero]:
        mark(ax, zeros, color=colour, zorder=3, **ISOLATED_ZERO)
        entries["0, if the effect comes first"] = {"color": colour, **ISOLATED_ZERO}
    ax.set(ylim=(bottom, top), xlabel="horizon (periods after the impulse)", ylabel=ylabel)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    title_and_legend(ax, title, entries, columns=2)
    return ax

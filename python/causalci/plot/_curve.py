"""An effect that is not linear in its cause."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from causalci.plot._legend import title_and_legend
from causalci.plot._style import ACCENT, SECONDARY, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_curve(
    ax: "Axes | None", points: Sequence[tuple[float, float, float]], *, title: str, xlabel: str, ylabel: str
) -> "Axes":
    """Draw (cause, curve, line) points. They stand at the cause's quantiles, so their spacing shows where rows lie."""
    ax = axes(ax, width=6.4, height=3.8)
    causes, curve, line = zip(*points, strict=True)
    entries: dict[str, dict[str, Any]] = {
        "spline, at quantiles of the cause": {"color": ACCENT, "linestyle": "-", "marker": "o", "markersize": 3},
        "one slope": {"color": SECONDARY, "linestyle": "--"},
    }
    for values, style in zip((curve, line), entries.values(), strict=True):
        ax.plot(causes, values, **style)
    ax.set(xlabel=xlabel, ylabel=ylabel)
    title_and_legend(ax, title, entries)
    return ax

"""How strong a hidden cause must be."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from causalci.plot._legend import title_and_legend
from causalci.plot._style import ACCENT, ALERT, INK, MUTED, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 8
_LABEL_HEIGHT, _LABEL_WIDTH = 0.05, 0.22  # As shares of the axes.
_TICKS = np.array([0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1])


def draw_confounding(
    ax: "Axes | None",
    shares: tuple[float, float],
    benchmarks: Sequence[tuple[str, float, float]],
    *,
    exact: bool,
    title: str,
    xlabel: str,
    ylabel: str,
) -> "Axes":
    """Draw the strengths at which 0 joins the set, and at which an estimate reaches it, with the benchmarks.

    `shares` are the two robustness values. The benchmarks are (name, share of the cause, share of the effect), the
    strongest first. Both axes go by the square root, since most controls explain very little.
    """
    ax = axes(ax, width=6.4, height=5.2)
    causes, effects = [point[1] for point in benchmarks], [point[2] for point in benchmarks]
    limits = [min(1.0, 1.3 * max(0.03, 2 * shares[1], *along)) for along in (causes, effects)]
    for set_scale, set_ticks, limit in zip(
        (ax.set_xscale, ax.set_yscale), (ax.set_xticks, ax.set_yticks), limits, strict=True
    ):
        set_scale("function", functions=(_signed_root, lambda root: root * np.abs(root)))
        ticks = _TICKS[(limit >= _TICKS) & ((_TICKS != 0.02) | (limit < 0.3))]
        set_ticks(ticks, [f"{tick:.0%}" for tick in ticks])
    of_cause = np.linspace(1e-3, np.sqrt(min(limits[0], 0.9999)), 400) ** 2
    of_set, of_estimate = (np.minimum(_boundary(share, of_cause), 2) for share in shares)

    joins: dict[str, Any] = {"color": ALERT, "linestyle": "-"}
    reaches: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1}
    ax.fill_between(of_cause, of_set, 2, color=ALERT, alpha=0.12, linewidth=0)
    ax.plot(of_cause, of_set, **joins)
    ax.plot(of_cause, of_estimate, **reaches)
    bound = "" if exact else " (or beyond)"
    entries = {f"0 joins the set{bound}" if shares[0] else "0 may be in the set throughout": joins}
    entries[f"an estimate reaches 0{bound}"] = reaches
    if benchmarks:
        point: dict[str, Any] = {"color": ACCENT, "marker": "o", "linestyle": "none", "markersize": 5}
        ax.plot([x for _, x, _ in benchmarks], [y for _, _, y in benchmarks], clip_on=False, zorder=3, **point)
        entries["as strong as a measured control"] = point
    ax.set(xlim=(0, limits[0]), ylim=(0, limits[1]), xlabel=xlabel, ylabel=ylabel)
    _label(ax, [(name, (x / limits[0]) ** 0.5, (y / limits[1]) ** 0.5) for name, x, y in benchmarks[:_MOST_LABELS]])
    title_and_legend(ax, title, entries)
    return ax


def _signed_root(share: Any) -> Any:
    return np.sign(share) * np.sqrt(np.abs(share))


def _boundary(equal_share: float, of_cause: Any) -> Any:
    """Return the effect's share that gives as much bias as two equal shares do."""
    return equal_share**2 / max(1 - equal_share, 1e-12) * (1 - of_cause) / of_cause


def _label(ax: "Axes", points: Sequence[tuple[str, float, float]]) -> None:
    """Name points that are given as shares of the axes. A name that would cover anything moves up, on a thin line."""
    placed: list[tuple[float, float]] = []

    def covers(left: float, height: float) -> bool:
        a_name = any(abs(left - a) < _LABEL_WIDTH and abs(height - b) < _LABEL_HEIGHT for a, b in placed)
        return a_name or any(0 < x - left < _LABEL_WIDTH and -0.015 < y - height < _LABEL_HEIGHT for _, x, y in points)

    for name, x, y in sorted(points, key=lambda point: point[2]):
        leftward = x > 1 - _LABEL_WIDTH
        left, height = (x - 0.03 - _LABEL_WIDTH if leftward else x + 0.03), y + 0.02
        while covers(left, height):
            height += _LABEL_HEIGHT / 4
        placed.append((left, height))
        ax.annotate(
            name,
            (x, y),
            (left + _LABEL_WIDTH * leftward, height),
            xycoords="axes fraction",
            fontsize="small",
            horizontalalignment="right" if leftward else "left",
            arrowprops={"arrowstyle": "-", "color": MUTED, "linewidth": 0.6, "relpos": (float(leftward), 0.3)},
        )

"""A test statistic against the effect size that it tests."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from causalci.common._types import FloatArray
from causalci.plot._forest import ISOLATED_ZERO
from causalci.plot._legend import title_and_legend
from causalci.plot._style import ACCENT, ALERT, INK, MUTED, axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE: dict[str, Any] = {"color": INK, "linestyle": "-", "linewidth": 1.4}
_THRESHOLD: dict[str, Any] = {"color": ALERT, "linestyle": "--", "linewidth": 1}
_ZERO_THRESHOLD: dict[str, Any] = {"color": ALERT, "marker": "_", "markersize": 14}
_ZERO: dict[str, Any] = {"color": ACCENT, **ISOLATED_ZERO}
_BAND: dict[str, Any] = {"color": ACCENT, "alpha": 0.18}


def draw_profile(
    ax: "Axes | None",
    curve: tuple[FloatArray, FloatArray],
    threshold: float,
    intervals: Sequence[tuple[float, float]],
    zero: tuple[float, float] | None,
    *,
    title: str,
    xlabel: str,
    ylabel: str,
) -> "Axes":
    """Draw the curve of (effect sizes, statistics), its threshold and the bounded intervals where it lies below.

    `zero` is the statistic and the threshold of the test that puts the effect first, if that test accepts.
    """
    ax = axes(ax, width=6.6, height=4.4)
    grid, values = curve
    heights = [*values[values < threshold], threshold, *(zero or ())]
    bottom, top = min(0.0, *heights), max(heights)
    span = top - bottom or 1.0
    # Values far above the frame, infinite ones included, are drawn as leaving it.
    ax.plot(grid, np.minimum(values, top + 100 * span), **_CURVE)
    ax.axhline(threshold, **_THRESHOLD)
    for low, high in intervals:
        ax.axvspan(low, high, **_BAND)
    entries = {"cause first": _CURVE, "threshold": _THRESHOLD, "in the set": {**_BAND, "marker": "s", "markersize": 9}}
    if grid[0] < 0 < grid[-1]:
        ax.axvline(0, color=MUTED, linewidth=0.8, zorder=0)
    if zero is not None:
        ax.plot([0], [zero[0]], linestyle="none", **_ZERO)
        entries["effect first: 0 is in the set"] = _ZERO
        if zero[1] != threshold:
            ax.plot([0], [zero[1]], linestyle="none", **_ZERO_THRESHOLD)
            entries["threshold for effect first"] = _ZERO_THRESHOLD
    ax.set(xlim=(grid[0], grid[-1]), ylim=(bottom - 0.05 * span, top + 0.45 * span))
    ax.set(xlabel=xlabel, ylabel=f"{ylabel} (lower fits better)")
    title_and_legend(ax, title, entries)
    return ax


def profile_grid(intervals: Sequence[tuple[float, float]], *, with_zero: bool) -> FloatArray:
    """Return values across the whole set, and more about each piece, which may be far narrower than the gaps."""
    ends = [end for piece in intervals for end in piece] + [0.0] * with_zero
    margin = 0.15 * (max(ends) - min(ends)) or 0.1 * abs(ends[0]) or 1.0
    left, right = min(ends) - margin, max(ends) + margin
    steps = np.linspace(-0.25, 1.25, 61)
    near = [low + steps * (high - low) for low, high in intervals]
    grid: FloatArray = np.unique(np.concatenate([np.linspace(left, right, 81), *near]).clip(left, right))
    return grid

"""Square matrices over the variables: effects, and which may come before which. Labels are already plain."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._types import FloatArray, Label
from causalci.plot._forest import Row, mark
from causalci.plot._legend import title_and_legend
from causalci.plot._style import ACCENT, ALERT, INK, MUTED, axes, distinct

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NUMBERED = 12  # Variables, beyond which numbers no longer fit in the cells.
_MOST_NAMED = 64  # Beyond which only some rows and columns are named.
_DIAGONAL = "#e4e4e4"
_EITHER = "#f0c987"
# With a fixed aspect, the layout can push labels off the figure.
_IMAGE: dict[str, Any] = {"interpolation": "none", "aspect": "auto"}

# For the sets that get no colour: those that contain 0, are empty, or have no estimate.
_SYMBOLS: dict[str, dict[str, Any]] = {
    "only 0": {"marker": ".", "color": MUTED},
    "zero not ruled out": {"marker": "o", "color": MUTED, "markerfacecolor": "none"},
    "direction undecided": {"marker": "D", "color": INK, "markerfacecolor": "none"},
    "empty set": {"marker": "x", "color": ALERT},
    "positive, no estimate": {"marker": "^", "color": ACCENT},
    "negative, no estimate": {"marker": "v", "color": ALERT},
    "either sign, no estimate": {"marker": "d", "color": INK},
}
_OUTER: dict[str, Any] = {"marker": "s", "color": INK, "markerfacecolor": "white"}
_DOUBTFUL: dict[str, Any] = {"marker": "*", "color": INK}


def draw_sets(
    ax: "Axes | None", labels: Sequence[str], sets: Mapping[tuple[int, int], Row], *, title: str, doubtful: str
) -> "Axes":
    """Colour each [cause, effect] cell by its estimate if its set rules out 0, and otherwise give it a symbol.

    Outer sets, and those that look doubtful, get a mark in a corner; `doubtful` says what the latter means.
    """
    values = np.full((len(labels), len(labels)), np.nan)
    places: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for (cause, effect), row in sets.items():
        if symbol := _symbol(row):
            places[symbol].append((effect, cause))
        else:
            values[cause, effect] = row.estimate
        if not row.exact:
            places["outer set"].append((effect + 0.33, cause - 0.33))
        if row.look == "doubtful":
            places[doubtful].append((effect - 0.33, cause - 0.33))
    ax = _colour_cells(ax, labels, values, "estimate, where 0 is ruled out")
    entries = {**_SYMBOLS, "outer set": _OUTER, doubtful: _DOUBTFUL}
    for name, points in places.items():
        size = min(6.0, 200 / len(labels)) * (1 if name in _SYMBOLS else 0.6)
        mark(ax, points, markersize=size, markeredgewidth=size / 7, **entries[name])
    title_and_legend(ax, title, {name: style for name, style in entries.items() if name in places}, columns=2)
    return ax


def draw_weights(ax: "Axes | None", labels: Sequence[str], weights: FloatArray, *, title: str) -> "Axes":
    """Colour the [cause, effect] cells that are not 0."""
    ax = _colour_cells(ax, labels, np.where(weights == 0, np.nan, weights), "direct effect")
    title_and_legend(ax, title if weights.any() else f"{title}\nThe graph is empty: every weight is 0", {})
    return ax


def in_order(
    variables: Sequence[Label], matrix: NDArray[Any], order: Sequence[Label]
) -> tuple[list[str], NDArray[Any]]:
    """Return the variables' plain names and their matrix, both rearranged to follow the order."""
    names, positions = distinct(variables), [variables.index(label) for label in order]
    return [names[k] for k in positions], matrix[np.ix_(positions, positions)]


def _symbol(row: Row) -> str | None:
    if not row.intervals:
        return "only 0" if row.isolated_zero else "empty set"
    if row.isolated_zero:
        return "direction undecided"
    if any(low <= 0 <= high for low, high in row.intervals):
        return "zero not ruled out"
    if math.isfinite(row.estimate):
        return None
    if row.intervals[0][0] > 0:
        return "positive, no estimate"
    return "negative, no estimate" if row.intervals[-1][1] < 0 else "either sign, no estimate"


def _colour_cells(ax: "Axes | None", labels: Sequence[str], values: FloatArray, scale_label: str) -> "Axes":
    """Colour the cells that are not NaN."""
    ax = _square(ax, labels, rows="cause", columns="effect", extra_width=1.2)
    from matplotlib.colors import LinearSegmentedColormap

    shown = np.isfinite(values)
    reach = float(np.abs(values[shown]).max(initial=0)) or 1.0
    colours = LinearSegmentedColormap.from_list("effect", [ALERT, "#f7f7f7", ACCENT])
    image = ax.imshow(values, cmap=colours, vmin=-reach, vmax=reach, **_IMAGE)
    if shown.any():
        ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0.15, 0.035, 0.7)), label=scale_label)
    if len(labels) <= _MOST_NUMBERED:
        for row, column in np.argwhere(shown):
            value = values[row, column]
            colour = "white" if abs(value) > 0.65 * reach else INK
            text = f"{value:.3g}" if 10 <= abs(value) < 1000 else f"{value:.2g}"
            ax.text(column, row, text, ha="center", va="center", color=colour, fontsize=8 if len(text) < 6 else 6)
    return ax


def draw_precedence(ax: "Axes | None", labels: Sequence[str], may_precede: NDArray[np.bool_], *, title: str) -> "Axes":
    """Show for each row's variable whether it comes before the column's always, sometimes or never."""
    ax = _square(ax, labels, rows="this variable…", columns="…comes before this one", extra_width=0.2)
    from matplotlib.colors import ListedColormap

    shades = {"never": "white", "undecided": _EITHER, "always": ACCENT}
    codes = np.where(may_precede, np.where(may_precede.T, 1, 2), 0)
    ax.imshow(codes, cmap=ListedColormap(list(shades.values())), vmin=0, vmax=2, **_IMAGE)
    swatch = {"marker": "s", "markersize": 9, "markeredgecolor": MUTED}
    title_and_legend(ax, title, {name: {**swatch, "color": shades[name]} for name in reversed(shades)})
    return ax


def _square(ax: "Axes | None", labels: Sequence[str], *, rows: str, columns: str, extra_width: float) -> "Axes":
    """Return axes with a named row and column for each variable, and the diagonal greyed out."""
    count = len(labels)
    longest = max(map(len, labels))
    side, margin = float(np.clip(0.48 * count, 3.2, 6.0 + 0.05 * min(count, _MOST_NAMED))), 0.07 * longest
    ax = axes(ax, width=side + margin + 0.8 + extra_width, height=side + margin + 1.3)
    named = range(0, count, -(-count // _MOST_NAMED))
    size = 9 if count <= 20 else 8 if count <= 40 else 7
    fits_unrotated = 0.075 * longest < side / len(named)
    ax.set_xticks(named, labels[:: named.step], fontsize=size, rotation=0 if fits_unrotated else 90)
    ax.set_yticks(named, labels[:: named.step], fontsize=size)
    ax.set(xlim=(-0.5, count - 0.5), ylim=(count - 0.5, -0.5), xlabel=columns, ylabel=rows)
    ax.tick_params(length=0)
    ax.spines[:].set(visible=True, color=MUTED)
    ax.bar(range(count), 1, width=1, bottom=np.arange(count) - 0.5, color=_DIAGONAL)
    if count <= _MOST_NAMED:
        borders = np.arange(count - 1) + 0.5
        ax.hlines(borders, -0.5, count - 0.5, _DIAGONAL, linewidth=0.6)
        ax.vlines(borders, -0.5, count - 0.5, _DIAGONAL, linewidth=0.6)
    return ax

"""Columns whose values are labels: a covariate's levels, and the clusters of the rows."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._errors import DataError
from causalci.common._message import Message, Option
from causalci.common._types import Label
from causalci.data._labels import to_label
from causalci.data._mentions import DROP_MISSING, EXCLUDE
from causalci.data._source import excerpt

# A set-aside column may be a confounder if it has at most this many levels, and no more than one for every two rows.
FEW_LEVELS = 100
_LEVELS_SHOWN = 3


@dataclass(frozen=True, slots=True)
class Categories:
    """A column as its distinct values, in order of first appearance, and each row's position among them."""

    levels: list[Any]
    codes: NDArray[np.intc]  # -1 for a missing value.

    @classmethod
    def of(cls, column: NDArray[Any], label: Label) -> Self:
        """Number a column of any type. None, NaN, NaT and blank text are missing."""
        import pandas as pd

        try:
            positions, distinct = pd.factorize(column, size_hint=1024)
        except TypeError:
            raise DataError(f"column {label!r} must hold labels, such as numbers, text or dates") from None
        levels = (distinct.astype(str) if column.dtype.kind in "mM" else distinct).tolist()
        codes = positions.astype(np.intc)
        if column.dtype.kind in "OUS" and any(absent := list(map(_is_missing, levels))):
            renumbered = np.append(np.where(absent, -1, np.cumsum(np.logical_not(absent)) - 1), -1)
            return cls([level for level in levels if not _is_missing(level)], renumbered.astype(np.intc)[codes])
        return cls(levels, codes)

    def among(self, kept: NDArray[np.bool_] | None) -> Self:
        """Return those of the kept rows, of which none is missing, without the levels that they lack."""
        if kept is None:
            return self
        import pandas as pd

        positions, present = pd.factorize(self.codes[kept], size_hint=len(self.levels))
        return type(self)([self.levels[k] for k in present.tolist()], positions.astype(np.intc))

    def in_sorted_order(self) -> list[int]:
        """Return the levels' positions: numbers by size, and then anything else by its text."""

        def key(position: int) -> tuple[bool, Any]:
            level = self.levels[position]
            return (False, level) if isinstance(level, int | float) else (True, str(level))

        return sorted(range(len(self.levels)), key=key)

    def name(self, position: int) -> Label:
        """Return a level as results and messages show it."""
        level = self.levels[position]
        return to_label(int(level) if isinstance(level, float) and level.is_integer() else level)


def _is_missing(value: object) -> bool:
    if isinstance(value, str):
        return not value.strip()
    return value is None or type(value).__name__ in ("NAType", "NaTType") or bool(value != value)


def check_levels(categories: Categories, label: Label, *, covariate: bool = True) -> None:
    """Refuse a category whose indicators would leave nothing to analyse."""
    count, rows = len(categories.levels), len(categories.codes)
    leave = Message("take it out of ", Option("adjust_for")) if covariate else Message("leave it out with ", EXCLUDE)
    if count == 1:
        raise DataError(f"column {label!r} is constant (always {categories.name(0)!r}); ", leave)
    if 4 * count > 3 * rows:
        raise DataError(
            f"column {label!r} has {count} levels in {rows} rows, so an indicator for each level would fit most rows "
            "exactly; merge its levels, make it numeric if it is a measurement, or ",
            leave,
        )


def seen_once_note(categories: Categories, label: Label, levels: list[int], *, dropped: bool) -> Diagnostic:
    """Return the note on these levels, each of which has one row."""
    shown = ", ".join(excerpt(categories.name(k)) for k in levels[:_LEVELS_SHOWN])
    more = ", ..." if len(levels) > _LEVELS_SHOWN else ""
    fate = ", so it was dropped; check their spelling, or merge rare levels"
    if not dropped:
        fate = "; check their spelling, merge rare levels, or remove those rows"
    message = (
        f"column {label!r} has {len(levels)} level(s) seen only once ({shown}{more}); such a row is fitted exactly by "
        f"its level, and says nothing about any effect{fate}"
    )
    return data_note("levels_seen_once", message, label)


def has_few_levels(levels: int, rows: int) -> bool:
    return levels <= min(FEW_LEVELS, rows // 2)


def confounder_advice(column: NDArray[Any], label: Label, *, must_keep: bool) -> Message | None:
    """Return how to adjust for a set-aside column, if it is text with few levels.

    `must_keep` says that the column will be absent from the table that `read_table` returns.
    """
    if column.dtype.kind not in "OUS":
        return None
    categories = Categories.of(column, label)
    count = len(categories.levels)
    if count < 2 or not has_few_levels(count, int(np.count_nonzero(categories.codes >= 0))):
        return None
    reading = [f"read it with keep=[{label!r}] and "] if must_keep else []
    dropping: list[str | Option] = [" and ", DROP_MISSING] if (categories.codes < 0).any() else []
    return Message(
        f"it has {count} levels and may be a confounder, which would give false effects; to adjust for it, ",
        *reading,
        "pass ",
        Option("adjust_for", label, f"adjust_for=[{label!r}]"),
        *dropping,
    )

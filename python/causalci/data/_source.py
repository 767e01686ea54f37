"""Any input as named columns. A column is examined only when it is wanted, so a fault elsewhere stops nothing."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic
from causalci.common._types import FloatArray, Label

MAX_COLUMNS = 10_000
NO_VALUES = "no values"  # What an empty column holds.

Offsets: TypeAlias = NDArray[np.timedelta64]


@dataclass(frozen=True, slots=True, kw_only=True)
class Column:
    """Numbers with NaN for the missing ones, or the reason why there are none."""

    numbers: FloatArray | None = None
    holds: str = ""  # Of a column with no numbers at all: "text such as 'north'", "dates", ...
    has_many_levels: bool = False  # Of such a column: known to have too many values to be adjusted for.
    examples: tuple[Any, ...] = ()  # Of such a column in memory: some of its values, from first to last.
    fault: str = ""  # Of a damaged column of numbers: the message, after the column's name.
    notes: tuple[Diagnostic, ...] = ()  # What to tell a user who takes it as numbers.


def array_row(row: int) -> str:
    return f"row {row} (counting from 0)"


@dataclass(frozen=True, slots=True, kw_only=True)
class Source:
    """An opened table."""

    labels: tuple[Label, ...]
    rows: int
    column: Callable[[int], Column]
    raw: Callable[[int], NDArray[Any]]  # A column as numbers, datetime64 or objects.
    matrix: NDArray[Any] | None = None  # All the columns, where they are known to be real numbers.
    row_names: Mapping[Label, Callable[[], NDArray[Any]]] = field(default_factory=dict)  # Never variables.
    is_categorical: Callable[[Label], bool] = lambda label: False  # Of row names: stored as categories.
    # For a column or row names: local time less UTC in each row, if they are dates with a zone.
    utc_offsets: Callable[[Label], Offsets | None] = lambda label: None
    # For a column that reads as numbers: its cells as text, if the file writes them as labels, such as "01001".
    as_labels: Callable[[Label], NDArray[Any] | None] = lambda label: None
    # For a column of labels: text in it, such as "NA", that was taken for a missing value; or "".
    missing_text: Callable[[Label], str] = lambda label: ""
    place: Callable[[int], str] = array_row  # Where a user finds a row.
    is_file: bool = False
    notes: tuple[Diagnostic, ...] = ()
    not_observations: str = ""  # The error for an analysis, if the rows are evidently something else.

    def without(self, labels: Collection[Label]) -> "Source":
        """Return the table without these columns."""
        if not labels:
            return self
        kept = [k for k, label in enumerate(self.labels) if label not in labels]
        return replace(
            self,
            labels=tuple(self.labels[k] for k in kept),
            column=lambda k: self.column(kept[k]),
            raw=lambda k: self.raw(kept[k]),
            matrix=None,
        )


def exceeds_float(numbers: FloatArray) -> bool:
    """Whether some number is so large that float64 no longer tells neighbouring whole numbers apart."""
    return bool((np.abs(numbers) >= 2**53).any())


def whole_numbers(cells: list[int | None]) -> NDArray[Any]:
    """Return them exactly: as int64 if they fit, and otherwise as objects."""
    fit = all(cell is not None and -(2**63) <= cell < 2**63 for cell in cells)
    return np.array(cells, dtype=np.int64 if fit else object)


def excerpt(value: object) -> str:
    """Return a value as a message shows it: quoted, escaped and short."""
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")

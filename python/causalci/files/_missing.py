"""The user's own codes for missing values."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from causalci.common._errors import OptionError
from causalci.common._message import Option
from causalci.common._types import Label
from causalci.data._labels import find_label, to_label, to_labels
from causalci.files._spelling import is_number, read_cell

MissingValues: TypeAlias = Iterable[str | float] | Mapping[Any, str | float | Iterable[str | float]]


@dataclass(frozen=True, slots=True)
class MissingCodes:
    """The codes as they would be written in a cell, and the columns by the text of their labels."""

    everywhere: tuple[str, ...] = ()
    by_column: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, given: MissingValues) -> Self:
        """Take a list for every column, or a mapping by column, in which the key None stands for every column."""
        if not isinstance(given, Mapping):
            return cls(spellings(given, "missing_values"))
        codes = {key: spellings(values, "missing_values") for key, values in given.items()}
        return cls(codes.pop(None, ()), {str(to_label(key)): values for key, values in codes.items()})

    def in_column(self, label: Label) -> tuple[str, ...]:
        return self.everywhere + self.by_column.get(str(label), ())

    def in_unnamed_cells(self) -> tuple[str, ...]:
        """Return those to allow for before the columns are known. One column's code 9 is a number in the others."""
        words = (code for codes in self.by_column.values() for code in codes if not is_number(code))
        return (*self.everywhere, *words)

    def check_columns(self, labels: Sequence[Label]) -> None:
        for name in self.by_column:
            find_label(name, list(map(str, labels)), "a list of missing codes")


def spellings(values: object, option: str) -> tuple[str, ...]:
    """Return an option's value, or each of its values, as text."""
    if isinstance(values, Mapping):
        raise OptionError(Option(option), f" must list values such as -999 or 'NA', but has {values!r:.60}")
    return () if values is None else tuple(map(str, to_labels(values)))


def is_coded(values: NDArray[Any], codes: Iterable[str], stored: type[np.floating[Any]] | None = None) -> Any:
    """Mark the numbers that are codes, which were rounded with them if they were `stored` in fewer than 64 bits."""
    exact = np.array([read_cell(code).value for code in codes])
    with np.errstate(over="ignore"):
        # A column may have had 32 bits earlier in its life. No measurement is -99.9000015258789.
        rounded = exact.astype(stored) if stored else exact[np.floor(exact) != exact].astype(np.float32)
    return np.isin(values, np.concatenate([exact, rounded[np.isfinite(rounded)]]))

"""The columns that `adjust_for` names, as regressors: numbers as they are, and categories as indicators."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Option
from causalci.common._types import FloatArray, Label
from causalci.data._categories import Categories, check_levels
from causalci.data._source import Source
from causalci.data._variables import column_position, label_column, raw_column

# The indicators are a dense matrix, whose factorisation takes time in proportion to rows * indicators^2.
MAX_INDICATORS = 2000
MAX_INDICATOR_CELLS = 2**27  # 1 GiB.


class Term(NamedTuple):
    """One column of a regression: a numeric column, or the indicator of one level of a categorical one."""

    label: Label
    level: Label | None = None

    def __str__(self) -> str:
        return repr(self.label) if self.level is None else f"{self.label!r} (level {self.level!r})"


class Regressors(NamedTuple):
    """The covariates as the core takes them."""

    terms: tuple[Term, ...]
    values: FloatArray
    notes: list[Diagnostic]  # Not yet issued.


def categorical_covariates(
    source: Source, covariates: tuple[Label, ...], declared: Collection[Label]
) -> dict[Label, Categories]:
    """Return those that are declared categorical, or hold text or categories."""
    for label in declared:
        if label not in covariates:
            raw_column(source, label, "categorical")  # A misspelt name has its own error.
            raise OptionError(
                Option("categorical"),
                f" names {label!r}, but a categorical column can only be a covariate; name it in ",
                Option("adjust_for"),
                " too",
            )
    return {
        label: Categories.of(label_column(source, label, "adjust_for"), label)
        for label in covariates
        if label in declared or _holds_labels(source, column_position(source, label, "adjust_for"))
    }


def _holds_labels(source: Source, position: int) -> bool:
    """Dates may stand for a trend, and numbers mixed with text for a damaged measurement: neither is guessed at."""
    if source.as_labels(source.labels[position]) is not None:
        return True
    if source.matrix is not None:
        return False
    column = source.column(position)
    if column.numbers is not None or column.fault:
        return False
    return column.holds == "categories" or source.raw(position).dtype.kind in "OUS"


def to_regressors(
    covariates: tuple[Label, ...],
    numeric: Mapping[Label, FloatArray],
    categorical: Mapping[Label, Categories],
) -> Regressors:
    """Give each categorical covariate an indicator for every level but the first in sorted order."""
    notes = [note for label, categories in categorical.items() for note in check_levels(categories, label)]
    _check_size(categorical)
    terms: list[Term] = []
    columns: list[FloatArray | NDArray[np.bool_]] = []
    for label in covariates:
        if label in numeric:
            terms.append(Term(label))
            columns.append(numeric[label])
            continue
        categories = categorical[label]
        for position in categories.in_sorted_order()[1:]:
            terms.append(Term(label, categories.name(position)))
            columns.append(categories.codes == position)
    return Regressors(tuple(terms), np.array(columns, dtype=np.float64).T, notes)


def _check_size(categorical: Mapping[Label, Categories]) -> None:
    label, largest = max(categorical.items(), key=lambda item: len(item[1].levels))
    rows = len(largest.codes)
    count = sum(len(categories.levels) - 1 for categories in categorical.values())
    if count > (most := min(MAX_INDICATORS, MAX_INDICATOR_CELLS // rows)):
        raise DataError(
            Option("adjust_for"),
            f" needs {count} indicators, and the limit for {rows} rows is {most}; column {label!r} has "
            f"{len(largest.levels)} levels, so merge some, or leave it out",
        )

"""The columns that `adjust_for` names: numbers, dates and categories."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._message import Message, Option
from causalci.common._types import FloatArray, Label
from causalci.data._categories import Categories
from causalci.data._source import Source
from causalci.data._variables import column_position, label_column, to_numbers

_NAME_OF_CODES = re.compile(
    r"(?i:(.*[\W_])?(id|code|fips|zip|zipcode|postcode|naics|sic|gvkey|permno)|id[\W_].*"
    r"|(case|subj(ect)?|patient|person|user|firm|school|state|hh|s)id"
    r"|firm|company|county|state|country|region|district|village|city|site|centre|center|hospital|clinic|school"
    r"|household|person|subject|patient|industry|batch|stratum|block|pair|unit)|.*[a-z]I[dD]"
)
_NAME_OF_TIMES = re.compile(r"year|yr|month|quarter|week|day|date|time|period|wave|trend|age|^t$", re.IGNORECASE)
_FEWEST_GROUPS = 20
_PERHAPS_DATES = re.compile(r"dates|text or dates, such as .*\d")  # What a `Column` says that it holds.


class Term(NamedTuple):
    """One column of a regression: a numeric column, or the indicator of one level of a categorical one."""

    label: Label
    level: Label | None = None

    def __str__(self) -> str:
        return repr(self.label) if self.level is None else f"{self.label!r} (level {self.level!r})"


def categorical_covariates(
    source: Source, covariates: tuple[Label, ...], declared: Collection[Label]
) -> dict[Label, Categories]:
    """Return those that are declared categorical, or hold text or categories."""
    return {
        label: Categories.of(label_column(source, label, "adjust_for"), label)
        for label in covariates
        if label in declared or holds_labels(source, column_position(source, label, "adjust_for"))
    }


def numeric_covariates(source: Source, labels: tuple[Label, ...]) -> tuple[FloatArray, list[Diagnostic]]:
    """Return them as a matrix, with notes that are not yet issued. A date is a number of days."""
    dates = {label: days for label in labels if (days := as_days(source, label)) is not None}
    numbers = to_numbers(source, tuple(label for label in labels if label not in dates), "adjust_for", by_name=True)
    if not dates:
        return numbers.values, numbers.notes
    by_label = dict(zip(numbers.labels, numbers.values.T, strict=True)) | dates
    return np.array([by_label[label] for label in labels]).T, numbers.notes


def as_days(source: Source, label: Label) -> FloatArray | None:
    """Return the days since 1970 if the column holds dates, with NaN for the missing ones."""
    if source.matrix is not None:
        return None
    position = column_position(source, label, "adjust_for")
    if not _PERHAPS_DATES.match(source.column(position).holds):
        return None
    dates = source.raw(position)
    if dates.dtype.kind != "M":
        return None
    return np.asarray((dates.astype("datetime64[us]") - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"))


def codes_as_numbers(column: FloatArray, label: Label, *, is_cluster: bool) -> list[Diagnostic]:
    """Point out a numeric covariate that is probably a column of labels. With two values, there is no difference."""
    named = _NAME_OF_CODES.fullmatch(str(label)) is not None
    if not (is_cluster or named or _numbers_groups(column, label)):
        return []
    if len(np.unique(column)) <= 2 or not (is_cluster or (np.floor(column) == column).all()):
        return []
    reason = Message("is also the ", Option("cluster")) if is_cluster else "looks like an identifier"
    message = Message(
        f"column {label!r} ",
        reason,
        ", but is adjusted for as a quantity, which does not remove the differences between its groups; if its numbers "
        "are labels, name it in ",
        Option("categorical"),
    )
    return [data_note("codes_as_numbers", message, label)]


def _numbers_groups(column: FloatArray, label: Label) -> bool:
    """Whether it is one value after another, each in a run of the same length, as a balanced panel's units are."""
    if len(column) < 2 * _FEWEST_GROUPS or column[0] != column[1] or _NAME_OF_TIMES.search(str(label)):
        return False
    length = int(np.argmax(column != column[0]))
    if length == 0 or len(column) % length or len(column) < _FEWEST_GROUPS * length:
        return False
    runs = column.reshape(-1, length)
    return bool((runs == runs[:, :1]).all()) and len(np.unique(runs[:, 0])) == len(runs)


def holds_labels(source: Source, position: int) -> bool:
    """Dates may stand for a trend, and numbers mixed with text for a damaged measurement: neither is guessed at."""
    if source.as_labels(source.labels[position]) is not None:
        return True
    if source.matrix is not None:
        return False
    column = source.column(position)
    if column.numbers is not None or column.fault:
        return False
    return column.holds == "categories" or source.raw(position).dtype.kind in "OUS"

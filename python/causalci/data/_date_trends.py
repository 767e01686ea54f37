"""Dates that were set aside, though they may be a common cause of the variables."""

from collections.abc import Iterable, Mapping

import numpy as np

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._errors import DataError
from causalci.common._message import Message, Option
from causalci.common._types import FloatArray, Label
from causalci.data._categories import Categories
from causalci.data._covariates import as_days
from causalci.data._source import Source

_EVIDENT_Z = 3.29  # |correlation| sqrt(n) passes this by chance once in a thousand.
_NOTABLE_CORRELATION = 0.05
_SWEEPS = 5  # Over several categories. One is exact for one category, or a balanced panel.


def set_aside_dates(source: Source, notes: Iterable[Diagnostic]) -> dict[Label, FloatArray]:
    """Return each as days."""
    found = {}
    for label in (note.columns[0] for note in notes if note.code == "column_set_aside"):
        try:
            if (days := as_days(source, label)) is not None:
                found[label] = days
        except DataError:  # Ambiguous dates, say: a fault in an unused column stops nothing.
            continue
    return found


def predicted_by(
    days: FloatArray, values: FloatArray, covariates: FloatArray | None, fixed_effects: Mapping[Label, Categories]
) -> FloatArray:
    """Return each variable's correlation with the date, given what is adjusted for; or 0 where it is not evident."""
    dated = np.isfinite(days)
    if np.count_nonzero(dated) < 3:
        return np.zeros(values.shape[1])
    columns = np.column_stack([days, values, *([] if covariates is None else [covariates])])[dated]
    with np.errstate(all="ignore"):  # Columns that are constant or out of range are refused later, by name.
        columns -= columns.mean(axis=0)
        columns = np.nan_to_num(columns / np.abs(columns).max(axis=0), posinf=0, neginf=0)
        for categories in list(fixed_effects.values()) * (_SWEEPS if len(fixed_effects) > 1 else 1):
            codes = categories.codes[dated]
            sizes = np.bincount(codes)
            for column in columns.T:
                column -= (np.bincount(codes, column) / sizes)[codes]
        left, given = np.hsplit(columns, [1 + values.shape[1]])
        left -= given @ np.linalg.lstsq(given, left, rcond=None)[0]
        norms = np.linalg.norm(left, axis=0)
        correlations = left[:, 0] @ left[:, 1:] / (norms[0] * norms[1:])
    least = max(_NOTABLE_CORRELATION, _EVIDENT_Z / np.sqrt(len(left)))
    return np.where((np.abs(correlations) > least) & (norms[0] > 1e-6), correlations, 0.0)


def trend_note(date: Label, pair: tuple[Label, Label], correlations: tuple[float, float]) -> Diagnostic:
    """Return the warning for a date that predicts both columns of a pair."""
    message = Message(
        f"the dates of column {date!r} were set aside, but predict both {pair[0]!r} and {pair[1]!r} (correlations "
        f"{correlations[0]:.2f} and {correlations[1]:.2f}), and a shared trend gives a false effect; pass ",
        Option("adjust_for", date, f"adjust_for=[{date!r}]"),
    )
    return data_note("possible_confounder", message, date)

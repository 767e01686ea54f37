"""Which rows an analysis uses: those that are complete, and that say something about an effect."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._errors import DataError
from causalci.common._message import Message, Option
from causalci.common._types import FloatArray, Label
from causalci.data._categories import Categories, seen_once_note
from causalci.data._mentions import DROP_MISSING, EXCLUDE
from causalci.data._missing_labels import label_advice
from causalci.data._source import Source
from causalci.data._variables import to_numbers

Mask: TypeAlias = NDArray[np.bool_] | None  # None stands for all the rows.


def complete_rows(values: FloatArray, labels: Sequence[Label], source: Source, missing: str) -> Mask:
    """Return a mask of the rows with nothing missing, or None if that is all of them."""
    with np.errstate(over="ignore", invalid="ignore"):
        if math.isfinite(values.sum()):  # One pass, and no temporary array.
            return None

    def refuse(bad: NDArray[np.bool_], what: str, remedy: str) -> None:
        if len(affected := np.flatnonzero(bad.any(axis=0))):
            rows = np.flatnonzero(bad[:, affected[0]])
            others = f", and {len(affected) - 1} more column(s) have some" if len(affected) > 1 else ""
            raise DataError(
                f"column {labels[affected[0]]!r} has {len(rows)} {what} value(s), the first in "
                f"{source.place(int(rows[0]))}{others}; ",
                remedy,
            )

    refuse(np.isinf(values), "infinite", "correct them, or remove those rows")
    absent = np.isnan(values)
    if missing == "raise":
        refuse(absent, "missing", Message("fill them in, or pass ", DROP_MISSING, " to leave out those rows"))
    kept = ~np.asarray(absent.any(axis=1))
    return None if kept.all() else kept


def labelled_rows(column: Categories, label: Label, source: Source, missing: str) -> Mask:
    """Return the same for a column of labels."""
    if column.codes.min(initial=0) >= 0:
        return None
    try:
        return complete_rows(np.where(column.codes < 0, np.nan, 0.0)[:, np.newaxis], [label], source, missing)
    except DataError as error:
        raise DataError(error.message, label_advice(source, label)) from None


def in_all(masks: Iterable[Mask]) -> Mask:
    """Return the mask of the rows that every mask keeps."""
    given = [mask for mask in masks if mask is not None]
    if not given:
        return None
    kept = np.asarray(np.all(given, axis=0))
    if not kept.any():
        raise DataError("every row has a missing value; use ", EXCLUDE, " to leave out the columns that have most")
    return kept


def read_weights(source: Source, label: Label) -> tuple[FloatArray, list[Diagnostic]]:
    """Return the sampling weights, with NaN for the missing ones, and notes that are not yet issued."""
    _, values, notes, _ = to_numbers(source, (label,), "weights", by_name=True)
    weights = np.ascontiguousarray(values[:, 0])
    if len(bad := np.flatnonzero((weights < 0) | np.isinf(weights))):
        raise DataError(
            Option("weights"),
            f" must be finite and not negative, but column {label!r} has {len(bad)} other value(s), the first "
            f"{weights[bad[0]]:g} in {source.place(int(bad[0]))}; correct them, or remove those rows",
        )
    return weights, notes


def weighted_rows(kept: Mask, weights: FloatArray, label: Label) -> tuple[Mask, list[Diagnostic]]:
    """Return those of the kept rows whose weight is not 0, and a note on the others."""
    zero = weights == 0 if kept is None else kept & (weights == 0)
    if not zero.any():
        return kept, []
    rest = ~zero if kept is None else kept & ~zero
    if not rest.any():
        raise DataError(f"every row has weight 0 in column {label!r}; correct the ", Option("weights"))
    message = f"{np.count_nonzero(zero)} row(s) have weight 0 in column {label!r}, so they were dropped"
    return rest, [data_note("zero_weights", message, label)]


def rows_with_company(kept: Mask, fixed_effects: Mapping[Label, Categories]) -> tuple[Mask, list[Diagnostic]]:
    """Return those of the kept rows that are not alone in a level, and notes on the others.

    Dropping one category's lone rows may leave some in another, so this goes on until none is left.
    """
    once: dict[Label, list[int]] = {label: [] for label in fixed_effects}
    found = True
    while found:
        found = False
        for label, categories in fixed_effects.items():
            codes = categories.codes if kept is None else categories.codes[kept]
            alone = np.bincount(codes, minlength=len(categories.levels)) == 1
            if not alone.any():
                continue
            found = True
            once[label] += np.flatnonzero(alone).tolist()
            kept = ~alone[categories.codes] & (True if kept is None else kept)
            if not kept.any():
                raise DataError(
                    f"every row is alone in its level of {label!r}, or of another category, so nothing is left to "
                    "compare; merge levels, or take a category out of ",
                    Option("adjust_for"),
                )
    notes = [seen_once_note(fixed_effects[label], label, alone, dropped=True) for label, alone in once.items() if alone]
    return kept, notes

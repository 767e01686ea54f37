"""A table as a series: its rows in time order, its gaps, and its known environments."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note, issue
from causalci.common._errors import DataError
from causalci.common._message import Message
from causalci.common._types import Data, Label
from causalci.data._labels import to_labels
from causalci.data._mentions import DROP_MISSING
from causalci.data._missing_labels import label_advice, lost_label
from causalci.data._table import Table, open_source, prepare
from causalci.data._timeline import Timeline, missing_entries, read_timeline
from causalci.data._variables import one_label, raw_column


@dataclass(frozen=True, slots=True)
class Series:
    """The table's rows, and its `kept_rows`, are in time order."""

    table: Table
    timeline: Timeline | None
    environments: tuple[Label, ...]
    codes: NDArray[np.intc] | None  # For each original row, a position in `environments`, or -1 if it was dropped.


def prepare_series(
    data: Data,
    *,
    time: Label | None,
    environments: Label | None,
    lagged: bool,
    columns: Iterable[Label] | None,
    adjust_for: Iterable[Label],
    missing: str,
    categorical: Iterable[Label] = (),
) -> Series:
    """Apply the shared keywords, sort by `time`, and number the environments."""
    time, environments = one_label("time", time), one_label("environments", environments)
    extras = list(dict.fromkeys(label for label in (time, environments) if label is not None))
    source = open_source(data)
    labels = None if environments is None else raw_column(source, environments, "an option")
    labelled, lost = None, []
    if environments is not None and labels is not None and (unlabelled := missing_entries(labels)).any():
        if missing == "raise":
            raise DataError(
                f"column {environments!r} has {unlabelled.sum()} missing label(s); pass ",
                DROP_MISSING,
                label_advice(source, environments),
            )
        labelled, lost = ~unlabelled, lost_label(source, environments, labels)
        issue(lost)
    table = prepare(
        source,
        columns=columns,
        adjust_for=adjust_for,
        missing=missing,
        extras=extras,
        categorical=categorical,
        usable=labelled,
        indicators=True,
    )
    table = dataclasses.replace(table, notes=(*table.notes, *lost))
    timeline = None if time is None else read_timeline(table.extras[time], time, source.utc_offsets(time))
    order = None if timeline is None else timeline.order
    if order is not None:
        table = _sorted(table, order)
    if timeline is not None:
        table = dataclasses.replace(table, notes=table.notes + _check_spacing(timeline, lagged))
    if labels is None:
        return Series(table, timeline, (), None)
    return Series(table, timeline, *_number_environments(labels if order is None else labels[order], table.kept_rows))


def _sorted(table: Table, order: NDArray[np.intp]) -> Table:
    """Return the table in this order, which counts the original rows."""
    kept = np.ones(len(table.values), dtype=bool) if table.kept_rows is None else table.kept_rows
    places = np.cumsum(kept) - 1
    kept, places = kept[order], places[order]
    rows = places[kept]
    return dataclasses.replace(
        table,
        values=table.values[rows],
        covariates=None if table.covariates is None else table.covariates[rows],
        kept_rows=None if kept.all() else kept,
    )


def _check_spacing(timeline: Timeline, lagged: bool) -> tuple[Diagnostic, ...]:
    """Warn of tied or uneven times, and return the warning."""
    subject = f"time column {timeline.label!r}"
    if len(ties := timeline.ties()):
        fault = f"{subject} repeats a time in {len(ties)} row(s), first at {timeline.at(ties[0])}"
        if lagged:
            raise DataError(f"{fault}, so the row before is not defined; lags need one row for each time")
        code = "tied_times"
        message = f"{fault}; such rows stay in the order given, which must not depend on the target"
    elif lagged and len(steps := timeline.long_steps()):
        code = "uneven_times"
        message = Message(
            f"{subject} has {len(steps)} step(s) longer than the usual one, first from {timeline.at(steps[0] - 1)} to "
            f"{timeline.at(steps[0])}; lags count rows, so to keep them from reaching across, add the absent times "
            "as rows of missing values and pass ",
            DROP_MISSING,
        )
    else:
        return ()
    notes = (data_note(code, message, timeline.label),)
    issue(notes)
    return notes


def _number_environments(
    labels: NDArray[Any], kept: NDArray[np.bool_] | None
) -> tuple[tuple[Label, ...], NDArray[np.intc]]:
    """Return the distinct labels, and each row's number. They go by first appearance, so renaming changes nothing."""
    import pandas as pd

    used = slice(None) if kept is None else kept
    codes = np.full(len(labels), -1, dtype=np.intc)
    try:
        codes[used], distinct = pd.factorize(labels[used])
    except TypeError:
        raise DataError("the environments' labels must be numbers, text or dates") from None
    names = (int(name) if isinstance(name, float) and name.is_integer() else name for name in distinct)
    return to_labels(names), codes

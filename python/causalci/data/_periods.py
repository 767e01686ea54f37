"""A table as one series or a panel: each row's unit, and its period as a whole number."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note, issue
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Data, Label
from causalci.data._categories import Categories
from causalci.data._covariance import Covariance
from causalci.data._source import Source
from causalci.data._table import Table, open_source, prepare
from causalci.data._timeline import Timeline, read_timeline
from causalci.data._variables import label_column, raw_column

# Months and changes of the clock make periods differ in length by less than this share.
_PERIOD_SLACK = 0.25
_BEYOND_ANY_HORIZON = 2**31


@dataclass(frozen=True, slots=True)
class Periods:
    """The rows are in the order given. Periods are counted before any row is dropped, so that it leaves a gap."""

    table: Table
    numbers: NDArray[np.int64]  # Within a unit, adjacent periods differ by 1.
    units: NDArray[np.intc] | None  # In the order of their labels, so that the order of the rows changes nothing.
    dates: NDArray[np.intp] | None = None  # In a panel with times: a code for each, which the units share.
    used_units: int | None = None  # How many have a period with all its lags.

    def refuse_common_cause(self, position: int) -> None:
        """Raise DataError if all the units get one impulse. Their errors are then correlated, whatever the model."""
        if self.dates is None:
            return
        _, first, date = np.unique(self.dates, return_index=True, return_inverse=True)
        values = self.table.values[:, position]
        if 2 * len(first) <= len(values) and (values == values[first][date]).all():
            raise DataError(
                f"column {self.table.labels[position]!r} is the same in every unit at each time, so the units are not "
                "independent evidence of its effect; average them into one series, and leave out ",
                Option("unit"),
            )


def prepare_periods(data: Data, time: Label | None, unit: Label | None, lags: int, **keywords: Any) -> Periods:
    """Apply the keywords of `prepare`, and number the periods and the units."""
    if isinstance(data, Covariance):
        raise DataError("an impulse response needs the rows, which a covariance matrix lacks; give the series")
    if time is not None and time == unit:
        raise OptionError(Option("time"), " and ", Option("unit"), f" are both {time!r}; choose two different columns")
    source = open_source(data)
    times = None if time is None else raw_column(source, time, "time")
    units = None if unit is None else _read_units(source, unit)
    table = prepare(source, extras=[label for label in (time, unit) if label is not None], **keywords)
    codes = np.zeros(source.rows, dtype=np.intc) if units is None else units.codes
    numbers = np.empty(source.rows, dtype=np.int64)
    kept = slice(None) if table.kept_rows is None else table.kept_rows
    notes: tuple[Diagnostic, ...] = ()
    dates = None
    if time is None or times is None:
        numbers[np.argsort(codes, kind="stable")] = np.arange(source.rows)
    else:
        timeline = read_timeline(times, time, source.utc_offsets(time))
        numbers, notes = _number_periods(timeline, units)
        if units is not None:
            dates = np.searchsorted(timeline.keys, timeline.keys)
            dates = (dates if timeline.order is None else dates[np.argsort(timeline.order)])[kept]
    used = None
    if unit is not None and units is not None:
        used = _units_with_lags(numbers[kept], codes[kept], lags)
        notes += _note_unused_units(units, used, unit)
    issue(notes)
    others = {label: column for label, column in table.fixed_effects.items() if label != unit}  # Units have their own.
    table = dataclasses.replace(table, notes=table.notes + notes, fixed_effects=others)
    return Periods(
        table, numbers[kept], None if units is None else codes[kept], dates, None if used is None else len(used)
    )


def _units_with_lags(numbers: NDArray[np.int64], codes: NDArray[np.intc], lags: int) -> NDArray[np.intc]:
    order = np.argsort(numbers)  # The numbers run on from one unit to the next.
    now, then = order[lags:], order[:-lags]
    return np.unique(codes[now][(numbers[now] - numbers[then] == lags) & (codes[now] == codes[then])])


def _note_unused_units(units: Categories, used: NDArray[np.intc], label: Label) -> tuple[Diagnostic, ...]:
    if not len(unused := np.setdiff1d(np.arange(len(units.levels)), used)):
        return ()
    message = (
        f"{len(unused)} unit(s) of column {label!r}, such as {units.name(unused[0])!r}, have no period with all its "
        "lags, and were left out; check their spelling and their times"
    )
    return (data_note("short_units", message, label),)


def _read_units(source: Source, label: Label) -> Categories:
    found = Categories.of(label_column(source, label, "unit"), label)
    if len(absent := np.flatnonzero(found.codes < 0)):
        raise DataError(
            f"unit column {label!r} has {len(absent)} missing label(s), the first in {source.place(int(absent[0]))}, "
            "so those rows belong to no series; fill in the labels or remove the rows"
        )
    order = found.in_sorted_order()
    return Categories([found.levels[k] for k in order], np.argsort(order).astype(np.intc)[found.codes])


def _number_periods(timeline: Timeline, units: Categories | None) -> tuple[NDArray[np.int64], tuple[Diagnostic, ...]]:
    """A period is the shortest step within a unit. The usual step would not do: it may itself be a gap."""
    rows = np.arange(len(timeline.keys)) if timeline.order is None else timeline.order
    codes = np.zeros(len(rows), dtype=np.intc) if units is None else units.codes[rows]
    places = np.argsort(codes, kind="stable")  # In the timeline, by unit and then by time.
    within = np.flatnonzero(np.diff(codes[places]) == 0)
    earlier, later = places[within], places[within + 1]
    steps = (timeline.keys[later] - timeline.keys[earlier]).astype(np.float64)

    def of_unit(step: int) -> str:
        return "" if units is None else f" in unit {units.name(codes[later[step]])!r}"

    subject = f"time column {timeline.label!r}"
    if len(ties := np.flatnonzero(steps == 0)):
        raise DataError(
            f"{subject} repeats a time in {len(ties)} row(s), first {timeline.at(later[ties[0]])}{of_unit(ties[0])}; "
            "lags need one row for each time, so remove the repeats",
            *([", or for a panel pass ", Option("unit")] if units is None else []),
        )
    counts = _whole_periods(steps)
    advances = np.ones(len(rows), dtype=np.int64)
    advances[within + 1] = counts
    numbers = np.empty_like(advances)
    numbers[rows[places]] = advances.cumsum()
    if not len(gaps := np.flatnonzero(counts > 1)):
        return numbers, ()
    gap, shortest = (
        f"from {timeline.at(earlier[k])} to {timeline.at(later[k])}{of_unit(k)}" for k in (gaps[0], int(steps.argmin()))
    )
    message = Message(
        f"{subject} has {len(gaps)} gap(s), the first {gap}, if a period is its shortest step ({shortest}). A row that "
        "lacks a lag or its outcome is left out. If the periods are in fact adjacent, as trading days are, number them "
        "1, 2, 3, ... and pass that as ",
        Option("time"),
    )
    return numbers, (data_note("time_gaps", message, timeline.label),)


def _whole_periods(steps: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return the periods in each step. Nothing reaches across one that is no whole number of them."""
    if not len(steps):
        return np.empty(0, dtype=np.int64)
    with np.errstate(over="ignore", invalid="ignore"):
        lengths = steps / steps[steps / (1 + _PERIOD_SLACK) <= steps.min()].mean()
        whole = np.rint(lengths)
        usable = (np.abs(lengths - whole) < _PERIOD_SLACK) & (whole < _BEYOND_ANY_HORIZON)
    return np.where(usable, whole, _BEYOND_ANY_HORIZON).astype(np.int64)

"""Which of a table's columns are the variables, and why the others are not."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option
from causalci.common._types import FloatArray, Label
from causalci.data._arrays import examine
from causalci.data._categories import confounder_advice
from causalci.data._labels import find_label, to_label, to_labels
from causalci.data._mentions import EXCLUDE, quoted, subject
from causalci.data._source import Column, Source
from causalci.data._suspects import suspect_numbers


class Variables(NamedTuple):
    """Columns as numbers, with NaN for the missing ones."""

    labels: tuple[Label, ...]
    values: FloatArray
    notes: list[Diagnostic]  # Not yet issued.
    unused: dict[Label, str]  # Why each other column is left out.


def named_labels(names: object, source: Source, role: str) -> tuple[Label, ...]:
    """Return the labels that an option lists. A set has no order of its own, so it takes the table's."""
    labels = to_labels(names)
    if len(set(labels)) < len(labels):
        raise DataError(subject(role), f" names {Counter(labels).most_common(1)[0][0]!r} more than once; name it once")
    if isinstance(names, set | frozenset):
        return tuple(sorted(labels, key=lambda label: column_position(source, label, role)))
    return labels


def one_label(option: str, value: object) -> Label | None:
    """Return the label that an option names, or None if it is not given."""
    if value is None:
        return None
    if isinstance(value, str | int | np.integer) and not isinstance(value, bool):
        return to_label(value)
    raise OptionError(
        Option(option), f" must be the label of one column of the data, but is of type {type(value).__name__}"
    )


def with_row_names(source: Source, options: Iterable[object]) -> Source:
    """Return the table with those of its row names that some option names, such as an index's levels, as columns."""
    if not source.row_names:
        return source
    named = {label for option in options if option is not None for label in to_labels(option)}
    added = tuple(label for label in source.row_names if label in named and label not in source.labels)
    if not added:
        return source
    own = len(source.labels)

    def column(position: int) -> Column:
        if position < own:
            return source.column(position)
        label = added[position - own]
        return Column(holds="categories") if source.is_categorical(label) else examine(source.row_names[label]())

    return replace(
        source,
        labels=source.labels + added,
        column=column,
        raw=lambda position: source.raw(position) if position < own else source.row_names[added[position - own]](),
        matrix=None,
    )


def raw_column(source: Source, label: Label, role: str) -> NDArray[Any]:
    """Return a column, or the row names, as numbers, datetime64 or objects."""
    if label in source.row_names and label not in source.labels:
        return source.row_names[label]()
    return source.raw(column_position(source, label, role))


def label_column(source: Source, label: Label, role: str) -> NDArray[Any]:
    """Return the same for an option that takes labels, so that the codes 01 and 001 stay apart."""
    column = raw_column(source, label, role)
    written = source.as_labels(label)
    return column if written is None else written


def choose_variables(
    source: Source, columns: Iterable[Label] | None, taken: set[Label], *, analysed: bool = False
) -> Variables:
    """Return the chosen columns, but for those that another option has taken.

    `analysed` says that they go straight to an analysis, and not into a table for the user.
    """
    chosen = source.labels if columns is None else named_labels(columns, source, "columns")
    wanted = tuple(label for label in chosen if label not in taken) if taken else chosen
    labels, values, notes, unused = to_numbers(source, wanted, "columns", by_name=columns is not None)
    notes = [_as_confounder(note, source, analysed) if note.code == "column_set_aside" else note for note in notes]
    if len(set(map(type, labels))) > 1 and len(set(map(str, labels))) < len(labels):  # Alike in JSON.
        name = Counter(map(str, labels)).most_common(1)[0][0]
        raise DataError(f"one column is called {name} and another {name!r}; give each column its own name")
    if columns is not None:
        reason = Message(quoted("columns"), " leaves out; add it there")
        unused = dict.fromkeys(set(source.labels).difference(labels), reason)
    for label in source.row_names:
        unused.setdefault(label, "names the rows, so it is never a variable")
    return Variables(labels, values, [*source.notes, *notes], unused)


def _as_confounder(set_aside: Diagnostic, source: Source, analysed: bool) -> Diagnostic:
    """Return the note on a set-aside column, made a warning of confounding if the column has few levels."""
    [label] = set_aside.columns
    if source.column(column_position(source, label, "columns")).has_many_levels:
        return set_aside
    try:
        advice = confounder_advice(raw_column(source, label, "columns"), label, must_keep=not analysed)
    except DataError:  # Ambiguous dates, say: a fault in an unused column stops nothing.
        return set_aside
    if advice is None:
        return set_aside
    return data_note("possible_confounder", Message(set_aside.message, "; ", advice), label)


def column_position(source: Source, label: Label, role: str) -> int:
    """Return the position of the one column that has this label."""
    if label in source.row_names and label not in source.labels:
        raise DataError(subject(role), f" names {label!r}, which names the rows, so it is never a variable")
    position = find_label(label, source.labels, role)
    if (count := source.labels.count(label)) > 1:
        raise DataError(f"column name {label!r} appears {count} times; give each column its own name")
    return position


def to_numbers(source: Source, wanted: tuple[Label, ...], role: str, *, by_name: bool) -> Variables:
    """Convert the wanted columns. A file's that hold no numbers are set aside, unless they were asked for by name."""
    everything = wanted == source.labels and len(set(wanted)) == len(wanted)
    positions = range(len(wanted)) if everything else [column_position(source, label, role) for label in wanted]
    notes: list[Diagnostic] = []
    aside: dict[Label, str] = {}
    if source.matrix is not None:
        labels, values = wanted, source.matrix if everything else source.matrix[:, positions]
        if values.dtype != np.float64 or not values.flags.aligned:
            with np.errstate(over="ignore", invalid="ignore"):
                values = values.astype(np.float64)
    else:
        found = []
        for label, position in zip(wanted, positions, strict=True):
            column = source.column(position)
            if column.numbers is not None:
                found.append(column.numbers)
                notes += column.notes
            elif source.is_file and column.holds and not by_name:
                aside[label] = f"holds {column.holds}, not numbers"
                message = f"column {label!r} holds {column.holds}, so it was set aside"
                notes.append(data_note("column_set_aside", message, label))
            else:
                raise DataError(_refusal(label, column, role, by_name))
        labels = tuple(label for label in wanted if label not in aside)
        values = np.array(found).reshape(len(found), source.rows).T
    if source.is_file:
        notes += suspect_numbers(values, labels, source.place, by_name=by_name)
    return Variables(labels, values, notes, aside)


def _refusal(label: Label, column: Column, role: str, by_name: bool) -> Message:
    leave = Message("take it out of ", quoted(role)) if by_name else Message("leave it out with ", EXCLUDE)
    if role == "weights":
        levels = Message("")
    elif role == "adjust_for":
        levels = Message(". To adjust for each of its distinct values, name it in ", Option("categorical"), " too")
    else:
        levels = Message(". If it is a background factor, such as a site, name it in ", Option("adjust_for"))
    if column.fault:
        hint = levels if role == "adjust_for" else ""
        return Message(f"column {label!r} ", column.fault, "; or, if it is not a variable, ", leave, hint)
    return Message(f"column {label!r} holds {column.holds}, not real numbers; convert it, or ", leave, levels)

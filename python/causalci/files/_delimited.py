"""Delimited text as a table."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.data._source import Column, Offsets, Source
from causalci.files._body import find_body
from causalci.files._cells import Cells
from causalci.files._columns import Columns
from causalci.files._layout import Layout, find_layout
from causalci.files._lines import tidy_lines
from causalci.files._missing import MissingCodes
from causalci.files._options import ReadOptions
from causalci.files._spelling import EMPTY, NUMBER
from causalci.files._summaries import keep_observations

# No name, or one that pandas or R gives to the column of row names.
_ROW_NAMES = re.compile(r"|Unnamed: 0(\.\d+)?|\.\.\.1|[Rr]ow[._]?names?|__index_level_0__")


def open_delimited(text: bytes, options: ReadOptions, line_word: str = "line") -> Source:
    """Return the table in text that `to_plain_text` gave. `line_word` is what messages call a line."""
    layout = find_layout(text, options, line_word)
    cells, notes = _read_cells(text, layout, options, line_word)
    codes = _codes_by_position(cells, layout, options.missing_values)
    for k, own in codes.items():
        cells.blank(k, own)
    notes += keep_observations(cells)
    columns = Columns(cells, options, codes)

    names = layout.names or [""] * layout.width
    used = [k for k in range(layout.width) if names[k] or columns.seen[k] != EMPTY]
    row_names: dict[Label, Callable[[], NDArray[Any]]] = {}
    positions: dict[Label, int] = {}
    while layout.names and used and _ROW_NAMES.fullmatch(names[used[0]]) and (names[used[0]] or not row_names):
        first = used.pop(0)
        for name in ("index", names[first]) if names[first].lower().startswith("row") else ("index",):
            row_names[name], positions[name] = partial(columns.raw, first, name), first
        if columns.seen[first] & NUMBER and not columns.counts_rows(first):
            called = f"is called {names[first]!r}" if names[first] else "has no name"
            message = f"column {first + 1} {called}, so it was taken for row names and set aside"
            notes.append(data_note("row_names_assumed", message))
    labels: list[Label] = [names[k] or f"column {k + 1}" for k in used]
    if layout.names is None or labels == [str(k) for k in range(len(used))]:
        labels = list(range(len(used)))
    options.missing_values.check_columns(labels)
    positions.update(zip(labels, used, strict=True))
    unnamed = {k for k in used if layout.names and not names[k]}

    def column(position: int) -> Column:
        examined = columns.examine(used[position], labels[position])
        if used[position] in unnamed and examined.numbers is not None:
            return Column(fault="holds numbers but has no name in the header; give it one")
        return examined

    def utc_offsets(label: Label) -> Offsets | None:
        dates = columns.dates(positions[label], label)
        return None if dates is None else dates.offsets

    adjacent = bool(used) and used[-1] - used[0] == len(used) - 1
    plain = adjacent and not unnamed and all(map(columns.is_plain, used))
    return Source(
        labels=tuple(labels),
        rows=len(cells.rows),
        column=column,
        raw=lambda position: columns.raw(used[position], labels[position]),
        matrix=cells.values[:, used[0] : used[-1] + 1] if plain else None,
        row_names=row_names,
        utc_offsets=utc_offsets,
        as_labels=lambda label: columns.as_labels(positions[label]),
        missing_text=lambda label: columns.missing_text(positions[label]),
        place=cells.rows.place,
        is_file=True,
        notes=(*layout.notes, *notes),
    )


def _codes_by_position(cells: Cells, layout: Layout, missing: MissingCodes) -> dict[int, tuple[str, ...]]:
    """Return the codes that were given for single columns. With no header, the labels count the filled columns."""
    if not missing.by_column:
        return {}
    if layout.names is None:
        names = {k: str(label) for label, k in enumerate(np.flatnonzero((cells.kinds != EMPTY).any(axis=0)).tolist())}
    else:
        names = {k: name or f"column {k + 1}" for k, name in enumerate(layout.names)}
    return {k: missing.by_column[name] for k, name in names.items() if name in missing.by_column}


def _read_cells(text: bytes, layout: Layout, options: ReadOptions, line_word: str) -> tuple[Cells, list[Diagnostic]]:
    """Index the rows only if it is in doubt whether each line is a full one."""
    cells = None
    if lines := tidy_lines(text, layout.separator, layout.start, layout.width, line_word):
        with suppress(DataError):  # The index will tell which line is at fault.
            cells = Cells(lines, layout, options)
    if cells is not None and not (cells.kinds[:, -1] == EMPTY).any():
        return cells, []
    rows, notes = find_body(text, layout, line_word)
    if cells is None or len(cells.rows) != len(rows) or rows.has_quotes:
        cells = Cells(rows, layout, options)
    return cells, notes

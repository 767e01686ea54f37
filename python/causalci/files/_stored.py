"""What the columns of a file with types amount to, given their value labels, their units and the user's codes."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import data_note
from causalci.common._types import Label
from causalci.data._source import Column, Source, excerpt
from causalci.files._missing import MissingCodes, is_coded
from causalci.files._spelling import COMMA, DOUBTFUL_COMMA, EMPTY, read_cell
from causalci.files._units import could_be_quantity, few_labels, read_quantities


class StoredTable(NamedTuple):
    """A table, and what its file says of the columns."""

    source: Source
    value_labels: Mapping[Any, Mapping[Any, str]] = {}
    single_precision: Collection[Label] = ()  # Columns of 32-bit floats that the library has widened.


def interpret(table: StoredTable, missing: MissingCodes) -> Source:
    """Return the table as an analysis takes it."""
    source = table.source
    missing.check_columns(source.labels)

    def blanked(values: NDArray[Any], k: int) -> NDArray[Any]:
        if not (codes := missing.in_column(source.labels[k])):
            return values
        if values.dtype == object:
            return np.where([str(value) in codes for value in values], np.array(None), values)
        if values.dtype.kind not in "fiu":
            return values
        dtype = np.dtype(np.float32) if source.labels[k] in table.single_precision else source.raw(k).dtype
        coded = is_coded(values, codes, dtype.type if dtype in (np.float16, np.float32) else None)
        return np.where(coded, np.nan, values) if coded.any() else values

    def raw(k: int) -> NDArray[Any]:
        return blanked(source.raw(k), k)

    worded: dict[int, Column] = {}  # The columns that are not stored as numbers, which are slow to examine.

    def column(k: int) -> Column:
        if k in worded:
            return worded[k]
        examined, label = source.column(k), source.labels[k]
        if examined.numbers is None:
            measured = _measurements(raw(k), source, label) if any(map(could_be_quantity, examined.examples)) else None
            if measured is not None and measured.numbers is not None:
                measured = replace(measured, numbers=blanked(measured.numbers, k))
            return worded.setdefault(k, measured or examined)
        examined = replace(examined, numbers=blanked(examined.numbers, k))
        return _with_value_labels(examined, label, table.value_labels.get(label, {}))

    def as_labels(label: Label) -> NDArray[Any] | None:
        if label not in source.labels:
            return None
        k = source.labels.index(label)
        return few_labels(raw(k)) if not column(k).holds and k in worded else None

    is_plain = not (missing.everywhere or missing.by_column or table.value_labels)
    return replace(
        source, column=column, raw=raw, as_labels=as_labels, matrix=source.matrix if is_plain else None, is_file=True
    )


def _measurements(cells: NDArray[Any], source: Source, label: Label) -> Column | None:
    """Return a column of text as numbers, if each has a unit."""
    texts = cells.tolist()

    def example(text: str) -> str:
        return f"{excerpt(text)} in {source.place(texts.index(text))}"

    found = read_quantities([t for t in texts if isinstance(t, str) and read_cell(t.strip()).kind != EMPTY], example)
    if found is None or found.fault:
        return found and Column(fault=found.fault)
    for text, number in found.numbers.items():
        if number.kind & (COMMA | DOUBTFUL_COMMA):
            return Column(fault=f"holds measurements as text, such as {example(text)}; store them as numbers")
    numbers = [found.numbers[text].value if text in found.numbers else np.nan for text in texts]
    return Column(numbers=np.array(numbers), notes=(found.note(label),))


def _with_value_labels(column: Column, label: Label, meanings: Mapping[Any, str]) -> Column:
    """Point out numbers that stand for words. Two codes make an indicator, whose size does mean something."""
    if not meanings or column.numbers is None:
        return column
    distinct = np.unique(column.numbers[~np.isnan(column.numbers)]).tolist()
    labelled = [value for value in distinct if value in meanings]
    if not labelled or len(distinct) <= 2:
        return column
    message = (
        f"column {label!r} has value labels, such as {excerpt(meanings[labelled[-1]])} for {labelled[-1]:g}, and was "
        "read as numbers; check that they are amounts, not codes for categories or for missing values"
    )
    return replace(column, notes=(data_note("value_labels", message, label),))

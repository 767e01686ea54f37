"""Tables in memory: arrays, data frames, mappings of columns and lists of rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._errors import DataError
from causalci.common._types import Data, Label
from causalci.data._arrays import REAL_KINDS, examine, is_instance, to_raw, unmasked, utc_offsets
from causalci.data._labels import to_label, to_labels
from causalci.data._source import Source, array_row, excerpt
from causalci.data._stored_frames import restore

_ACCEPTED = "a pandas, Polars or Arrow table, a mapping of columns, a 2-D array, a list of rows or a path"


def open_memory(data: Data) -> Source:
    """Return the columns of anything but a file."""
    if isinstance(data, np.ndarray):
        return _from_array(data)
    if isinstance(data, Mapping):
        return _from_mapping(data)
    if isinstance(data, list | tuple):
        return _from_rows(data)
    if is_instance(data, "pandas", "DataFrame"):
        return _from_pandas(data)
    if is_instance(data, "pyarrow", "RecordBatch") or is_instance(data, "pyarrow", "Table"):
        return _from_stored_frame(data.schema.names, data.columns, data.schema.pandas_metadata)
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.DataFrame):
        return _from_stored_frame(frame.columns, [frame.get_column(name) for name in frame.columns], None)
    if isinstance(frame, nw.LazyFrame):
        raise DataError("data is a lazy frame; collect it first")
    if hasattr(data, "__array__"):
        return _from_array(np.asarray(data))
    raise DataError(f"data must be {_ACCEPTED}, but is of type {type(data).__name__}")


def _from_array(array: NDArray[Any]) -> Source:
    if array.dtype.names and array.ndim == 1:
        return _from_columns(array.dtype.names, [array[name] for name in array.dtype.names])
    if array.ndim != 2:
        raise DataError(f"data must have a row per observation and a column per variable, but have shape {array.shape}")
    array = unmasked(array)
    matrix = array if array.dtype.kind in REAL_KINDS else None
    return _source(tuple(range(array.shape[1])), len(array), lambda k: array[:, k], {}, matrix)


def _from_pandas(frame: Any) -> Source:
    plain = all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in frame.dtypes.tolist())
    levels = {
        "index" if name is None else to_label(name): partial(frame.index.get_level_values, k)
        for k, name in enumerate(frame.index.names)
    }
    matrix = frame.to_numpy() if plain else None
    return _source(to_labels(frame.columns.tolist()), len(frame), lambda k: frame.iloc[:, k], levels, matrix)


def _from_stored_frame(names: Sequence[str], columns: Sequence[Any], metadata: Any) -> Source:
    """Return an Arrow or Polars table, which may be a pandas table that was stored."""
    stored = restore(names, columns, metadata)
    return _from_columns(to_labels(stored.names), stored.columns, stored.levels)


def _from_mapping(mapping: Mapping[Any, Any]) -> Source:
    labels, columns = to_labels(mapping.keys()), list(mapping.values())
    for label, values in zip(labels, columns, strict=True):
        if not _is_sequence(values):
            raise DataError(f"column {label!r} must be a sequence of values, but is {excerpt(values)}")
    series = [(label, s) for label, s in zip(labels, columns, strict=True) if is_instance(s, "pandas", "Series")]
    for label, values in series[1:]:
        if not values.index.equals(series[0][1].index):
            raise DataError(f"columns {series[0][0]!r} and {label!r} have different indexes; align them in a DataFrame")
    return _from_columns(labels, columns)


def _from_rows(rows: Sequence[Any]) -> Source:
    if not rows:
        raise DataError("the data have no rows")
    if all(isinstance(row, Mapping) for row in rows):
        keys = dict.fromkeys(key for row in rows for key in row)
        return _from_columns(to_labels(keys), [[row.get(key) for row in rows] for key in keys])
    for k, row in enumerate(rows):
        if not _is_sequence(row):
            raise DataError(f"{array_row(k)} must be a sequence with a value per variable, but is {excerpt(row)}")
        if len(row) != len(rows[0]):
            raise DataError(f"{array_row(k)} has {len(row)} values, but the first row has {len(rows[0])}")
    source = _from_columns(tuple(range(len(rows[0]))), list(zip(*rows, strict=True)))
    return replace(source, labels=to_labels(rows[0]._fields)) if hasattr(rows[0], "_fields") else source


def _is_sequence(value: Any) -> bool:
    unordered_or_text = isinstance(value, str | bytes | Mapping | set | frozenset)
    return hasattr(value, "__len__") and not unordered_or_text and getattr(value, "ndim", 1) == 1


def _from_columns(
    labels: tuple[Label, ...], columns: Sequence[Any], index: Mapping[Label, Any] | None = None
) -> Source:
    for label, values in zip(labels, columns, strict=True):
        if len(values) != len(columns[0]):
            raise DataError(f"column {label!r} has {len(values)} values, but {labels[0]!r} has {len(columns[0])}")
    levels = {name: partial(index.__getitem__, name) for name in index} if index else {}
    return _source(labels, len(columns[0]) if columns else 0, columns.__getitem__, levels)


def _raw_row_names(fetch: Callable[[], Any]) -> NDArray[Any]:
    return to_raw(fetch())


def _source(
    labels: tuple[Label, ...],
    rows: int,
    column: Callable[[int], Any],
    levels: Mapping[Label, Callable[[], Any]],
    matrix: NDArray[Any] | None = None,
) -> Source:
    """`column` and `levels` fetch the columns and the row names, in the types of their own library."""
    return Source(
        labels=labels,
        rows=rows,
        column=lambda k: examine(column(k)),
        raw=lambda k: to_raw(column(k)),
        matrix=matrix,
        row_names={name: partial(_raw_row_names, fetch) for name, fetch in levels.items()},
        is_categorical=lambda name: examine(levels[name]()).holds == "categories",
        utc_offsets=lambda label: utc_offsets(column(labels.index(label)) if label in labels else levels[label]()),
    )

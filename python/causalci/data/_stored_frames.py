"""What Arrow's types lose of a pandas table: its index, its periods and its categories of numbers."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from causalci.common._types import Label
from causalci.data._labels import to_label

_UNNAMED_LEVEL = re.compile(r"__index_level_\d+__")


class StoredFrame(NamedTuple):
    names: list[str]
    columns: list[Any]
    levels: dict[Label, Any]  # Those of its index, by name.


def restore(names: Sequence[str], columns: Sequence[Any], metadata: Any) -> StoredFrame:
    """Apply the record that pandas leaves in an Arrow schema, or None. It may be out of date, as after a filter."""
    metadata = metadata or {}
    described = {entry.get("field_name"): entry for entry in metadata.get("columns", [])}
    levels = metadata.get("index_columns", [])
    frame = StoredFrame([], [], {})
    for name, values in zip(names, columns, strict=True):
        typed = _with_pandas_type(values, described[name]) if name in described else values
        if _UNNAMED_LEVEL.fullmatch(name):
            frame.levels[to_label(described.get(name, {}).get("name") or "index")] = typed
        elif name in levels:
            frame.levels[name] = typed
        else:
            frame.names.append(name)
            frame.columns.append(typed)
    for level in levels:
        if isinstance(level, dict) and level.get("kind") == "range" and columns:  # Only its ends are stored.
            steps = range(level["start"], level["stop"], level["step"])
            if len(steps) == len(columns[0]):
                frame.levels["index" if level["name"] is None else to_label(level["name"])] = steps
    return frame


def _with_pandas_type(values: Any, described: dict[str, Any]) -> Any:
    numpy_type = str(described.get("numpy_type"))
    stored_type = str(getattr(values.type, "storage_type", values.type))
    if numpy_type.startswith("period[") and stored_type == "int64":
        import pandas as pd

        counts = values.cast("int64").fill_null(np.iinfo(np.int64).min).to_numpy()  # The least int64 is NaT.
        return pd.Series(pd.arrays.PeriodArray(counts, dtype=pd.api.types.pandas_dtype(numpy_type)))  # type: ignore[arg-type]
    return as_categories(values) if described.get("pandas_type") == "categorical" else values


def as_categories(values: Any) -> Any:
    """Return an Arrow column of numbers or dates as categories. Truth values stay an indicator."""
    kind = str(values.type)
    if kind == "halffloat":
        return values.cast("float32").dictionary_encode()
    is_plain = kind.startswith(("int", "uint", "float", "double", "decimal", "date", "time", "duration"))
    return values.dictionary_encode() if is_plain else values

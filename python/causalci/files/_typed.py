"""Files whose columns have types of their own: Parquet, .npy, Stata, SPSS, SAS and R."""

import base64
import io
from typing import Any

import numpy as np

from causalci.data._frames import open_memory
from causalci.data._source import Source
from causalci.data._stored_frames import as_categories
from causalci.files._bytes import check_size
from causalci.files._formats import Format
from causalci.files._libraries import library, reading
from causalci.files._limits import check_shape
from causalci.files._options import ReadOptions
from causalci.files._packages import open_package
from causalci.files._r import open_r
from causalci.files._stored import StoredTable, interpret


def open_typed(content: bytes, found: Format, options: ReadOptions) -> Source:
    """Return the table, with the format's own missing values, and the user's, as NaN."""
    if found == "parquet":
        table = StoredTable(_open_parquet(content, options))
    elif found == "npy":
        table = StoredTable(_open_npy(content, options))
    elif found == "r":
        table = open_r(content, options)
    else:
        table = open_package(content, found, options)
    return interpret(table, options.missing_values)


def _open_parquet(content: bytes, options: ReadOptions) -> Source:
    options.allow_only("a Parquet file", "missing_values")
    parquet, arrow = library("pyarrow.parquet", "Parquet"), library("pyarrow", "Parquet")
    with reading("Parquet"):
        file = parquet.ParquetFile(arrow.BufferReader(content))
        check_shape(file.metadata.num_rows, file.metadata.num_columns)
        groups = [file.metadata.row_group(k) for k in range(file.num_row_groups)]
        check_size(sum(group.total_byte_size for group in groups))
        # A column of lists has more values than rows.
        check_shape(sum(group.column(k).num_values for group in groups for k in range(group.num_columns)), 1)
        table = file.read(use_threads=False)
        table.validate(full=True)
        if schema := (file.metadata.metadata or {}).get(b"ARROW:schema"):
            table = _with_categories(table, arrow.ipc.read_schema(arrow.py_buffer(base64.b64decode(schema))))
        return open_memory(table)


def _with_categories(table: Any, written: Any) -> Any:
    """PyArrow restores only categories of text, though the schema that it wrote records all of them."""
    for k, field in enumerate(written if written.names == table.schema.names else ()):
        if hasattr(field.type, "index_type"):
            table = table.set_column(k, field.name, as_categories(table.column(k)))
    return table


def _open_npy(content: bytes, options: ReadOptions) -> Source:
    options.allow_only("a .npy file", "missing_values")
    with reading(".npy"):
        array = np.load(io.BytesIO(content), allow_pickle=False)  # A pickle could run any code.
    if array.ndim == 2:
        check_shape(*array.shape)
    return open_memory(array)

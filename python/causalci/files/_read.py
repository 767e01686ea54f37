"""Reading a table from a file."""

import os
from collections.abc import Iterable
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from causalci.common._diagnostic import issue
from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.data._missing_labels import lost_label
from causalci.data._source import Source
from causalci.data._variables import choose_variables, named_labels, raw_column
from causalci.files._bytes import load
from causalci.files._covariance import mark_covariance
from causalci.files._encoding import to_plain_text
from causalci.files._formats import check_text
from causalci.files._missing import MissingCodes, MissingValues, spellings
from causalci.files._options import DecimalMark, ReadOptions
from causalci.files._triangles import Triangle, open_table_or_triangle

if TYPE_CHECKING:
    import pandas as pd

File: TypeAlias = str | os.PathLike[str] | IO[Any]


def read_table(
    path: File,
    *,
    columns: Iterable[Label] | None = None,
    keep: Iterable[Label] = (),
    separator: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip_lines: int = 0,
    sheet: str | int | None = None,
    missing_values: MissingValues = (),
    not_missing: Iterable[str] = (),
    day_first: bool | None = None,
) -> "pd.DataFrame":
    """Return a file's numeric columns as a pandas table of float64, with NaN for missing values.

    It reads delimited text, workbooks (.xlsx, .xls, .ods), Parquet, .npy, and the files of Stata, SPSS, SAS and R,
    packed or not, and works out how the file was saved. Where the file is ambiguous, the error names the option
    that settles it. A column that is wholly text or dates is set aside with a `DataWarning`; a column of numbers
    with a bad cell is a `DataError`.

    Parameters
    ----------
    path
        A path, or an open file.
    columns
        Read only these. Faults in other columns do not matter.
    keep
        Columns of text or dates to return as well, for an option such as `time`. Row names are called "index".
    separator
        One character, "tab", or "space" for any run of blanks.
    decimal
        "." or ",". The other mark may then separate thousands.
    encoding
        A name such as "cp1251", for text that is not Unicode.
    header
        Whether the first line that is not skipped, empty or a comment holds the column names. With no header, the
        labels are 0, 1, 2, ...
    skip_lines
        How many lines, or rows of a sheet, to pass over first.
    sheet
        The name of a workbook's tab or of a data frame in an .RData file, or its position counting from 1.
    missing_values
        Further spellings of a missing value, such as -999: a list for every column, or a mapping such as
        `{"age": [-1, 99]}`. Its key None stands for every column.
    not_missing
        Text such as "NA" that is a label, and no missing value, in a column of text.
    day_first
        Whether 01/02/2024 is 1 February.

    Returns
    -------
    pandas.DataFrame
        The numeric columns in the file's order, or in that of `columns`, and then those of `keep`.

    Examples
    --------
    >>> import io
    >>> read_table(io.StringIO("Trial 7\\n\\ndose;response\\n1,5;1.200,25\\n2,5;n/a\\n"))
       dose  response
    0   1.5   1200.25
    1   2.5       NaN
    """
    import pandas as pd

    options = ReadOptions(
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        header=header,
        skip_lines=skip_lines,
        sheet=sheet,
        missing_values=MissingCodes.of(missing_values),
        not_missing=spellings(not_missing, "not_missing"),
        day_first=day_first,
    )
    source = open_file(path, options)
    if isinstance(source, Triangle):
        raise DataError(source.not_observations)
    kept = {label: raw_column(source, label, "keep") for label in named_labels(keep, source, "keep")}
    labels, values, notes, _ = choose_variables(source, columns, set(kept))
    issue([*notes, *(note for label, column in kept.items() for note in lost_label(source, label, column))])
    if kept and not labels:
        return pd.DataFrame(kept)
    frame = pd.DataFrame(values, columns=list(labels), copy=False)
    return pd.concat([frame, pd.DataFrame(kept)], axis=1) if kept else frame


def open_file(file: File, options: ReadOptions | None = None) -> Source:
    """Return a file's columns. Its first bytes tell its format, so a wrong extension or a pipe does no harm."""
    if not (isinstance(file, str | os.PathLike) or hasattr(file, "read")):
        raise DataError(f"path must be a path or an open file, but is of type {type(file).__name__}")
    options = options or ReadOptions()
    content, found = load(file if hasattr(file, "read") else os.path.expanduser(file))
    if found == "text":
        source = _open_text(content, options)
    elif found in ("xlsx", "xls", "ods"):
        from causalci.files._sheets import open_workbook

        source = open_workbook(content, found, options)
    else:
        from causalci.files._typed import open_typed

        source = open_typed(content, found, options)
    return mark_covariance(source)


def _open_text(content: bytes, options: ReadOptions) -> Source:
    options.allow_only("a text file", *(vars(options).keys() - {"sheet"}))
    text, notes = to_plain_text(content, options.encoding)
    check_text(text)
    source = open_table_or_triangle(text, options)
    return replace(source, notes=(*notes, *source.notes)) if notes else source

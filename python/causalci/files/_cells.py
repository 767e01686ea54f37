"""Every cell's value and kind. pandas splits the rows and reads the columns of plain numbers."""

import warnings
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._errors import DataError
from causalci.common._types import FloatArray
from causalci.data._source import excerpt
from causalci.files._layout import Layout
from causalci.files._lines import Lines
from causalci.files._missing import is_coded
from causalci.files._options import ReadOptions
from causalci.files._rows import Rows, tidy
from causalci.files._spelling import (
    COMMA,
    DOUBTFUL_COMMA,
    EMPTY,
    MISSING_AMONG_TEXT,
    POINT,
    TEXT,
    UNMARKED,
    Spelling,
    are_plainly_text,
    read_cell,
)

if TYPE_CHECKING:
    import pandas as pd

_USUAL_BLANKS = sorted(MISSING_AMONG_TEXT | {".", "..", "-", "?", "*"})  # Rarer ones only make a column slower.
_WITNESS_ROWS = 20


class Cells:
    """The table's `values` and `kinds`, with a doubtful mark taken as the decimal one.

    Where pandas has read a whole column, its numbers all have one kind: UNMARKED, or that of its decimal mark.
    """

    values: FloatArray
    kinds: NDArray[np.uint8]

    def __init__(self, rows: Rows | Lines, layout: Layout, options: ReadOptions) -> None:
        self.rows, self.width = rows, layout.width
        self.units: dict[int, NDArray[Any]] = {}  # Each cell's currency or percent sign, for columns that have any.
        self._texts: dict[int, NDArray[Any]] = {}
        self._untidy_texts: dict[int, NDArray[Any]] = {}  # Columns that need not be split again.
        self._blanks = options.missing_values.everywhere
        decimal = options.decimal or layout.decimal
        fractional, unread = self._read_plain(layout.text_columns, decimal)
        self._read_spelled(unread)
        # Between commas, 1.234 is a fraction, unless some number has a comma. Elsewhere the column must show it.
        commas = bool(unread) and bool((self.kinds[:, unread] & (COMMA | DOUBTFUL_COMMA)).any())
        if rows.separator != "," or decimal == "," or commas:
            self._read_spelled(self._without_witness(fractional, POINT if decimal == "." else COMMA))
        if self._blanks:
            coded = is_coded(self.values, self._blanks)  # -999 is also -999.0.
            self.values[coded], self.kinds[coded] = np.nan, EMPTY

    def blank(self, k: int, codes: tuple[str, ...]) -> None:
        """Make these codes missing in one column."""
        coded = is_coded(self.values[:, k], codes)
        if (self.kinds[:, k] & TEXT).any():
            coded |= np.array([text in codes for text in self.texts(k).tolist()])
        self.values[coded, k], self.kinds[coded, k] = np.nan, EMPTY

    def keep(self, part: slice) -> None:
        """Forget the other rows."""
        self.rows, self.values, self.kinds = self.rows.only(part), self.values[part], self.kinds[part]
        self.units = {k: units[part] for k, units in self.units.items()}
        self._texts = {k: texts[part] for k, texts in self._texts.items()}
        self._untidy_texts = {k: texts[part] for k, texts in self._untidy_texts.items()}

    def texts(self, k: int) -> NDArray[Any]:
        """Return a column as it is written."""
        self._split_as_text([k])
        return self._texts[k]

    def some_texts(self, k: int, rows: list[int]) -> list[str]:
        """Return a few cells of a column, without splitting it."""
        texts = self._texts.get(k, self._untidy_texts.get(k))
        return [self.rows.cells(row)[k] for row in rows] if texts is None else tidy(texts[rows].tolist())

    def has_more_values_than(self, k: int, count: int) -> bool:
        """Whether the first rows of a text column, if they are at hand, already show this."""
        texts = self._texts.get(k, self._untidy_texts.get(k))
        return texts is not None and len(set(tidy(texts[: 10 * count].tolist())) - MISSING_AMONG_TEXT) > count

    def example(self, k: int, row: int) -> str:
        return f"{excerpt(self.rows.cells(row)[k])} in {self.rows.place(row)}"

    def _read_plain(self, text_columns: list[int], decimal: str) -> tuple[list[int], list[int]]:
        """Fill in what pandas can read. Return the columns that it read as fractions, and those that it could not."""
        import pandas as pd

        types = dict.fromkeys(text_columns, object) or None
        frame = self._split(None, dtype=types, decimal=decimal, na_values=_USUAL_BLANKS, keep_default_na=False)
        found = [dtype.kind for dtype in frame.dtypes.tolist()]
        numeric = [k for k, kind in enumerate(found) if kind in "fiu"]
        if len(numeric) == self.width:
            self.values = np.require(frame.to_numpy(np.float64), requirements=["F", "W"])
        else:
            self.values = np.full(frame.shape, np.nan, order="F")
            for k in numeric:
                self.values[:, k] = frame[k].to_numpy()
        kind_of = {"f": POINT if decimal == "." else COMMA, "i": UNMARKED, "u": UNMARKED}
        self.kinds = np.empty(frame.shape, np.uint8, order="F")
        self.kinds[:] = np.array([kind_of.get(kind, TEXT) for kind in found], np.uint8)
        np.copyto(self.kinds, EMPTY, where=np.isnan(self.values))
        unread = [k for k, kind in enumerate(found) if kind not in "fiu"]
        for k in text_columns if not self._blanks else ():
            texts = frame[k].to_numpy()
            filled = ~pd.isna(texts)
            if filled.all():
                self._untidy_texts[k] = texts
            words = texts[filled].tolist()
            if are_plainly_text(set(words) if len(set(words[:100])) < 50 else words):  # Categories repeat.
                self.kinds[filled, k] = TEXT
                unread.remove(k)
        return [k for k in numeric if found[k] == "f"], unread

    def _without_witness(self, columns: list[int], mark: int) -> list[int]:
        """Return the columns whose first rows have no number, such as 0.5, in which the mark is certainly decimal."""
        for row in range(min(_WITNESS_ROWS, len(self.rows))):
            if columns:
                cells = self.rows.cells(row) + [""] * self.width
                columns = [k for k in columns if cells[k] in self._blanks or read_cell(cells[k]).kind != mark]
        return columns

    def _read_spelled(self, columns: list[int]) -> None:
        self._split_as_text(columns)
        for k in columns:
            texts = self._texts[k].tolist()
            position = {text: at for at, text in enumerate(dict.fromkeys(texts))}
            codes = np.fromiter(map(position.__getitem__, texts), np.intp, len(texts))
            spellings = [Spelling(EMPTY) if text in self._blanks else read_cell(text) for text in position]
            kinds, values, units = zip(*spellings, strict=True)
            self.kinds[:, k], self.values[:, k] = np.array(kinds)[codes], np.array(values)[codes]
            if any(units):
                self.units[k] = np.array(units)[codes]

    def _split_as_text(self, columns: list[int]) -> None:
        wanted = [k for k in columns if k not in self._texts]
        if unsplit := [k for k in wanted if k not in self._untidy_texts]:
            frame = self._split(unsplit, dtype=object, na_filter=False)
            self._untidy_texts.update((k, frame[k].to_numpy()) for k in unsplit)
        for k in wanted:
            self._texts[k] = np.array(tidy(self._untidy_texts.pop(k).tolist()), dtype=object)

    def _split(self, columns: list[int] | None, **settings: Any) -> "pd.DataFrame":
        import pandas as pd

        rows = self.rows
        if columns is None and isinstance(rows, Rows) and rows.sizes.max() > self.width:
            columns = list(range(self.width))
        if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1):  # From then on pandas always rounds exactly.
            settings["float_precision"] = "round_trip"
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # Such a column is read again, as text.
                frame: pd.DataFrame = pd.read_csv(
                    rows.stream(),
                    sep=r"\s+" if rows.separator == " " else rows.separator,
                    engine="c",
                    header=None,
                    usecols=columns,
                    nrows=len(rows),
                    skipinitialspace=_has_leading_spaces(rows),
                    skip_blank_lines=False,
                    **settings,
                )
        except OverflowError:  # pandas gives up on a whole number of over 308 digits.
            return self._split(columns, **{**settings, "dtype": object})
        except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
            raise DataError(f"the rows from {rows.place(0)} on cannot be split into cells ({error})") from None
        if frame.shape != (len(rows), len(columns or range(self.width))):
            raise DataError(f"the rows from {rows.place(0)} on cannot be split into cells; check their quotes")
        return frame


def _has_leading_spaces(rows: Rows | Lines) -> bool:
    """Whether pandas should skip them, which slows it. It matters only before a quote, or for the speed of "NA"."""
    first = rows.written(0)
    if first.startswith(" ") or f"{rows.separator} " in first:
        return True
    return isinstance(rows, Rows) and rows.has_quotes and b" " in rows.text and b' "' in rows.text

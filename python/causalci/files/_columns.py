"""What a column of cells amounts to: numbers with one decimal mark, text, dates, or a fault to explain."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causalci.common._diagnostic import data_note
from causalci.common._errors import DataError
from causalci.common._message import Message
from causalci.common._types import Label
from causalci.data._categories import FEW_LEVELS
from causalci.data._dates import Dates, read_dates
from causalci.data._mentions import quoted, reader_call
from causalci.data._source import NO_VALUES, Column, exceeds_float, excerpt, whole_numbers
from causalci.files._cells import Cells
from causalci.files._missing import is_coded
from causalci.files._options import ReadOptions
from causalci.files._rows import split_row
from causalci.files._spelling import (
    COMMA,
    DOUBTFUL_COMMA,
    DOUBTFUL_POINT,
    EMPTY,
    GROUPED,
    MISSING_AMONG_TEXT,
    NUMBER,
    POINT,
    TEXT,
    TRUTH,
    UNMARKED,
    is_number,
)
from causalci.files._units import FIRST_CELLS, Quantities, could_be_quantity, few_labels, read_quantities

_MARK_NAMES = {POINT: "point", COMMA: "comma"}
_OTHER_MARK = {POINT: COMMA, COMMA: POINT}
_DOUBTFUL = {POINT: DOUBTFUL_POINT, COMMA: DOUBTFUL_COMMA}
_DIGITS = re.compile(r"[+-]?[0-9]{1,300}")
_QUOTED = re.compile(r'"(?:[^"]|"")*"')


class Columns:
    """The columns of the cells. `seen` has, for each, the kinds that occur in it. `codes` are by column too."""

    def __init__(self, cells: Cells, options: ReadOptions, codes: Mapping[int, tuple[str, ...]]) -> None:
        self.cells, self.options, self._own_codes = cells, options, codes
        self.seen: list[int] = np.bitwise_or.reduce(cells.kinds, axis=0).tolist()
        self._in_percent: set[int] = set()
        for k, seen in enumerate(self.seen):
            if seen & (TEXT | NUMBER) == TEXT:
                self._read_truth(k)
            elif k in cells.units:
                self._check_units(k)
            else:
                continue
            self.seen[k] = int(np.bitwise_or.reduce(cells.kinds[:, k]))
        self._marks = 0  # The decimal marks that columns of numbers are known to use.
        for seen in self.seen:
            if not seen & TEXT:
                self._marks |= seen & (POINT | COMMA)
        self._quantities: dict[int, Quantities] = {}
        for k, seen in enumerate(self.seen):
            if seen & (TEXT | NUMBER) == TEXT:
                self._read_quantities(k)

    def _missing_codes(self, k: int) -> tuple[str, ...]:
        return self.options.missing_values.everywhere + self._own_codes.get(k, ())

    def _read_quantities(self, k: int) -> None:
        kinds, cells = self.cells.kinds[:, k], self.cells
        filled = kinds == TEXT
        start = int(filled.argmax())
        rows = (start + np.flatnonzero(filled[start : start + 100])[:FIRST_CELLS]).tolist()
        if not any(map(could_be_quantity, cells.some_texts(k, rows))):
            return
        texts = cells.texts(k)[filled].tolist()
        found = read_quantities(texts, lambda text: cells.example(k, cells.texts(k).tolist().index(text)))
        if found is None:
            return
        self._quantities[k] = found
        if not found.fault:
            kinds[filled], cells.values[filled, k], _ = zip(*map(found.numbers.__getitem__, texts), strict=True)
            cells.blank(k, self._missing_codes(k))
            self.seen[k] = int(np.bitwise_or.reduce(kinds))

    def _check_units(self, k: int) -> None:
        kinds, units = self.cells.kinds[:, k], self.cells.units[k]
        distinct = set(units[kinds & NUMBER > 0].tolist())
        if len(distinct) > 1:  # 5% beside 0.05, or $5 beside other money.
            kinds[units != ""] = TEXT | UNMARKED
        elif distinct == {"%"}:
            self._in_percent.add(k)

    def _read_truth(self, k: int) -> None:
        kinds = self.cells.kinds[:, k]
        filled = kinds == TEXT
        if filled.any() and self.cells.rows.cells(int(filled.argmax()))[k].lower() in TRUTH:
            truths = [TRUTH.get(text.lower()) for text in self.cells.texts(k)[filled]]
            if None not in truths:
                self.cells.values[filled, k], kinds[filled] = truths, UNMARKED

    def counts_rows(self, k: int) -> bool:
        """Whether the column holds distinct whole numbers, as row numbers do after sorting or filtering."""
        values = self.cells.values[:, k]
        if self.seen[k] != UNMARKED:
            return False
        return bool((values[1:] > values[:-1]).all()) or len(np.unique(values)) == len(values)

    def is_plain(self, k: int) -> bool:
        """Whether the values stand as they were read, with nothing to say."""
        seen, mark = self.seen[k], self._decimal_mark(k)
        if not seen & NUMBER or mark is None or k in self._in_percent or k in self._quantities:
            return False
        return not seen & (TEXT | _OTHER_MARK[mark] | _DOUBTFUL[_OTHER_MARK[mark]])

    def _decimal_mark(self, k: int) -> int | None:
        """Return POINT or COMMA, or None where the file does not settle what 1,234 or 1.234 means."""
        seen, separator = self.seen[k], self.cells.rows.separator
        if self.options.decimal:
            return POINT if self.options.decimal == "." else COMMA
        if seen & POINT and seen & COMMA:
            points, commas = (np.count_nonzero(self.cells.kinds[:, k] & mark) for mark in (POINT, COMMA))
            return POINT if points >= commas else COMMA
        if own := seen & (POINT | COMMA):
            return own
        if not seen & (DOUBTFUL_POINT | DOUBTFUL_COMMA):
            return POINT
        if self._marks == POINT or (self._marks == COMMA and not (separator == "," and seen & DOUBTFUL_POINT)):
            return self._marks
        if self._marks or seen & DOUBTFUL_COMMA:
            return None
        # Only 1.234 and the like. Semicolons hint at a decimal comma, and so does 987 beside it unless commas separate.
        return POINT if separator == "," or (separator != ";" and not seen & UNMARKED) else None

    def examine(self, k: int, label: Label) -> Column:
        seen, kinds, values = self.seen[k], self.cells.kinds[:, k], self.cells.values[:, k]
        if seen == EMPTY:
            return Column(holds=NO_VALUES)
        if k in self._quantities and self._quantities[k].fault:
            return Column(fault=self._quantities[k].fault)
        if not seen & NUMBER:
            varied = self.cells.has_more_values_than(k, FEW_LEVELS)
            first = self.cells.rows.cells(int(np.argmax(kinds == TEXT)))[k]
            return Column(holds=f"text or dates, such as {excerpt(first)}", has_many_levels=varied)
        mark = self._decimal_mark(k)
        other = _OTHER_MARK[mark or POINT]
        if seen & (TEXT | other):
            return Column(fault=self._bad_cells(k, other))
        if mark is None:
            return Column(fault=self._doubtful_mark(k))
        notes = [self._quantities[k].note(label)] if k in self._quantities else []
        if k in self._in_percent:
            message = f"column {label!r} is in percent, and was read as written: 12% is 12"
            notes.append(data_note("percent_column", message, label))
        if seen & _DOUBTFUL[other]:
            grouped = kinds == _DOUBTFUL[other]
            values = values.copy()
            values[grouped] = np.rint(values[grouped] * 1000)
            values[is_coded(values, self._missing_codes(k))] = np.nan
            if not self.options.decimal and not seen & GROUPED:
                example = self.cells.example(k, int(np.argmax(grouped)))
                message = (
                    f"column {label!r} has {example}, whose {_MARK_NAMES[other]} "
                    f"was read as a thousands separator, since other cells have a decimal {_MARK_NAMES[mark]}"
                )
                notes.append(data_note("thousands_separator", message, label))
        return Column(numbers=values, notes=tuple(notes))

    def _doubtful_mark(self, k: int) -> Message:
        row = int(np.argmax(self.cells.kinds[:, k] & (DOUBTFUL_POINT | DOUBTFUL_COMMA) > 0))
        return Message(
            f"has {self.cells.example(k, row)}, whose mark could separate decimals or thousands; ",
            "name the decimal mark, with ",
            reader_call(decimal="."),
            " or ",
            reader_call(decimal=","),
        )

    def _bad_cells(self, k: int, wrong_mark: int) -> Message:
        kinds = self.cells.kinds[:, k]
        if len(bad := np.flatnonzero(kinds & TEXT)):
            return Message(
                f"has {len(bad)} cell(s) that are not numbers, the first {self.cells.example(k, int(bad[0]))}; ",
                "correct them, or name them with ",
                quoted("missing_values"),
            )
        bad = np.flatnonzero(kinds & wrong_mark)
        return Message(
            f"has {len(bad)} number(s) with a decimal {_MARK_NAMES[wrong_mark]} where the mark is a ",
            f"{_MARK_NAMES[_OTHER_MARK[wrong_mark]]}, the first {self.cells.example(k, int(bad[0]))}; ",
            "correct them, or name the ",
            quoted("decimal"),
            " mark",
        )

    def raw(self, k: int, label: Label) -> NDArray[Any]:
        """Return the column as numbers, dates or text. Numbers mixed with text are all text."""
        if k in self._quantities:
            return self._words(k)
        column = self.examine(k, label)
        if column.numbers is not None:
            if exceeds_float(column.numbers):
                texts = np.where(np.isnan(column.numbers), np.array(None), self.cells.texts(k)).tolist()
                if all(text is None or _DIGITS.fullmatch(text) for text in texts):
                    return whole_numbers([None if text is None else int(text) for text in texts])
            return column.numbers
        if column.fault and not self.seen[k] & TEXT:
            raise DataError(f"column {label!r} ", column.fault)
        words = self._words(k)
        dates = read_dates(words.tolist(), label, self.options.day_first, self.cells.rows.place)
        return words if dates is None else dates.instants

    def dates(self, k: int, label: Label) -> Dates | None:
        """Return the column's dates, or None if it holds something else."""
        if not self.seen[k] & TEXT:
            return None
        return read_dates(self._words(k).tolist(), label, self.options.day_first, self.cells.rows.place)

    def as_labels(self, k: int) -> NDArray[Any] | None:
        """Return a column of numbers as text, if it is written as labels: "01001", "1001" in quotes, or a few doses."""
        values = self.cells.values[:, k]
        if k in self._quantities:
            return few_labels(self._words(k))
        if self.seen[k] & TEXT or not self.seen[k] & NUMBER or (np.floor(values) < values).any():
            return None
        # If any number is padded to a width, the least is.
        rows = {int(np.nanargmin(values)), *np.flatnonzero(~np.isnan(values[:100]))[:FIRST_CELLS].tolist()}
        cells = self.cells.some_texts(k, sorted(rows))
        if not all(map(str.isdecimal, cells)):
            return None
        if not any(len(cell) > 1 and cell.startswith("0") for cell in cells) and not self._is_quoted(k, rows):
            return None
        texts = np.where(np.isnan(values), np.array(None), self.cells.texts(k))
        return texts if all(text is None or text.isdecimal() for text in set(texts.tolist())) else None

    def _is_quoted(self, k: int, rows: set[int]) -> bool:
        """Whether these cells are in quotes, in a file that writes other numbers without."""
        table = self.cells.rows
        masked = [split_row(_QUOTED.sub("quoted", table.written(row)), table.separator) for row in rows]
        return all(cells[k] == "quoted" for cells in masked) and any(is_number(c) for cells in masked for c in cells)

    def missing_text(self, k: int) -> str:
        """Return the first text, such as "NA", that a column of labels holds in place of a missing value."""
        if self.seen[k] & (TEXT | EMPTY) != TEXT | EMPTY:
            return ""
        doubtful = MISSING_AMONG_TEXT.difference(["", *self.options.not_missing, *self._missing_codes(k)])
        return next(filter(doubtful.__contains__, self.cells.texts(k).tolist()), "")

    def _words(self, k: int) -> NDArray[Any]:
        blanks = MISSING_AMONG_TEXT.difference(self.options.not_missing).union(self._missing_codes(k))
        texts = self.cells.texts(k)
        if blanks.isdisjoint(texts.tolist()):
            return texts
        return np.array([None if text in blanks else text for text in texts.tolist()], dtype=object)

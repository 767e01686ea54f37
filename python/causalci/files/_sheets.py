"""Workbooks. A sheet has titles, totals and numbers typed as text just as a CSV file does, so it is read as one."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._errors import DataError
from causalci.common._message import Option
from causalci.data._mentions import reader_call
from causalci.data._source import NO_VALUES, Column, Source, excerpt
from causalci.files._formats import Format
from causalci.files._libraries import library, reading
from causalci.files._limits import check_sheet
from causalci.files._options import ReadOptions, find_sheet
from causalci.files._spelling import COMMA, DOUBTFUL_POINT, is_number, read_cell
from causalci.files._triangles import open_table_or_triangle
from causalci.files._workbook_xml import SheetMarks, check_ods, check_xlsx, xlsx_marks

_KINDS = {"xlsx": "Excel", "xls": "Excel (.xls)", "ods": "OpenDocument"}
_CONTROL = re.compile(r"\0|_x00[01][0-9A-Fa-f]_")  # Excel writes a carriage return as _x000D_, which openpyxl keeps.


class _Tab(NamedTuple):
    title: str
    is_visible: bool
    rows: Callable[[], Iterable[Sequence[Any]]] | None  # From the first row and column; None for a chart.


def open_workbook(content: bytes, found: Format, options: ReadOptions) -> Source:
    """Return the table in one sheet."""
    options.allow_only("a workbook", "decimal", "header", "skip_lines", "sheet", "missing_values", "day_first")
    with reading(_KINDS[found]):
        if found == "xlsx":
            check_xlsx(content)
            tab = _choose_tab(_openpyxl_tabs(content), options.sheet)
            marks = xlsx_marks(content, tab.title)
        else:
            hidden = check_ods(content) if found == "ods" else {}
            tab = _choose_tab(_calamine_tabs(content, _KINDS[found]), options.sheet)
            marks = SheetMarks(hidden.get(tab.title, []), {})
        text = _to_text(tab, marks, options.decimal)
    source = open_table_or_triangle(text, replace(options, separator=","), "row")

    def column(k: int) -> Column:
        examined = source.column(k)
        if marks.uncalculated and examined.holds == NO_VALUES:
            return Column(holds=f"{NO_VALUES} (the sheet has formulas that were never calculated)")
        return examined

    return replace(source, column=column, notes=(*_notes(marks), *source.notes))


def _openpyxl_tabs(content: bytes) -> list[_Tab]:
    book = library("openpyxl", "Excel").load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    def rows(sheet: Any) -> Iterator[Sequence[Any]]:
        sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the data short.
        yield from sheet.iter_rows(values_only=True)

    sheets = {sheet.title: sheet for sheet in book.worksheets}
    return [
        _Tab(title, book[title].sheet_state == "visible", partial(rows, sheets[title]) if title in sheets else None)
        for title in book.sheetnames
    ]


def _calamine_tabs(content: bytes, kind: str) -> list[_Tab]:
    calamine = library("python_calamine", kind)
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(title: str) -> Iterator[Sequence[Any]]:
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        check_sheet(last_row + 1, last_column + 1)
        for row in sheet.to_python(skip_empty_area=False):
            # Excel has only floats. Written as whole numbers, years in a header and row numbers look as they do there.
            yield [int(v) if isinstance(v, float) and v.is_integer() and abs(v) < 2**53 else v for v in row]

    return [
        _Tab(
            sheet.name,
            sheet.visible == calamine.SheetVisibleEnum.Visible,
            partial(rows, sheet.name) if sheet.typ == calamine.SheetTypeEnum.WorkSheet else None,
        )
        for sheet in book.sheets_metadata
    ]


def _filled_rows(tab: _Tab) -> Iterator[Sequence[Any]]:
    """Yield the rows without the empty cells at their ends, within the limits."""
    width = 0
    for count, values in enumerate(tab.rows() if tab.rows else (), start=1):
        if not values and count % 2**10:  # One far cell can stand for a million empty rows.
            yield values
            continue
        filled, end = len(values) - values.count(None) - values.count(""), 0
        while filled:
            filled -= values[end] is not None and values[end] != ""
            end += 1
        width = max(width, end)
        check_sheet(count, width)
        yield values[:end]


def _has_number(tab: _Tab) -> bool:
    return any(value is not None and is_number(str(value).strip()) for row in _filled_rows(tab) for value in row)


def _choose_tab(tabs: list[_Tab], wanted: str | int | None) -> _Tab:
    if wanted is None:
        sheets = [tab for tab in tabs if tab.rows]
        visible = [tab for tab in sheets if tab.is_visible]
        filled = list(filter(_has_number, visible)) if len(visible) > 1 else visible  # The others hold only notes.
        if len(filled) > 1:
            raise DataError(
                f"the workbook has {len(filled)} sheets with numbers ({', '.join(excerpt(t.title) for t in filled)}); ",
                "choose one, as in ",
                reader_call(sheet=filled[0].title),
            )
        return (filled or visible or sheets or tabs)[0]
    tab = tabs[find_sheet(wanted, [tab.title for tab in tabs], "sheets")]
    if tab.rows is None:
        raise DataError(Option("sheet"), f" names {wanted!r}, but the tab {tab.title!r} is a chart; choose another")
    return tab


def _to_text(tab: _Tab, marks: SheetMarks, decimal: str | None) -> bytes:
    typed_commas: set[str] = set()  # Numbers that were typed as text, with a comma.

    def spell(value: object) -> str:
        if isinstance(value, float):
            return repr(value).replace(".", decimal or ".")
        if value is None:
            return ""
        text = str(value)
        if "," in text and is_number(text.strip()):
            typed_commas.add(text.strip())
        return " ".join((_CONTROL.sub(" ", text) if "_x" in text or "\0" in text else text).split())

    cells = list(_filled_rows(tab))
    rows = [list(map(spell, values)) if values else [] for values in cells]
    if typed_commas and decimal is None:
        _settle_marks(cells, rows, {text for text in typed_commas if read_cell(text).kind & COMMA})
    for row, column in marks.uncalculated.values():
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = ""
    width, text = max(map(len, rows), default=0), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) if row else row for row in rows)
    return text.getvalue().encode(errors="replace") or b"\n"


def _settle_marks(cells: list[Sequence[Any]], rows: list[list[str]], decimal_commas: set[str]) -> None:
    """Respell the number cells with their column's mark, and so that 1.234 cannot pass for a thousand and more."""
    with_commas = {k for row in rows for k, text in enumerate(row) if text in decimal_commas}
    for values, row in zip(cells, rows, strict=True):
        for k, value in enumerate(values):
            if isinstance(value, float):
                text = row[k] + "0" * (read_cell(row[k]).kind == DOUBTFUL_POINT)
                row[k] = text.replace(".", ",") if k in with_commas else text


def _notes(marks: SheetMarks) -> Iterator[Diagnostic]:
    if marks.uncalculated:
        yield data_note(
            "uncalculated_formulas",
            f"{len(marks.uncalculated)} formula(s) were never calculated, the first in cell "
            f"{next(iter(marks.uncalculated))}, and count as missing; recalculate the workbook in a spreadsheet "
            "program, and save it",
        )
    if marks.hidden_rows:
        yield data_note(
            "hidden_rows",
            f"{len(marks.hidden_rows)} row(s) are hidden or filtered out, the first row {marks.hidden_rows[0]}, but "
            "were read like the others; delete them if they do not belong to the data",
        )

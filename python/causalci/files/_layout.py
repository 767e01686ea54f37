"""Where the table is in delimited text: its header and its first row of data."""

import re
from dataclasses import dataclass
from itertools import pairwise

from causalci.common._diagnostic import Diagnostic, data_note
from causalci.common._errors import DataError
from causalci.data._mentions import quoted, reader_call
from causalci.data._source import MAX_COLUMNS, excerpt
from causalci.files._bytes import line_number
from causalci.files._limits import check_columns
from causalci.files._names import are_bracketed, clean_name, is_year, share_of_units, split_comment
from causalci.files._options import DecimalMark, ReadOptions
from causalci.files._sample import Row, count_kind, rough_kinds, take_sample, typical_rows
from causalci.files._spelling import NUMBER, TEXT, UNMARKED

COMMENT_MARK = rb"#(?!N/A|NV|[A-Z/0]+[!?])"  # But not #N/A or #DIV/0!

_LINE = re.compile(rb"[^\n]*\n")
_COMMENTS = re.compile(rb'(?:\s*+"?%s[^\n]*\n)*+' % COMMENT_MARK)
_DECLARED_SEPARATOR = re.compile(rb'"?sep=([\t -/:-@|])"?[,;]*\r?\n', re.IGNORECASE)
_COMMA_NUMBER = re.compile(r"\n-?[0-9]+,[0-9]")


@dataclass(frozen=True, kw_only=True)
class Layout:
    separator: str
    names: list[str] | None  # One for each column; "" where the header has none.
    width: int
    start: int  # Of the first row of data.
    notes: list[Diagnostic]
    # What the first rows suggest. A wrong guess costs only time.
    text_columns: list[int]
    decimal: DecimalMark


def find_layout(text: bytes, options: ReadOptions, line_word: str) -> Layout:
    """Work the layout out from the first rows. `line_word` is what messages call a line."""
    separator, comments, start = skip_preamble(text, options)
    separator, rows = take_sample(text, start, separator, options.missing_values.in_unnamed_cells())
    if not rows:
        skipped = ", below the lines skipped" if start else ""
        raise DataError(f"the file holds no table: it is empty{skipped}")
    return _Head(text, separator, rows, line_word).layout(options.header, comments)


def skip_preamble(text: bytes, options: ReadOptions) -> tuple[str | None, list[str], int]:
    """Return the separator if it is stated, the last two comments above the rows, and where the rows start."""
    start, separator = 0, options.separator
    if declared := _DECLARED_SEPARATOR.match(text):  # Excel's convention.
        start, separator = declared.end(), separator or declared[1].decode()
    for _, line in zip(range(options.skip_lines), _LINE.finditer(text), strict=False):
        start = max(start, line.end())
    comments = _COMMENTS.match(text, start)
    assert comments is not None
    last = [line.decode().lstrip().removeprefix('"') for line in comments[0].rstrip().rsplit(b"\n", 2)[-2:]]
    return separator, list(filter(None, last)), comments.end()


class _Head:
    """The first rows, sorted into title, header, units and data by what they have in the numeric columns."""

    def __init__(self, text: bytes, separator: str, rows: list[Row], line_word: str) -> None:
        self.text, self.separator, self.rows, self.line_word = text, separator, rows, line_word
        typical = typical_rows(rows)
        self.lower_half = typical[len(typical) // 2 :]
        self.body = self.lower_half[:4] + self.lower_half[4:][-2:]
        self.width = max(row.filled for row in self.body)
        if self.width < self.body[0].size:
            self.width = max(row.filled for row in self.lower_half)
        check_columns(self.width)
        columns = list(zip(*(row.kinds for row in self.body), strict=True))
        self.numeric = [k for k, kinds in enumerate(columns) if _mostly_numbers(kinds)]
        self.text_columns = [k for k, kinds in enumerate(columns) if TEXT in kinds and not _mostly_numbers(kinds)]

    def layout(self, header: bool | None, comments: list[str]) -> Layout:
        if header is False:
            return self._finish(None, 0, [])
        if header is None and not self.numeric:
            return self._below(0, [])
        found = 0 if header else self._find_header()
        lacks_names = found is None or (header and not self.rows[0].count(TEXT, self.numeric))
        if lacks_names and (names := self._commented_names(comments)):
            return self._finish(names, 0, [])
        if found is None:
            return self._without_header()
        above = [row for row in self.rows[:found] if self._is_data(row)]
        notes = [self._left_out(row, "stands above the header") for row in above[:1]]
        if found and not notes and self._repeats_a_name(self.rows[found - 1], self.rows[found]):
            notes.append(self._left_out(self.rows[found - 1], "repeats a name, so it is not the header"))
        return self._below(found, notes)

    def _where(self, row: Row) -> str:
        shown = excerpt(" ".join(filter(None, row.cells)))
        return f"{self.line_word} {line_number(self.text, row.start)} ({shown})"

    def _lines_before(self, position: int) -> int:
        return line_number(self.text, position) - 1

    def _left_out(self, row: Row, reason: str) -> Diagnostic:
        return data_note("header_rows_left_out", f"{self._where(row)} {reason}, and was left out")

    def _in_numeric_columns(self, cells: list[str]) -> list[str]:
        return [cells[k] for k in self.numeric if k < len(cells)]

    def _commented_names(self, comments: list[str]) -> list[str] | None:
        """Return a header that is written as a comment, as numpy.savetxt does, perhaps above another with units."""
        widths = range(self.width, max(self.width, self.rows[0].size) + 1)
        *above, last = [split_comment(comment, self.separator, widths) for comment in comments] or [None]
        if above and above[0] and last and share_of_units(self._in_numeric_columns(last)) > 0:
            last = above[0]
        if last and all(last[self.width - 1 : self.width]) and count_kind(rough_kinds(last), TEXT, self.numeric):
            return last
        return None

    def _names(self, row: Row) -> list[str]:
        """Return a header's cells, with one more in front if it leaves out R's row names."""
        if row.size != self.width - 1 or row.size < 2:
            return row.cells
        in_quotes = self.text.startswith(b'"', self.body[0].start)
        if self.separator == "," and not in_quotes:  # The extra comma may be a decimal one.
            return row.cells
        starts = [other.cells[0] for other in self.body]
        if len(set(starts)) == len(starts) and (all(map(str.isdecimal, starts)) or 0 not in self.numeric):
            return ["", *row.cells]
        return row.cells

    def _could_be_header(self, row: Row) -> bool:
        names = self._names(row)
        too_many = self.separator == " " and len(names) > self.width
        if len(names) < self.width or too_many or row.filled < min(2, self.width):
            return False
        unnamed = sum(not names[k] for k in self.numeric if 0 < k < len(names))
        # "None" or "na" among names is a name, so any word counts once there is one that is not a missing value.
        has_word = any(rough_kinds([name]) == [TEXT] for name in self._in_numeric_columns(names))
        return has_word and 2 * unnamed <= len(self.numeric) - 1

    def _is_data(self, row: Row) -> bool:
        return row.count(NUMBER, self.numeric) > 0

    def _could_be_detail(self, row: Row) -> bool:
        """Whether a row with a number may be one of the details above a table, such as "Samples, 120"."""
        sparse = sum(map(bool, row.cells)) <= max(self.width // 2, min(self.width - 1, 2))
        return row.kinds[0] == TEXT and (sparse or row.size != self.body[0].size or 0 in self.numeric)

    def _repeats_a_name(self, above: Row, header: Row) -> bool:
        names = above.cells[: self.width]
        return above.end == header.start and all(names) and len(set(names)) < len(names) == self.width

    def _find_header(self) -> int | None:
        candidates: list[int] = []
        for k, row in enumerate(self.rows):
            if candidates and self._is_data(row):
                break
            if not candidates and self._is_header_of_years(row):
                return k
            if self._could_be_header(row):
                candidates.append(k)
            elif self._is_data(row) and not self._could_be_detail(row):
                break
        if not candidates:
            return None
        if len(candidates) > 1:
            candidates = self._best_headers(candidates)
        row = self.rows[candidates[0]]
        if len(candidates) > 1:
            raise DataError(
                f"{self._where(row)} and {self._where(self.rows[candidates[1]])} could each hold the column names; ",
                "pass ",
                reader_call(header=True, skip_lines=self._lines_before(row.start)),
                " for the first, or ",
                reader_call(header=True, skip_lines=self._lines_before(self.rows[candidates[1]].start)),
                " for the second",
            )
        if NUMBER in row.kinds or row.count(UNMARKED, self.numeric) > row.count(TEXT, self.numeric):
            raise self._header_or_data(row)
        return candidates[0]

    def _is_header_of_years(self, row: Row) -> bool:
        """Whether the row names columns by years, as "country, 2019, 2020" does. Raise if it only may."""
        years = [cell for cell, kind in zip(row.cells, row.kinds, strict=True) if kind & NUMBER]
        if not years or not all(map(is_year, years)) or row.filled < self.width:
            return False
        below = [other for other in self.lower_half if other is not row]
        columns = [k for k in self.numeric if k < row.size and is_year(row.cells[k])]
        if not below or not columns or not all(self._in_numeric_columns(row.cells)[1:]):
            return False
        steps = {int(b) - int(a) for a, b in pairwise(years)}
        evenly = len(years) > 2 and len(steps) == 1 and 0 not in steps
        fractions = all(any(other.kinds[k] == NUMBER for other in below) for k in columns)
        alike = any(all(is_year(other.cells[k]) for k in columns) for other in below)
        if len(set(years)) < len(years) or (alike and not evenly):
            return False
        if evenly and sum([other.cells[k] for k in columns] == years for other in below):
            return False
        if TEXT in row.kinds and not alike and (evenly or (fractions and len(years) > 1)):
            return True
        if row.count(TEXT, self.numeric) or not (len(years) > 1 or fractions):
            return False
        raise self._header_or_data(row)

    def _best_headers(self, candidates: list[int]) -> list[int]:
        """Rule out what an empty line parts from the table, and rows of units or of group names."""
        for above, below in reversed(list(pairwise(candidates))):
            if self.rows[above].end != self.rows[below].start:
                candidates = candidates[candidates.index(below) :]
                break
        if self.rows[candidates[-1]].size >= self.width:  # Then a shorter row is a title, and not R's header.
            candidates = [k for k in candidates if self.rows[k].size >= self.width]
        names = {k: self._names(self.rows[k])[: self.width] for k in candidates}
        complete = [k for k in candidates if all(names[k][1:])]
        # Units stand below names. Under a title or group names, which leave cells empty, the same words are names.
        units = [k for k in complete[1:] if share_of_units(self._in_numeric_columns(names[k])) >= 0.5]
        candidates = [k for k in candidates if k not in units and not are_bracketed(names[k][1:])] or candidates
        return [k for k in candidates if k in complete and len(set(names[k])) == len(names[k])] or candidates

    def _header_or_data(self, row: Row) -> DataError:
        also = {} if row is self.rows[0] else {"skip_lines": self._lines_before(row.start)}
        return DataError(
            f"{self._where(row)} could be column names or data; pass ",
            reader_call(header=True, **also),
            " for names, or ",
            reader_call(header=False, **also),
            " for data",
        )

    def _without_header(self) -> Layout:
        first = next((k for k, row in enumerate(self.rows) if row.filled > 1 or TEXT not in row.kinds), 0)
        if self.separator == " ":  # A title has several words.
            first = next((k for k, row in enumerate(self.rows) if self._is_data(row)), 0)
            if first and self.width / 2 < self.rows[first - 1].size <= 1.5 * self.width:
                first -= 1
        row = self.rows[first]
        if not self._is_data(row) and TEXT in row.kinds[1:]:
            raise DataError(
                f"{self._where(row)} has {sum(map(bool, row.cells))} names, but the rows below have {self.width} ",
                "cells; mend it, name the ",
                quoted("separator"),
                ", or if it is a title pass ",
                reader_call(skip_lines=self._lines_before(row.end)),
            )
        cells = row.cells if row.cells[0] else row.cells[1:]
        if len(cells) > 1 and cells == [str(k) for k in range(len(cells))]:  # What pandas writes for an array.
            return self._finish(row.cells, first + 1, [])
        numbers = list(filter(None, self._in_numeric_columns(row.cells)))
        if len(numbers) > 1 and all(map(str.isdecimal, numbers)) and _increasing(numbers):
            # Doses or wavelengths, say: a header if the columns hold fractions, or if it counts up in steps of one.
            fractions = all(any(other.kinds[k] == NUMBER for other in self.body) for k in self.numeric[1:])
            span = float(numbers[-1]) - float(numbers[0])
            if fractions or (len(numbers) > 2 and span == len(numbers) - 1 < float(numbers[0]) / 100):
                raise self._header_or_data(row)
        return self._finish(None, first, [self._left_out(other, "is not a header") for other in self.rows[:first][-1:]])

    def _below(self, header: int, notes: list[Diagnostic]) -> Layout:
        """Return the layout under a header, past a row of units."""
        first = header + 1
        for row in self.rows[first : first + 2]:
            if self._is_data(row) or not (row.count(TEXT, self.numeric) or self._is_only_row_of_dashes(row)):
                break
            if not row.cells[0].startswith("#"):
                notes.append(self._left_out(row, "holds no numbers (units, perhaps)"))
            first += 1
        return self._finish(self._names(self.rows[header]), first, notes)

    def _is_only_row_of_dashes(self, row: Row) -> bool:
        """Dashes say "no unit" under a header, unless they stand for missing values further down as well."""
        dashes = {"", "-", "--", "\u2013", "\u2014"}
        below = (other for other in self.rows if other.start > row.start)
        return dashes.issuperset(row.cells) and not any((dashes - {""}).intersection(other.cells) for other in below)

    def _finish(self, cells: list[str] | None, first: int, notes: list[Diagnostic]) -> Layout:
        names, width = None, min(self.body[0].size, max(self.width, MAX_COLUMNS))
        if cells is not None:
            names = list(map(clean_name, cells))
            while len(names) > width and not names[-1]:
                names.pop()
            width = len(names)
        check_columns(width)
        commas = _COMMA_NUMBER.search("\n" + "\n".join([cell for row in self.body for cell in row.cells]))
        return Layout(
            separator=self.separator,
            names=names,
            width=width,
            start=self.rows[first].start if first < len(self.rows) else self.rows[-1].end,
            notes=notes,
            text_columns=[k for k in self.text_columns if k < width],
            decimal="," if commas else ".",
        )


def _mostly_numbers(kinds: tuple[int, ...]) -> bool:
    numbers = kinds.count(NUMBER) + kinds.count(UNMARKED)
    return numbers > 0 and numbers >= kinds.count(TEXT)


def _increasing(whole_numbers: list[str]) -> bool:
    return all(float(a) < float(b) for a, b in pairwise(whole_numbers))

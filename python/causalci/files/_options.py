"""The reader's options."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from causalci.common._checks import check_choice, check_flag, check_integer, suggest
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option
from causalci.data._mentions import quoted
from causalci.files._missing import MissingCodes, spellings

DecimalMark: TypeAlias = Literal[".", ","]

_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_NO_CODES = MissingCodes()


@dataclass(kw_only=True)
class ReadOptions:
    """What `read_table` documents. None leaves the matter to the file."""

    separator: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    header: bool | None = None
    skip_lines: int = 0
    sheet: str | int | None = None
    missing_values: MissingCodes = _NO_CODES
    not_missing: tuple[str, ...] = ()
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if self.separator is not None:
            mark = _NAMED_SEPARATORS.get(self.separator, self.separator) if isinstance(self.separator, str) else ""
            if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n.+-':
                raise OptionError(
                    Option("separator"), f" must be one punctuation mark, 'tab' or 'space', not {self.separator!r}"
                )
            self.separator = mark
        check_choice("decimal", self.decimal, (None, *get_args(DecimalMark)))
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise OptionError(
                    Option("encoding"), f" must be a name such as 'cp1252', but is {self.encoding!r}"
                ) from None
        self.not_missing = spellings(self.not_missing, "not_missing")
        self.header = None if self.header is None else check_flag("header", self.header)
        self.day_first = None if self.day_first is None else check_flag("day_first", self.day_first)
        self.skip_lines = check_integer("skip_lines", self.skip_lines)
        if not isinstance(self.sheet, str | None):
            self.sheet = check_integer(Message(Option("sheet"), " (a name, or a position)"), self.sheet, least=1)

    def allow_only(self, kind: str, *names: str) -> None:
        """Refuse the options that mean nothing for this kind of file. One with types keeps every label anyway."""
        for name, value in vars(self).items():
            if name not in (*names, "not_missing") and value != getattr(ReadOptions, name):
                raise OptionError(quoted(name), f" does not apply to {kind}; leave it out")


def find_sheet(wanted: str | int, titles: list[str], what: str) -> int:
    """Return the position of a title, in any letter case as in Excel, or of a number counting from 1."""
    if wanted in titles:
        return titles.index(str(wanted))
    for position, title in enumerate(titles):
        if isinstance(wanted, str) and title.casefold() == wanted.casefold():
            return position
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    listed = ", ".join(map(repr, titles))
    raise DataError(
        Option("sheet"), f" names {wanted!r}, which is not among the {what} ({listed}){suggest(wanted, titles)}"
    )

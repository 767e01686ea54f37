"""Where a result goes: standard output, a file, a figure."""

import argparse
import errno
import os
import sys
import warnings
from pathlib import Path
from typing import TextIO

from causalci import OptionError, Result
from causalci.cli._spelling import spell, with_flags
from causalci.cli._writing import print_text, write_figure, write_file

_FORMS = {".txt": "text", ".csv": "csv", ".json": "json", ".html": "html"}
_FIGURES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff")


class Output:
    """The destinations. They are checked first, so that a slip in a path does not cost a long computation."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._out = None if arguments.out in (None, "-") else _writable("--out", arguments.out, arguments.file)
        self._plot = None if arguments.plot is None else _writable("--plot", arguments.plot, arguments.file)
        self._kind = getattr(arguments, "plot_kind", None)
        self._seed_was_given = arguments.rng is not None
        self._form = self._choose_form("json" if arguments.json else "csv" if arguments.csv else None)
        if self._plot is None:
            if self._kind is not None:
                raise OptionError("--plot-kind shapes a figure; add --plot PATH")
            return
        if _same_file(self._plot, self._out or sys.stdout):
            other = "--out" if self._out else "standard output"
            raise OptionError(f"--plot and {other} would overwrite each other in {arguments.plot!r}; change one name")
        if self._plot.suffix.lower() not in _FIGURES:
            raise OptionError(f"--plot must end in one of {', '.join(_FIGURES)}, but is {arguments.plot!r}")
        try:
            import matplotlib
        except ImportError:
            raise OptionError("--plot needs matplotlib; install it with: pip install 'causalci[plot]'") from None
        matplotlib.use("agg")  # There may be no screen.

    def _choose_form(self, asked: str | None) -> str:
        suffix = self._out.suffix.lower() if self._out else ""
        implied = _FORMS.get(suffix)
        if asked and implied not in (None, "text", asked):
            raise OptionError(f"--{asked} disagrees with the {suffix} file that --out names; change one of them")
        if suffix and not (asked or implied):
            hint = "; use --plot for a figure" if suffix in _FIGURES else ""
            raise OptionError(f"--out must end in one of {', '.join(_FORMS)}, but ends in {suffix}{hint}")
        return asked or implied or "text"

    def deliver(self, result: Result, caught: list[warnings.WarningMessage]) -> None:
        """Write the files, then print. The warnings come last, where they are seen, even if the pipe is closed."""
        text = self._text(result)
        if self._plot is not None:
            self._save_figure(result, self._plot)
        try:
            if self._out is None:
                print_text(text)
            else:  # Excel takes a CSV file for UTF-8 only if it has a byte-order mark.
                marked = self._form == "csv" and not text.isascii()
                write_file(self._out, text.replace("\n", os.linesep).encode("utf-8-sig" if marked else "utf-8"))
        finally:
            incomplete = result.dropped_rows - result.uninformative_rows  # The others have warnings of their own.
            unsaid = self._form == "csv" and incomplete  # The other forms have the count.
            dropped = [f"{incomplete} row(s) with missing values were dropped"] if unsaid else []
            own = [item.message for item in result.diagnostics]
            for message in dict.fromkeys([*own, *(str(item.message) for item in caught), *dropped]):
                print(f"warning: {with_flags(message)}", file=sys.stderr)

    def _text(self, result: Result) -> str:
        if self._form == "json":
            return result.to_json() + "\n"
        if self._form == "csv":
            return result.to_csv()
        if self._form == "html":
            return result.to_html(spell=spell)
        # The warnings go to standard error, but a file must stand by itself.
        text = result.summary(warnings=self._out is not None, spell=spell) + "\n"
        if result.seed is not None and not self._seed_was_given:
            text += f"To repeat this result, add --seed {result.seed}\n"
        return text

    def _save_figure(self, result: Result, path: Path) -> None:
        if self._kind in ("coefficients", "pvalues", "residuals") and hasattr(result, "plot_residuals"):
            drawn = getattr(result, f"plot_{self._kind}")()
        else:
            drawn = result.plot(**({"kind": self._kind} if hasattr(result, "sets") and self._kind else {}))  # type: ignore[attr-defined]
        write_figure(path, drawn.figure)


def _writable(flag: str, name: str, data_file: str) -> Path:
    path = Path(os.path.expanduser(name))
    if path.is_dir():
        raise OptionError(f"{flag} must name a file, but {name!r} is a folder")
    if not path.parent.is_dir():
        raise OptionError(f"{flag} names the folder {str(path.parent)!r}, which does not exist")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
    if path.is_file() and _same_file(path, sys.stdin if data_file == "-" else Path(os.path.expanduser(data_file))):
        raise OptionError(f"{flag} would overwrite the data in {name!r}; choose another name")
    return path


def _same_file(path: Path, other: Path | TextIO | None) -> bool:
    """Return whether both lead to one file, by any links. An open stream may be a file that the shell redirected."""
    if other is None:
        return False
    try:
        return os.path.samestat(path.stat(), other.stat() if isinstance(other, Path) else os.fstat(other.fileno()))
    except (OSError, ValueError, AttributeError):  # One is yet to be written, or the stream is not a file.
        if not isinstance(other, Path):
            return False
        # Some file systems ignore letter case, and it is too late to find out once both are written.
        return os.path.realpath(path).casefold() == os.path.realpath(other).casefold()

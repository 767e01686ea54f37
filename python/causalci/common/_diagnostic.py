"""Warnings as data, and the one way to issue them."""

import inspect
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from causalci.common._errors import AssumptionWarning, DataWarning, LimitWarning
from causalci.common._message import one_line
from causalci.common._types import Label

DiagnosticKind: TypeAlias = Literal["contradiction", "caution", "data", "limit"]

_CATEGORIES: dict[DiagnosticKind, type[Warning]] = {
    "contradiction": AssumptionWarning,
    "caution": AssumptionWarning,
    "data": DataWarning,
    "limit": LimitWarning,
}


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """One warning of a result.

    Attributes
    ----------
    code
        Stable across releases, such as "unequal_variances". Test this, never the message.
    message
        The finding and what to do about it, in words.
    columns
        The labels of the columns that it concerns.
    pvalue
        That of the test behind it, or None.
    kind
        "contradiction" if the data speak against what the method assumes; "caution" if the guarantee is only
        strained, as by few rows; "data" for what was done to the input; "limit" if a limit widened a set.
    """

    code: str
    message: str
    columns: tuple[Label, ...] = ()
    pvalue: float | None = None
    kind: DiagnosticKind = "contradiction"

    def __post_init__(self) -> None:
        if not self.message.isprintable():
            object.__setattr__(self, "message", one_line(self.message))


def data_note(code: str, message: str, *columns: Label) -> Diagnostic:
    """Return a diagnostic about what was done to the input."""
    return Diagnostic(code, message, columns, kind="data")


def issue(diagnostics: Sequence[Diagnostic]) -> None:
    """Issue each as a Python warning, at the line of the user's program that called the library."""
    if not diagnostics:
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "causalci":
        frame, level = frame.f_back, level + 1
    for diagnostic in diagnostics:
        warnings.warn(_CATEGORIES[diagnostic.kind](diagnostic.message), stacklevel=level)

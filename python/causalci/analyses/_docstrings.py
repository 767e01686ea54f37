"""The entries that docstrings share, written once."""

import inspect
import re
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from causalci.data._keywords import KEYWORDS

Function = TypeVar("Function", bound=Callable[..., Any])

_MARK = "%(shared)s"
_PARAMETERS = """\
data
    A pandas, Polars or Arrow table, a mapping of columns, a 2-D array, a path or a `DataFile`; or a
    `Covariance`, for a method that needs no rows.
cause, effect
    The labels of the column that is changed, and of the one that may respond. An array's are 0, 1, 2, ...
""" + "".join(
    f"{name}\n{textwrap.indent(textwrap.fill(keyword.description, 112), '    ')}\n"
    for name, keyword in KEYWORDS.items()
)


def documented_with(parameters: str) -> Callable[[Function], Function]:
    """Return a decorator that replaces a docstring's "%(shared)s" by the entries of its other parameters.

    They come from `parameters`, or else from the shared text. All are put in the order of the signature.
    """

    def document(function: Function) -> Function:
        if function.__doc__:  # None under python -OO.
            before, after = inspect.cleandoc(function.__doc__).split(_MARK)
            head, heading, own = before.partition("Parameters\n----------\n")
            entries = _entries(_PARAMETERS) | _entries(parameters) | _entries(own)
            ordered = dict.fromkeys(entries[name] for name in inspect.signature(function).parameters if name in entries)
            function.__doc__ = head + heading + "".join(ordered).rstrip() + after
        return function

    return document


def _entries(text: str) -> dict[str, str]:
    """Return each parameter's entry, which is a line of names and the indented lines below it."""
    found = re.finditer(r"^(\w.*)\n(?: .*\n)+", text, re.MULTILINE)
    return {name: entry[0] for entry in found for name in entry[1].split(", ")}

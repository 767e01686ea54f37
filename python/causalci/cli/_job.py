"""A command's arguments, in the library's terms."""

import argparse
import sys
from collections.abc import Iterable
from typing import Any

import causalci as cc
from causalci import DataError, OptionError
from causalci.cli import _flags as flags
from causalci.cli._methods import to_methods
from causalci.cli._names import Names
from causalci.cli._spelling import flag


class Job:
    """An opened file, and the arguments in the library's terms."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        if arguments.file == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise DataError("- stands for standard input, but nothing is piped in; name a file")
        path = getattr(sys.stdin, "buffer", sys.stdin) if arguments.file == "-" else arguments.file
        codes: dict[str | None, list[str]] = {None: arguments.missing_value or []}
        for name, own in arguments.missing_in or ():
            codes.setdefault(name, []).extend(own)
        file = cc.DataFile(path, missing_values=codes, **self.given(flags.READER_OPTIONS))
        self.names = Names(file)
        self.names.excluded = self.names.several(arguments.exclude or (), "--exclude")
        self.data = file.without(self.names.excluded)

    def given(self, keywords: Iterable[str]) -> dict[str, Any]:
        """Return those of the keywords whose flags were given."""
        values = {keyword: getattr(self.arguments, keyword, None) for keyword in keywords}
        return {keyword: value for keyword, value in values.items() if value is not None}

    def labels(self, *keywords: str) -> dict[str, Any]:
        """Return the same for flags that name one column, or a list of them."""
        return {
            keyword: (self.names.one if isinstance(value, str) else self.names.several)(value, flag(keyword))
            for keyword, value in self.given(keywords).items()
        }

    def shared(self, *, random: bool = True) -> dict[str, Any]:
        """Return the shared keywords that were given."""
        keywords = self.arguments.shared_keywords
        given = self.given(name for name in keywords if random or name != "rng")
        values = {name: self.names.read(keywords[name].form, value, flag(name)) for name, value in given.items()}
        return values | {"knowledge": self._knowledge()}

    def _knowledge(self) -> Any:
        known, names = self.given(("before", "tier", "ordering", "graph", "forbidden", "first", "last")), self.names
        if not known:
            return None
        if len(known.get("tier", ())) == 1:
            raise OptionError(
                "one --tier says nothing, since unlisted columns are free; add a --tier for the later ones"
            )
        orderings = [names.several([text], "--ordering") for text in known.get("ordering", ())]
        if any(len(ordering) < 2 for ordering in orderings):
            raise OptionError("--ordering must list at least two columns, from first to last, as in a,b,c")
        return cc.Knowledge(
            before=names.pairs(known.get("before", ()), "--before"),
            tiers=[names.several([text], "--tier") for text in known.get("tier", ())],
            graphs=[*orderings, *(names.edges(text, "--graph") for text in known.get("graph", ()))],
            forbidden=names.pairs(known.get("forbidden", ()), "--forbidden"),
            **self.labels("first", "last"),
        )

    def method(self) -> cc.Method:
        """Return the method that --method names, with its options."""
        return to_methods(self.arguments, [self.arguments.method.lower()], "--method", self.names)[0]

    def family(self) -> dict[str, Any]:
        """Return the keywords that choose several effects."""
        pairs, correction, method = self.arguments.pair, self.arguments.correction, self.method()
        if self.arguments.plot_kind is not None:
            kinds = ("forest", "matrix", "edges") if method.abilities.resamples else ("forest", "matrix")
            flags.check_among("--plot-kind", self.arguments.plot_kind, kinds)
        return {
            "pairs": pairs and self.names.pairs(pairs, "--pair"),
            "correction": None if correction == "none" else correction,
            "method": method,
        }

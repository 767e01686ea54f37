"""The way into the C++ core: the shared keywords, checked and in its terms."""

import copy
import math
import sys
import time
from collections.abc import Iterable, Sequence
from types import TracebackType
from typing import Any, Self, Unpack, cast

import numpy as np

from causalci import _core
from causalci.common._checks import check_flag, check_integer, check_number
from causalci.common._diagnostic import Diagnostic, DiagnosticKind, issue
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option, from_core
from causalci.common._types import Label, Rng
from causalci.data._keywords import KEYWORDS, AllKeywords, needing_support
from causalci.data._knowledge import Knowledge
from causalci.data._labels import to_label
from causalci.data._table import Table
from causalci.native._progress import ProgressBar


class Context:
    """One call's table and settings. The bindings read its attributes; leaving a `with` block closes its bar."""

    def __init__(self, table: Table, **keywords: Unpack[AllKeywords]) -> None:
        knowledge, threads, progress = keywords.get("knowledge"), keywords.get("threads"), keywords.get("progress")
        if not isinstance(knowledge, Knowledge | None):
            raise OptionError(Option("knowledge"), f" must be a causalci.Knowledge, but is {knowledge!r}")
        self.table = table
        self._keywords: dict[str, Any] = dict(keywords)
        self.adjust_for = table.covariates
        # The core numbers the variables first, then the columns of `adjust_for`, and then the categories.
        self.names = [*map(repr, table.labels), *map(str, table.covariate_terms)]
        self.core_labels = [*table.labels, *(term.label for term in table.covariate_terms), *table.fixed_effects]
        self.categories = [(repr(label), column.codes) for label, column in table.fixed_effects.items()]
        self.categorical = [table.labels.index(label) for label in table.categories]
        self.weights = table.weights
        self.stated_knowledge = knowledge
        self.knowledge = knowledge and knowledge._translated(lambda label: table.index(label, "knowledge"))
        self.cluster = None if table.clusters is None else table.clusters.codes
        self.threads = 0 if threads is None else check_integer("threads", threads, least=1)
        self.memory_limit = self.stated_memory_limit = to_bytes(keywords.get("memory_limit"))
        self.time_limit = to_seconds(keywords.get("time_limit"))
        effort = keywords.get("effort")
        self.effort = None if effort is None else check_number("effort", effort, above=0)
        self._started = time.monotonic()
        self._quiet = False
        self.stage = ""  # What the progress bar names.
        self._bar = ProgressBar(None if progress is None else check_flag("progress", progress))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self._bar.close()
        incomplete = self.table.dropped_rows - self.table.uninformative_rows
        if incomplete and isinstance(error, DataError) and error.option is None:  # Its count of rows may puzzle.
            dropped = f". Before that, {incomplete} row(s) with missing values were dropped"
            raise DataError(error.message, dropped) from None

    def on(self, table: Table, knowledge: Knowledge | None) -> Self:
        """Return the context for another table and knowledge, with the same settings, clock and progress bar."""
        other = type(self)(table, **cast(AllKeywords, self._keywords | {"knowledge": knowledge}))
        other.time_limit, other._started, other._bar = self.time_limit, self._started, self._bar
        other.stage, other._quiet = self.stage, self._quiet
        return other

    def without_progress(self) -> Self:
        """Return the context with no progress bar."""
        silent = copy.copy(self)
        silent._bar = ProgressBar(False)
        return silent

    def part(self, stage: str, time_limit: float | None) -> Self:
        """Return the context of one part of a larger job. It has its own clock, and keeps its warnings to itself."""
        part = copy.copy(self)
        part.stage, part._quiet = stage, True
        part.time_limit, part._started = time_limit, time.monotonic()
        return part

    def limited(self, effort: float, memory_limit: int) -> Self:
        """Return the context with limits that the library chose, and that no result records."""
        part = copy.copy(self)
        part.effort, part.memory_limit = effort, memory_limit
        return part

    def knowing(self, first: Label, second: Label) -> Self:
        """Return the context with the further knowledge that one variable precedes another. It issues no warnings."""
        stated = (self.stated_knowledge or Knowledge())._translated(lambda label: label)
        more = copy.copy(self)
        stated["before"].append((first, second))
        more.stated_knowledge = Knowledge(**stated)
        more.knowledge = more.stated_knowledge._translated(lambda label: self.table.index(label, "knowledge"))
        more._quiet = True
        return more

    @property
    def seconds_left(self) -> float | None:
        """The core's time limit, which must be above 0."""
        if self.time_limit is None:
            return None
        return max(self.time_limit - (time.monotonic() - self._started), sys.float_info.min)

    @property
    def out_of_time(self) -> bool:
        """The time limit has passed."""
        return self.time_limit is not None and time.monotonic() - self._started >= self.time_limit

    @property
    def optional_keywords(self) -> list[str]:
        """Those that were given of the shared keywords that not every method can honour."""
        says_something = self.knowledge and any(self.knowledge.values())
        return needing_support(self._keywords | {"knowledge": self.knowledge if says_something else None})

    def report(self, fraction: float) -> None:
        """Show how far the work is, if a bar is wanted."""
        self._bar.show(f"causalci {self.stage}".rstrip(), fraction)

    def labelled(self, found: Sequence[_core.Diagnostic]) -> tuple[Diagnostic, ...]:
        """Return the core's diagnostics, with labels for their columns."""
        if not found:
            return ()
        labels = self.core_labels
        return tuple(
            Diagnostic(
                item.code,
                from_core(item.message),
                tuple(dict.fromkeys(labels[k] for k in item.columns)),
                item.pvalue,
                cast(DiagnosticKind, item.kind.name),
            )
            for item in found
        )

    def result_fields(
        self, options: dict[str, Any], diagnostics: Iterable[Diagnostic] = (), seed: int | None = None
    ) -> dict[str, Any]:
        """Issue the diagnostics as warnings, and return the fields that every result has, `details` aside."""
        table, found, stated = self.table, tuple(diagnostics), self.stated_knowledge
        if found and not self._quiet:  # A warnings filter in its place would affect other threads.
            issue(found)
        return {
            "variables": table.labels,
            "n": table.n,
            "clusters": None if table.clusters is None else len(table.clusters.levels),
            "dropped_rows": table.dropped_rows,
            "uninformative_rows": table.uninformative_rows,
            "options": {
                **options,
                "adjust_for": table.covariate_labels,
                "knowledge": stated and stated._translated(lambda label: label),
                **self._design(),
            },
            "seed": seed,
            **with_diagnostics(table.notes + found),
        }

    def _design(self) -> dict[str, Any]:
        """Return the options that a result records only where they are used."""
        design: dict[str, Any] = {"categorical": categorical} if (categorical := self.table.categorical) else {}
        for name in needing_support(self._keywords):
            if name != "knowledge":
                value = self._keywords[name]
                design[name] = to_label(value) if KEYWORDS[name].form == "column" else value
        return design


def with_diagnostics(diagnostics: tuple[Diagnostic, ...]) -> dict[str, Any]:
    """Return a result's two fields that hold them."""
    return {"diagnostics": diagnostics, "warnings": tuple(str(item.message) for item in diagnostics)}


def to_seconds(time_limit: float | None) -> float | None:
    """Return the checked time limit, or None for no limit."""
    if time_limit is None or (isinstance(time_limit, float) and time_limit == math.inf):
        return None
    return check_number(Message(Option("time_limit"), " (in seconds)"), time_limit, above=0)


def to_bytes(memory_limit: float | None) -> int:
    """Return the limit as the core takes it, with 0 for its default."""
    if memory_limit is None:
        return 0
    whole = int(memory_limit) if isinstance(memory_limit, float) and memory_limit.is_integer() else memory_limit
    return check_integer(Message(Option("memory_limit"), " (in bytes)"), whole, least=1, most=2**62)


def to_seed(rng: Rng) -> int:
    """Return the core's seed. Passing it back as `rng` repeats the result; it fits a JSON number exactly."""
    if isinstance(rng, int | np.integer) and 0 <= rng < 2**53:
        return int(rng)
    try:
        return int(np.random.default_rng(rng).integers(2**53))
    except (TypeError, ValueError):
        raise OptionError(
            Option("rng"), f" must be a seed of 0 or more, a NumPy Generator or None, but is {rng!r}"
        ) from None

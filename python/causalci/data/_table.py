"""The checked matrix that every method starts from."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from causalci.common._checks import check_choice
from causalci.common._diagnostic import Diagnostic, issue
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Data, FloatArray, Label, Missing
from causalci.data._categories import Categories
from causalci.data._covariance import Covariance
from causalci.data._covariates import Term, categorical_covariates, to_regressors
from causalci.data._frames import open_memory
from causalci.data._labels import find_label, to_label, to_labels
from causalci.data._mentions import DROP_MISSING, EXCLUDE, subject
from causalci.data._missing_labels import label_advice, lost_label
from causalci.data._source import MAX_COLUMNS, Source
from causalci.data._variables import choose_variables, label_column, named_labels, one_label, raw_column, to_numbers


@dataclass(frozen=True, slots=True, kw_only=True)
class Table:
    """Finite float64 columns with their labels. `values` may be the caller's own array, so never write to it."""

    labels: tuple[Label, ...]
    values: FloatArray
    covariate_labels: tuple[Label, ...] = ()  # As `adjust_for` names them.
    covariates: FloatArray | None = None
    covariate_terms: tuple[Term, ...] = ()  # What each column of `covariates` is.
    cluster_label: Label | None = None
    clusters: Categories | None = None  # Of the kept rows.
    extras: Mapping[Label, NDArray[Any]] = field(default_factory=dict)  # Columns of any type that an option names.
    kept_rows: NDArray[np.bool_] | None = None  # A mask over the input's rows, if any were dropped.
    notes: tuple[Diagnostic, ...] = ()  # Already issued, for the result to keep.
    unused: Mapping[Label, str] = field(default_factory=dict)  # Why each other column of the input is no variable.
    # Of the variables and then the covariates, where that is all that is known. `values` then has no rows,
    # and `covariates` is None.
    covariance: Covariance | None = None

    @property
    def n(self) -> int:
        """The number of observations."""
        return len(self.values) if self.covariance is None else self.covariance.n

    @property
    def terms(self) -> tuple[Term, ...]:
        """The columns as the core numbers them: the variables, and then those of `covariates`."""
        return (*map(Term, self.labels), *self.covariate_terms)

    @property
    def categorical(self) -> tuple[Label, ...]:
        """The covariates that became indicators."""
        return tuple(dict.fromkeys(term.label for term in self.covariate_terms if term.level is not None))

    @property
    def dropped_rows(self) -> int:
        return 0 if self.kept_rows is None else len(self.kept_rows) - len(self.values)

    def index(self, label: object, role: str) -> int:
        """Return a variable's position."""
        wanted = to_label(label)
        if wanted in self.covariate_labels:
            removed = Message(Option("adjust_for"), " removes; take it out of one of them")
            raise DataError(subject(role), f" names {wanted!r}, which ", removed)
        if wanted in self.unused and wanted not in self.labels:
            raise DataError(subject(role), f" names {wanted!r}, which ", self.unused[wanted])
        return find_label(wanted, self.labels, role)


def prepare(
    data: Data,
    *,
    columns: Iterable[Label] | None = None,
    adjust_for: Iterable[Label] = (),
    missing: str = "raise",
    extras: Iterable[Label] = (),
    categorical: Iterable[Label] = (),
    cluster: Label | None = None,
    usable: NDArray[np.bool_] | None = None,
) -> Table:
    """Apply the shared keywords.

    `extras` are kept apart from the variables, whole: dropping does not shorten them. Rows outside the mask `usable`
    are dropped as incomplete.
    """
    check_choice("missing", missing, get_args(Missing))
    cluster = one_label("cluster", cluster)
    if isinstance(data, Covariance):
        if cluster is not None or (categorical is not None and to_labels(categorical)):
            keyword = "categorical" if cluster is None else "cluster"
            raise OptionError(Option(keyword), " needs the rows, which a covariance matrix lacks; leave it out")
        table = prepare(data._as_source(), columns=columns, adjust_for=adjust_for)
        return replace(table, covariates=None, covariance=data._of(table.labels + table.covariate_labels))
    source = open_source(data)
    if source.not_observations:
        raise DataError(source.not_observations)
    covariate_labels = () if adjust_for is None else named_labels(adjust_for, source, "adjust_for")
    declared = () if categorical is None else named_labels(categorical, source, "categorical")
    categories = categorical_covariates(source, covariate_labels, declared)
    clusters = None if cluster is None else Categories.of(label_column(source, cluster, "cluster"), cluster)
    extra_columns = {label: raw_column(source, label, "an option") for label in to_labels(extras)}

    taken = dict.fromkeys(extra_columns, "another option already uses, so it is not a variable")
    if cluster is not None:
        taken[cluster] = Message(Option("cluster"), " already uses, so it is not a variable")
    labels, values, notes, unused = choose_variables(source, columns, {*covariate_labels, *taken}, analysed=True)
    masks = [usable, _complete_rows(values, labels, source, missing)]
    covariates = None
    if numeric := tuple(label for label in covariate_labels if label not in categories):
        _, covariates, more_notes, _ = to_numbers(source, numeric, "adjust_for", by_name=True)
        notes += more_notes
        masks.append(_complete_rows(covariates, numeric, source, missing))
    labelled = categories if cluster is None or clusters is None else categories | {cluster: clusters}
    for label, column in labelled.items():
        masks.append(_labelled_rows(column, label, source, missing))
        notes += lost_label(source, label, column.levels)

    kept = _in_all(masks)
    if kept is not None:
        values, covariates = values[kept], None if covariates is None else covariates[kept]
    terms = tuple(map(Term, numeric))
    if categories and source.rows:
        by_label = {} if covariates is None else dict(zip(numeric, covariates.T, strict=True))
        present = {label: column.among(kept) for label, column in categories.items()}
        terms, covariates, more_notes = to_regressors(covariate_labels, by_label, present)
        notes += more_notes
    issue(notes)
    return Table(
        labels=labels,
        values=values,
        covariate_labels=covariate_labels,
        covariates=covariates,
        covariate_terms=terms,
        cluster_label=cluster,
        clusters=None if clusters is None else clusters.among(kept),
        extras=extra_columns,
        kept_rows=kept,
        notes=tuple(notes),
        unused=unused | taken,
    )


def open_source(data: Data) -> Source:
    """Return the columns of a table in memory."""
    if isinstance(data, Source):
        return data
    source = open_memory(data)
    if len(source.labels) > MAX_COLUMNS:
        raise DataError(
            f"the data have {len(source.labels)} columns, and the limit is {MAX_COLUMNS}; "
            "check that the rows are the observations"
        )
    return source


def _complete_rows(
    values: FloatArray, labels: Sequence[Label], source: Source, missing: str
) -> NDArray[np.bool_] | None:
    """Return a mask of the rows with nothing missing, or None if that is all of them."""
    with np.errstate(over="ignore", invalid="ignore"):
        if math.isfinite(values.sum()):  # One pass, and no temporary array.
            return None

    def refuse(bad: NDArray[np.bool_], what: str, remedy: str) -> None:
        if len(affected := np.flatnonzero(bad.any(axis=0))):
            rows = np.flatnonzero(bad[:, affected[0]])
            others = f", and {len(affected) - 1} more column(s) have some" if len(affected) > 1 else ""
            raise DataError(
                f"column {labels[affected[0]]!r} has {len(rows)} {what} value(s), the first in "
                f"{source.place(int(rows[0]))}{others}; ",
                remedy,
            )

    refuse(np.isinf(values), "infinite", "correct them, or remove those rows")
    absent = np.isnan(values)
    if missing == "raise":
        refuse(absent, "missing", Message("fill them in, or pass ", DROP_MISSING, " to leave out those rows"))
    kept = ~np.asarray(absent.any(axis=1))
    return None if kept.all() else kept


def _labelled_rows(column: Categories, label: Label, source: Source, missing: str) -> NDArray[np.bool_] | None:
    """Return the same for a column of labels."""
    try:
        return _complete_rows(np.where(column.codes < 0, np.nan, 0.0)[:, np.newaxis], [label], source, missing)
    except DataError as error:
        raise DataError(error.message, label_advice(source, label)) from None


def _in_all(masks: Iterable[NDArray[np.bool_] | None]) -> NDArray[np.bool_] | None:
    """Return the mask of the rows that every mask keeps. None stands for all the rows."""
    given = [mask for mask in masks if mask is not None]
    if not given:
        return None
    kept = np.asarray(np.all(given, axis=0))
    if not kept.any():
        raise DataError("every row has a missing value; use ", EXCLUDE, " to leave out the columns that have most")
    return kept

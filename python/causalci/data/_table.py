"""The checked matrix that every method starts from."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from causalci.common._checks import check_choice
from causalci.common._diagnostic import Diagnostic, issue
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Message, Option
from causalci.common._types import Data, FloatArray, Label, Missing
from causalci.data._categories import Categories, check_levels
from causalci.data._category_variables import CategoryRule, variables_with_categories
from causalci.data._covariance import Covariance
from causalci.data._covariates import Term, categorical_covariates, codes_as_numbers, numeric_covariates
from causalci.data._date_trends import predicted_by, set_aside_dates, trend_note
from causalci.data._environments import EnvironmentColumn, check_environment_keywords, to_environments
from causalci.data._frames import open_memory
from causalci.data._indicators import with_indicators
from causalci.data._labels import find_label, to_label, to_labels
from causalci.data._mentions import subject
from causalci.data._missing_labels import lost_label
from causalci.data._source import MAX_COLUMNS, Source, array_row
from causalci.data._usable_rows import (
    complete_rows,
    in_all,
    labelled_rows,
    read_weights,
    rows_with_company,
    weighted_rows,
)
from causalci.data._variables import label_column, named_labels, one_label, raw_column, with_row_names

_MISSING_RULES = get_args(Missing)


@dataclass(frozen=True, slots=True, kw_only=True)
class Table:
    """Finite float64 columns with their labels. `values` may be the caller's own array, so never write to it."""

    labels: tuple[Label, ...]
    values: FloatArray
    # The variables whose values only number their levels, of the kept rows.
    categories: Mapping[Label, Categories] = field(default_factory=dict)
    covariate_labels: tuple[Label, ...] = ()  # As `adjust_for` names them.
    covariates: FloatArray | None = None
    covariate_terms: tuple[Term, ...] = ()  # What each column of `covariates` is.
    fixed_effects: Mapping[Label, Categories] = field(default_factory=dict)  # The other covariates, of the kept rows.
    weights: FloatArray | None = None  # Of the kept rows.
    cluster_label: Label | None = None
    clusters: Categories | None = None  # Of the kept rows.
    environments: EnvironmentColumn | None = None
    extras: Mapping[Label, NDArray[Any]] = field(default_factory=dict)  # Columns of any type that an option names.
    kept_rows: NDArray[np.bool_] | None = None  # A mask over the input's rows, if any were dropped.
    place: Callable[[int], str] = array_row  # Where a user finds a row of the input.
    uninformative_rows: int = 0  # Of the dropped rows, those that had weight 0 or were alone in a level.
    # For each column of dates that was set aside, its evident correlation with each variable, or else 0.
    trends: Mapping[Label, FloatArray] = field(default_factory=dict)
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
        """The covariates, and then the variables, that are categories."""
        numeric = {term.label for term in self.covariate_terms if term.level is None}
        return (*(label for label in self.covariate_labels if label not in numeric), *self.categories)

    @property
    def dropped_rows(self) -> int:
        return 0 if self.kept_rows is None else len(self.kept_rows) - len(self.values)

    def trend_notes(self, pair: tuple[int, int]) -> tuple[Diagnostic, ...]:
        """Return a warning for each column of dates that was set aside, and predicts both variables."""
        first, second = pair
        return tuple(
            trend_note(date, (self.labels[first], self.labels[second]), (found[first], found[second]))
            for date, found in self.trends.items()
            if found[first] and found[second]
        )

    def input_row(self, row: int) -> int:
        """Return the position in the input of a row of `values`."""
        return row if self.kept_rows is None else int(np.flatnonzero(self.kept_rows)[row])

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
    weights: Label | None = None,
    environments: Label | None = None,
    targets: Mapping[Any, Iterable[Label]] | None = None,
    usable: NDArray[np.bool_] | None = None,
    category_rule: CategoryRule | None = None,
    indicators: bool = False,
) -> Table:
    """Apply the shared keywords.

    `extras` are kept apart from the variables, whole: dropping does not shorten them. Rows outside the mask `usable`
    are dropped as incomplete. With `indicators`, categorical covariates become columns of `covariates`, and a row that
    is alone in its level stays.
    """
    check_choice("missing", missing, _MISSING_RULES)
    cluster, weights = one_label("cluster", cluster), one_label("weights", weights)
    environments = one_label("environments", environments)
    check_environment_keywords(data, environments, targets)
    if isinstance(data, Covariance):
        of_rows = {"cluster": cluster, "weights": weights}
        of_rows["categorical"] = None if categorical is None else next(iter(to_labels(categorical)), None)
        for keyword in (keyword for keyword, value in of_rows.items() if value is not None):
            raise OptionError(Option(keyword), " needs the rows, which a covariance matrix lacks; leave it out")
        table = prepare(data._as_source(), columns=columns, adjust_for=adjust_for)
        return replace(table, covariates=None, covariance=data._of(table.labels + table.covariate_labels))
    source = open_source(data)
    if source.not_observations:
        raise DataError(source.not_observations)
    columns, adjust_for, categorical = map(_reusable, (columns, adjust_for, categorical))  # type: ignore[assignment]
    source = with_row_names(source, (columns, adjust_for, categorical, weights))
    covariate_labels = () if adjust_for is None else named_labels(adjust_for, source, "adjust_for")
    declared = () if categorical is None else named_labels(categorical, source, "categorical")
    fixed_effects = categorical_covariates(source, covariate_labels, declared)
    grouping = dict(fixed_effects)
    if cluster is not None and cluster not in grouping:
        grouping[cluster] = Categories.of(label_column(source, cluster, "cluster"), cluster)
    if environments is not None:
        sites = grouping[environments] = Categories.of(label_column(source, environments, "environments"), environments)
    extra_columns = {label: raw_column(source, label, "an option") for label in to_labels(extras)}

    taken = dict.fromkeys(extra_columns, "another option already uses, so it is not a variable")
    for keyword, label in (("cluster", cluster), ("weights", weights), ("environments", environments)):
        if label is not None:
            taken[label] = Message(Option(keyword), " already uses, so it is not a variable")
    declared_variables = [label for label in declared if label not in covariate_labels]
    (labels, values, notes, unused), categories = variables_with_categories(
        source, columns, {*covariate_labels, *taken}, declared_variables, category_rule
    )
    masks = [usable, complete_rows(values, labels, source, missing)]
    covariates = row_weights = None
    if numeric := tuple(label for label in covariate_labels if label not in fixed_effects):
        covariates, more_notes = numeric_covariates(source, numeric)
        notes += more_notes
        masks.append(complete_rows(covariates, numeric, source, missing))
    if weights is not None:
        row_weights, more_notes = read_weights(source, weights)
        notes += more_notes
        masks.append(complete_rows(row_weights[:, np.newaxis], [weights], source, missing))
    for label, column in (grouping | categories).items():
        masks.append(labelled_rows(column, label, source, missing))
        notes += lost_label(source, label, column.levels)

    kept = complete = in_all(masks)
    if weights is not None and row_weights is not None:
        kept, more_notes = weighted_rows(kept, row_weights, weights)
        notes += more_notes
    for label, column in (fixed_effects | categories).items() if source.rows else ():
        check_levels(column.among(kept), label, covariate=label in fixed_effects)
    if fixed_effects and not indicators:
        kept, more_notes = rows_with_company(kept, fixed_effects)
        notes += more_notes
    if kept is not None:
        values, covariates = values[kept], None if covariates is None else covariates[kept]
        row_weights = None if row_weights is None else row_weights[kept]
        grouping = {label: column.among(kept) for label, column in grouping.items()}
        fixed_effects = {label: grouping[label] for label in fixed_effects}

    by_label = {} if covariates is None else dict(zip(numeric, covariates.T, strict=True))
    for label, numbers in by_label.items():
        notes += codes_as_numbers(numbers, label, is_cluster=label == cluster)
    trends = {
        label: predicted_by(days if kept is None else days[kept], values, covariates, fixed_effects)
        for label, days in set_aside_dates(source, notes).items()
    }
    terms = tuple(map(Term, numeric))
    if fixed_effects and indicators:
        if source.rows:
            terms, covariates, more_notes = with_indicators(covariate_labels, by_label, fixed_effects)
            notes += more_notes
        fixed_effects = {}
    issue(notes)
    table = Table(
        labels=labels,
        values=values,
        categories={label: column.among(kept) for label, column in categories.items()},
        covariate_labels=covariate_labels,
        covariates=covariates,
        covariate_terms=terms,
        fixed_effects=fixed_effects,
        weights=row_weights,
        cluster_label=cluster,
        clusters=None if cluster is None else grouping[cluster],
        extras=extra_columns,
        kept_rows=kept,
        place=source.place,
        uninformative_rows=(source.rows if complete is None else int(np.count_nonzero(complete))) - len(values),
        trends=trends,
        notes=tuple(notes),
        unused=unused | taken,
    )
    if environments is None:
        return table
    return replace(table, environments=to_environments(sites, environments, table, targets))


def _reusable(labels: Iterable[Label] | None) -> Iterable[Label] | None:
    """Return the labels in a form that can be read twice."""
    return tuple(labels) if isinstance(labels, Iterator) else labels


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

"""A table in the form that its design calls for: the controls as covariates."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from causalci.common._types import Label
from causalci.data._covariates import Term
from causalci.data._table import Table
from causalci.data._usable_rows import rows_with_company


def with_covariates(table: Table, controls: Collection[Label], variables: Collection[Label]) -> Table:
    """Return the table with these of its variables as covariates, and with only `variables` left as variables.

    Rows that are then alone in a level are dropped. The notes on them are not yet issued.
    """
    kept = [k for k, label in enumerate(table.labels) if label in variables]
    numeric = [k for k, label in enumerate(table.labels) if label in controls and label not in table.categories]
    given = [] if table.covariates is None else [table.covariates]
    effects = {
        **table.fixed_effects,
        **{label: table.categories[label] for label in table.categories if label in controls},
    }
    rows, notes = rows_with_company(None, effects) if len(effects) > len(table.fixed_effects) else (None, [])
    used = slice(None) if rows is None else rows
    values, kept_rows = table.values[used][:, kept], table.kept_rows
    if rows is not None:
        kept_rows = np.ones(len(rows), dtype=bool) if kept_rows is None else kept_rows.copy()
        kept_rows[kept_rows] = rows
    return replace(
        table,
        labels=tuple(table.labels[k] for k in kept),
        values=values,
        categories={label: column.among(rows) for label, column in table.categories.items() if label in variables},
        covariate_labels=(*table.covariate_labels, *(label for label in table.labels if label in controls)),
        covariates=np.hstack([*given, table.values[:, numeric]])[used] if numeric or given else None,
        covariate_terms=(*table.covariate_terms, *(Term(table.labels[k]) for k in numeric)),
        fixed_effects={label: column.among(rows) for label, column in effects.items()},
        weights=None if table.weights is None else table.weights[used],
        clusters=None if table.clusters is None else table.clusters.among(rows),
        kept_rows=kept_rows,
        uninformative_rows=table.uninformative_rows + table.n - len(values),
        trends={label: found[kept] for label, found in table.trends.items()},
        notes=(*table.notes, *notes),
    )


def detached(table: Table) -> Table:
    """Return the table with copies of whatever may be the caller's own arrays."""
    covariates, weights = (None if array is None else np.array(array) for array in (table.covariates, table.weights))
    return replace(table, values=np.array(table.values), covariates=covariates, weights=weights)

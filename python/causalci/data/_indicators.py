"""Categories as columns of 0 and 1, for the invariance tests, which compare each level's coefficient."""

from collections.abc import Mapping

import numpy as np

from causalci.common._diagnostic import Diagnostic
from causalci.common._errors import DataError
from causalci.common._message import Option
from causalci.common._types import FloatArray, Label
from causalci.data._categories import Categories, seen_once_note
from causalci.data._covariates import Term

# The indicators are a dense matrix, whose factorisation takes time in proportion to rows * indicators^2.
MAX_INDICATORS = 2000
MAX_INDICATOR_CELLS = 2**27  # 1 GiB.


def with_indicators(
    covariates: tuple[Label, ...], numeric: Mapping[Label, FloatArray], categorical: Mapping[Label, Categories]
) -> tuple[tuple[Term, ...], FloatArray, list[Diagnostic]]:
    """Return the terms, their columns, and notes that are not yet issued.

    A category gets an indicator for every level but the first in sorted order, less those that earlier ones determine.
    """
    _check_size(categorical)
    indicators = {
        Term(label, categories.name(position)): categories.codes == position
        for label, categories in categorical.items()
        for position in categories.in_sorted_order()[1:]
    }
    if len(categorical) > 1:
        needed = _independent(np.array(list(indicators.values()), dtype=np.float64))
        indicators = {term: column for (term, column), kept in zip(indicators.items(), needed, strict=True) if kept}
    columns = {Term(label): column for label, column in numeric.items()} | indicators
    terms = tuple(sorted(columns, key=lambda term: covariates.index(term.label)))
    notes = [
        seen_once_note(categories, label, once, dropped=False)
        for label, categories in categorical.items()
        if (once := np.flatnonzero(np.bincount(categories.codes) == 1).tolist())
    ]
    return terms, np.array([columns[term] for term in terms], dtype=np.float64).T, notes


def _independent(indicators: FloatArray) -> list[bool]:
    """Return which rows are no combination of a constant and the earlier ones, by Cholesky's method."""
    counts = indicators.sum(axis=1)
    factor = indicators @ indicators.T - np.outer(counts, counts) / indicators.shape[1]
    needed = []
    for k, count in enumerate(counts):
        row = factor[k, k:] - factor[:k, k] @ factor[:k, k:]
        needed.append(bool(row[0] > 1e-9 * count))
        factor[k, k:] = row / np.sqrt(row[0]) if needed[-1] else 0
    return needed


def _check_size(categorical: Mapping[Label, Categories]) -> None:
    label, largest = max(categorical.items(), key=lambda item: len(item[1].levels))
    rows = len(largest.codes)
    count = sum(len(categories.levels) - 1 for categories in categorical.values())
    if count > (most := min(MAX_INDICATORS, MAX_INDICATOR_CELLS // rows)):
        raise DataError(
            Option("adjust_for"),
            f" needs {count} indicators, and the invariance tests' limit for {rows} rows is {most}; column {label!r} "
            f"has {len(largest.levels)} levels, so merge some, or leave it out",
        )

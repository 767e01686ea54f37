"""Categories among the variables, for the methods that take them. The matrix holds their levels' numbers."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from causalci.common._errors import OptionError
from causalci.common._message import Option
from causalci.common._types import Label
from causalci.data._categories import Categories
from causalci.data._covariates import holds_labels
from causalci.data._source import Source
from causalci.data._variables import Variables, choose_variables, column_position, label_column, named_labels


class CategoryRule(NamedTuple):
    """Which columns may be categorical variables. Without a rule, none may."""

    inferred: bool = False  # Not only those that `categorical` names, but any that holds labels.
    named: Collection[Label] = ()  # By prior knowledge. A file's other text is set aside, unless `columns` names it.


def variables_with_categories(
    source: Source,
    columns: Iterable[Label] | None,
    taken: set[Label],
    declared: Collection[Label],
    rule: CategoryRule | None,
) -> tuple[Variables, dict[Label, Categories]]:
    """Return the chosen columns but for those that another option has taken, and the categories among them."""
    chosen = source.labels if columns is None else named_labels(columns, source, "columns")
    for label in declared:
        column_position(source, label, "categorical")  # A misspelt name has its own error.
        if rule is None or label not in chosen or label in taken:
            as_variable = ". Method 'all-orders' also takes one as a variable" if rule is None else ""
            raise OptionError(
                Option("categorical"),
                f" names {label!r}, but that column can only be a covariate here; name it in ",
                Option("adjust_for"),
                f" too{as_variable}",
            )

    def is_category(label: Label) -> bool:
        if label in declared or rule is None or not rule.inferred or label in taken or source.matrix is not None:
            return label in declared
        position = column_position(source, label, "columns")
        offered = not source.is_file or columns is not None or label in rule.named
        return offered and source.column(position).numbers is None and holds_labels(source, position)

    labels = [label for label in chosen if is_category(label)] if rule is not None else []
    categories = {label: Categories.of(label_column(source, label, "columns"), label) for label in labels}
    numbers = choose_variables(source, None if columns is None else chosen, taken.union(labels), analysed=True)
    if not categories:
        return numbers, categories
    by_label = dict(zip(numbers.labels, numbers.values.T, strict=True))
    by_label |= {label: np.maximum(column.codes, 0).astype(np.float64) for label, column in categories.items()}
    ordered = tuple(label for label in chosen if label in by_label)
    unused = {label: reason for label, reason in numbers.unused.items() if label not in categories}
    return Variables(ordered, np.array([by_label[label] for label in ordered]).T, numbers.notes, unused), categories

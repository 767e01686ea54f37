"""The usual design, stated in one word or found in the prior knowledge: some controls, the cause, then the effect."""

from collections.abc import Iterable, Mapping
from typing import Any

from causalci._core import confounding as core
from causalci.analyses._shared import category_rule, open_context
from causalci.common._errors import OptionError
from causalci.common._message import Option
from causalci.common._types import Data, Label
from causalci.data._covariance import Covariance
from causalci.data._covariates import as_days, holds_labels
from causalci.data._knowledge import Knowledge
from causalci.data._labels import to_label, to_labels
from causalci.data._source import Source
from causalci.data._stated_design import with_covariates
from causalci.data._table import open_source
from causalci.data._variables import column_position, named_labels, with_row_names
from causalci.files._open import open_data
from causalci.methods._all_orders import AllOrders
from causalci.native._context import Context

CONTROLS = """\
controls
    Columns that come before the cause, which then comes before the effect. An empty list states a randomised trial.
    Other columns are used only if `columns` names them, and may then be anywhere in the order.
"""


def open_with_controls(
    data: Data, pair: tuple[Label, Label], controls: Iterable[Label] | None, keywords: Mapping[str, Any]
) -> tuple[Context, dict[str, Any]]:
    """Return the context that the keywords and `controls` state, and `controls` as a result's options record it."""
    opened, recorded = open_data(data), {}
    if controls is not None and not isinstance(opened, Covariance):  # Which is refused, for its lack of rows.
        controls = controls if isinstance(controls, set | frozenset) else to_labels(controls)
        opened = with_row_names(open_source(opened), [controls])
        recorded = {"controls": named_labels(controls, opened, "controls")}
        keywords = _stating(opened, (to_label(pair[0]), to_label(pair[1])), recorded["controls"], keywords)
    rule = category_rule(AllOrders(), keywords) if keywords["environments"] is None else None
    return open_context(opened, keywords, rule), recorded


def _stating(
    source: Source, pair: tuple[Label, Label], controls: tuple[Label, ...], keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the keywords that say the same without `controls`."""
    for role, label in zip(("cause", "effect"), pair, strict=True):
        column_position(source, label, role)
        if label in controls:
            raise OptionError(Option("controls"), f" names {label!r}, which is the {role}; take it out")
    positions = {label: column_position(source, label, "controls") for label in controls}
    knowledge = keywords["knowledge"] or Knowledge()
    if not isinstance(knowledge, Knowledge):
        return dict(keywords)  # For the context to refuse.
    columns, adjust_for, declared = (
        () if keywords[name] is None else to_labels(keywords[name]) for name in ("columns", "adjust_for", "categorical")
    )
    taken = {*pair, *controls, *adjust_for, *(keywords[name] for name in ("cluster", "weights", "environments"))}
    others = [label for label in columns if label not in taken]
    mentioned = knowledge._labels()

    # Beside other variables, a number stays one, since it need not come before them.
    def is_variable(label: Label) -> bool:
        if label in adjust_for:
            return False
        numeric = not (
            label in declared or holds_labels(source, positions[label]) or as_days(source, label) is not None
        )
        return label in mentioned or (numeric and bool(others))

    variables = [label for label in controls if is_variable(label)]
    stated = knowledge._translated(lambda label: label)
    stated["before"] += [*((label, pair[0]) for label in variables), *([pair] if pair[0] != pair[1] else [])]
    return {
        **keywords,
        "columns": list(dict.fromkeys([*variables, *pair, *others])),
        "adjust_for": [*adjust_for, *(label for label in controls if label not in (*adjust_for, *variables))],
        "categorical": declared,
        "knowledge": Knowledge(**stated),
    }


def one_regression(context: Context, pair: tuple[Label, Label]) -> Context | None:
    """Return the context of the one regression that the knowledge leaves, with the cause first; or else None.

    Its controls are covariates and the later variables are gone, so that every spelling of a design gives the same.
    """
    table = context.table
    found = core.sole_adjustment_set(context, len(table.labels), *map(table.labels.index, pair))
    if found is None:
        return None
    if len(table.labels) == 2:
        return context
    return context.on(with_covariates(table, [table.labels[k] for k in found], pair), Knowledge(before=[pair]))


def with_first_categories_absorbed(context: Context) -> Context:
    """Return the context with those categories that are put `first` as covariates, which any method takes."""
    table, knowledge = context.table, context.stated_knowledge
    if knowledge is None or not table.categories:
        return context
    stated = knowledge._translated(lambda label: label)
    first = stated.pop("first", [])
    moved = [label for label in first if label in table.categories and label not in Knowledge(**stated)._labels()]
    if not moved:
        return context
    rest = Knowledge(**stated, first=[label for label in first if label not in moved])
    return context.on(with_covariates(table, moved, [label for label in table.labels if label not in moved]), rest)

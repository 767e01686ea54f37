"""The column that `environments` names, and the `targets` of its labels."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from causalci.common._checks import suggest
from causalci.common._errors import DataError, OptionError
from causalci.common._message import Option
from causalci.common._types import Label
from causalci.data._categories import Categories
from causalci.data._covariance import Covariance
from causalci.data._labels import to_label, to_labels

_LABELS_SHOWN = 10
_TARGETS = Option("targets")


@dataclass(frozen=True, slots=True)
class EnvironmentColumn:
    """The environments of the kept rows: in the order of `targets`; or else numbers by size, and text as it appears."""

    labels: tuple[Label, ...]
    codes: NDArray[np.intc]  # Each row's position in `labels`.
    targets: tuple[tuple[int, ...], ...] | None  # Each one's, as positions of variables. None if they are unknown.

    def named_targets(self, variables: tuple[Label, ...]) -> dict[Label, list[Label]] | None:
        """Return `targets` in its normal form."""
        if self.targets is None:
            return None
        return {label: [variables[k] for k in own] for label, own in zip(self.labels, self.targets, strict=True)}


class Prepared(Protocol):
    """What is needed here of a `Table`."""

    @property
    def covariate_labels(self) -> tuple[Label, ...]: ...
    @property
    def kept_rows(self) -> NDArray[np.bool_] | None: ...
    def index(self, label: object, role: str) -> int: ...


def check_environment_keywords(data: object, column: Label | None, targets: object) -> None:
    """Refuse what makes no sense, whatever the column holds."""
    if column is not None and isinstance(data, Covariance):
        raise OptionError(Option("environments"), " needs the rows, which a covariance matrix lacks; leave it out")
    if targets is None:
        return
    if not isinstance(targets, Mapping):
        raise OptionError(
            _TARGETS,
            " must map each environment's label to the columns that it changes, as in {'control': [], 'drug': "
            f"['mek']}}, but is {targets!r:.60}",
        )
    if column is None:
        raise OptionError(_TARGETS, " needs ", Option("environments"), ", the column that labels each row's experiment")


def to_environments(
    column: Categories,
    column_label: Label,
    table: Prepared,
    targets: Mapping[Any, Iterable[Label]] | None,
) -> EnvironmentColumn:
    """Match the column's labels with `targets`."""
    if column_label in table.covariate_labels:
        raise OptionError(
            Option("environments"),
            f" names {column_label!r}, and adjusting for it would erase what the method compares; take it out of ",
            Option("adjust_for"),
        )
    names = [column.name(position) for position in range(len(column.levels))]
    if repeated := _repeated(map(str, names)):
        raise DataError(f"column {column_label!r} has two labels that both read {repeated}; spell them the same way")
    codes = column.codes if table.kept_rows is None else column.codes[table.kept_rows]
    if emptied := [names[k] for k in np.flatnonzero(np.bincount(codes, minlength=len(names)) == 0)]:
        raise DataError(
            f"every row of environment {_listed(emptied)} was left out, for a missing value or for being alone in a "
            "level of a covariate; leave out the column at fault, or remove those rows"
        )
    if targets is not None:
        order = _positions(targets, names, column_label)
    elif all(isinstance(level, int | float) for level in column.levels):
        order = column.in_sorted_order()
    else:
        order = list(range(len(names)))
    return EnvironmentColumn(
        tuple(names[position] for position in order),
        np.argsort(order).astype(np.intc)[codes],
        None if targets is None else tuple(_variables(label, own, table) for label, own in targets.items()),
    )


def _positions(targets: Iterable[object], names: list[Label], column_label: Label) -> list[int]:
    """Labels match by their text, since a command line and JSON have no other."""
    position_of = {str(name): position for position, name in enumerate(names)}
    given = [to_label(int(key) if isinstance(key, float) and key.is_integer() else key) for key in targets]
    if repeated := _repeated(map(str, given)):
        raise OptionError(_TARGETS, f" lists environment {repeated} more than once; list it once")
    for label in given:
        if str(label) not in position_of:
            raise DataError(
                _TARGETS,
                f" lists {label!r}, which is not among the labels of column {column_label!r} ({_listed(names)})"
                f"{suggest(label, names)}",
            )
    order = [position_of.pop(str(label)) for label in given]
    if position_of:
        unlisted = _listed([names[position] for position in position_of.values()])
        raise DataError(
            _TARGETS,
            f" does not list {unlisted}, of column {column_label!r}; give every environment the columns that it "
            "changes, and none if it changes nothing",
        )
    return order


def _variables(label: Label, own: object, table: Prepared) -> tuple[int, ...]:
    if own is None:  # It could mean "none" or "unknown".
        raise OptionError(_TARGETS, f" gives None for {label!r}; list its columns, or give [] if it changes nothing")
    return tuple(sorted({table.index(name, "targets") for name in to_labels(own)}))


def _repeated(texts: Iterable[str]) -> str | None:
    return next((repr(text) for text, count in Counter(texts).items() if count > 1), None)


def _listed(labels: list[Label]) -> str:
    return ", ".join(map(repr, labels[:_LABELS_SHOWN])) + (", ..." if len(labels) > _LABELS_SHOWN else "")

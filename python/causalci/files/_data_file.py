"""A file that is open, but whose columns are examined only when they are used."""

import copy
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from causalci.common._checks import check_integer
from causalci.common._errors import OptionError
from causalci.common._message import Option
from causalci.common._types import Label
from causalci.data._covariance import Covariance
from causalci.data._labels import find_label, to_labels
from causalci.data._source import Source

if TYPE_CHECKING:
    from causalci.files._missing import MissingValues


class DataFile:
    """A file with its reading options, which any function takes as `data`.

    Unlike `read_table`, it keeps the columns of text and dates for the options that name them, a fault in a column
    that is not used stops nothing, and what was done to the file is recorded in the result.

    Parameters
    ----------
    path
        A path, or an open file.
    covariance_rows
        The file is a covariance matrix of so many observations: a labelled square, or its lower triangle. A file in
        Tetrad's form states this number itself. See `Covariance`.
    missing_values, **options
        As for `read_table`: `separator`, `decimal`, `encoding`, `header`, `skip_lines`, `sheet`, `not_missing` and
        `day_first`.

    Examples
    --------
    >>> from causalci import example_path
    >>> DataFile(example_path(), separator=",").without(["pests"]).labels
    ('light', 'water', 'growth', 'harvest')
    """

    def __init__(
        self,
        path: Any,
        *,
        missing_values: "MissingValues" = (),
        covariance_rows: int | None = None,
        **options: Any,
    ) -> None:
        from causalci.files._missing import MissingCodes
        from causalci.files._options import ReadOptions
        from causalci.files._read import open_file

        self._source = open_file(path, ReadOptions(**options, missing_values=MissingCodes.of(missing_values)))
        self._whole = self._source  # Before `without`, which takes columns from a matrix but not its rows.
        self._covariance_rows = (
            None if covariance_rows is None else check_integer("covariance_rows", covariance_rows, least=1, most=2**40)
        )

    @property
    def labels(self) -> tuple[Label, ...]:
        """The labels of the columns, and then of any row names."""
        return tuple(dict.fromkeys([*self._source.labels, *self._source.row_names]))

    def label(self, name: Label, role: str = "the name") -> Label:
        """Return the label, or raise a DataError that begins with `role` and suggests the nearest one."""
        return self.labels[find_label(name, self.labels, role)]

    def without(self, columns: Iterable[Label]) -> Self:
        """Return the same file without these columns."""
        rest = copy.copy(self)
        rest._source = self._source.without([self.label(name, "without") for name in to_labels(columns)])
        return rest

    def _contents(self) -> Source | Covariance:
        """Return the columns, or the covariance matrix that they make up."""
        from causalci.files._covariance import covariance_in
        from causalci.files._triangles import Triangle

        stated = self._whole.n if isinstance(self._whole, Triangle) else None
        rows = stated if self._covariance_rows is None else self._covariance_rows
        if rows is None:
            return self._source
        if stated not in (None, rows):
            raise OptionError(Option("covariance_rows"), f" is {rows}, but the file states {stated}; leave it out")
        matrix, names, _ = covariance_in(self._whole)
        kept = [k for k, name in enumerate(names) if name in self._source.labels]
        return Covariance(matrix[kept][:, kept], rows, [names[k] for k in kept])

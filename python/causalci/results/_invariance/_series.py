"""What the results of invariance share: the blocks of the series, and its residuals."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from causalci.common._errors import DataError
from causalci.common._message import Message
from causalci.common._types import FloatArray, Label
from causalci.results._base import Result
from causalci.results._captions import titled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NAMES_IN_TITLE = 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SeriesResult(Result):
    """What the two results share: how the series was divided, and one vector of residuals."""

    target: Label
    test: str
    alpha: float
    grid: tuple[int, ...]
    cut_times: tuple[str | int | float, ...]
    environments: tuple[Label, ...]
    caveats: tuple[str, ...]
    residuals: FloatArray
    _environment_codes: NDArray[np.intc] | None = None
    _time_marks: tuple[tuple[int, str | int | float], ...] = ()  # Rows and their times, for a plot's axis.

    def _plot_residuals(self, ax: "Axes | None", predictors: tuple[Label, ...], lags: int, pvalue: float) -> "Axes":
        from causalci.plot._invariance import draw_residuals
        from causalci.plot._style import plain

        residuals, grid, marks, axis = self.residuals, self.grid, self._time_marks, self.options.get("time")
        if self._environment_codes is not None:
            groups = [residuals[self._environment_codes == code] for code in range(len(self.environments))]
            residuals, grid = np.concatenate(groups), tuple(np.cumsum([0, *map(len, groups)]).tolist())
            marks = tuple(((grid[k] + grid[k + 1]) // 2, name) for k, name in enumerate(self.environments))
            axis = self.options.get("environments")
        names = [plain(label, 18) for label in predictors]
        given = f"{len(names)} predictors" if len(names) > _NAMES_IN_TITLE else listed(names) or "no predictors"
        given += f" and {lags_text(lags)}" if lags else ""
        heading = f"Residuals of {plain(self.target, 30)} (invariance p = {pvalue:.3g})\ngiven {given}"
        return draw_residuals(ax, residuals, grid, marks, axis=axis, title=titled(heading, self))

    def _method_text(self, lags: str) -> str:
        """Return how the test was run."""
        if self.environments:
            blocks = [f"{len(self.environments)} known environments"]
        elif self.cut_times:
            blocks = [f"{len(self.grid) - 1} blocks, with new ones from {listed(self.cut_times)}"]
        else:
            blocks = [f"{len(self.grid) - 1} blocks, cut after row {listed(self.grid[1:-1])}"] if self.grid else []
        kind = "Gaussian" if self.options.get("resampling") == "gaussian" else "permutation"
        draws = [] if self.test == "classic" else [f"{self.options.get('draws')} {kind} draws"]
        covariates = self.options.get("adjust_for")
        parts = [
            f"{self.n} rows",
            *blocks,
            lags,
            *draws,
            *([f"adjusted for {listed(covariates)}"] if covariates else []),
        ]
        return f"Test: {self.test} ({'; '.join(parts)})."

    def _notes(self) -> list[str]:
        return [Message("Note: ", caveat, ".") for caveat in self.caveats]

    def _check_stored(self) -> None:
        codes, rows = self._environment_codes, self.residuals.size
        sound = (
            self.target in self.variables
            and 0 < self.alpha < 1
            and self.residuals.shape == (self.n + self.dropped_rows,)
            and list(self.grid) == sorted(self.grid)
            and all(0 <= row <= rows for row in (*self.grid, *(row for row, _ in self._time_marks)))
            and (codes is None or (codes.shape == (rows,) and len(self.environments) > 0))
            and isinstance(self.options.get("adjust_for"), tuple)
        )
        if not sound:
            raise DataError("the stored result's target, alpha, grid or residuals do not match its rows and variables")


def listed(items: Iterable[object]) -> str:
    """Return the items with commas between."""
    return ", ".join(map(str, items))


def lags_text(lags: int) -> str:
    """Return a lag order in words."""
    return {0: "no lags", 1: "1 lag"}.get(lags, f"{lags} lags")

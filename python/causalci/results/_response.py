"""The response of one column to an impulse in another, at each horizon."""

import itertools
import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from causalci.common._errors import DataError
from causalci.common._types import Label
from causalci.results._base import Result
from causalci.results._captions import titled
from causalci.results._effect_set import EffectSet
from causalci.results._several import marked_text, stacked
from causalci.results._text import level, text_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROOM_FOR_A_SET = 60
_SIGNS = {"positive effect": "positive", "negative effect": "negative", "no effect": "zero"}


def horizons_text(horizons: Sequence[int]) -> str:
    """Return sorted horizons as in "horizons 1 to 4, 7 and 8"."""
    parts = []
    for _, group in itertools.groupby(enumerate(horizons), key=lambda entry: entry[1] - entry[0]):
        run = [str(horizon) for _, horizon in group]
        parts += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else run
    listed = " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
    return f"horizon{'s' if len(horizons) > 1 else ''} {listed}"


def condition_at(horizon: int, of_method: str, *, cumulative: bool) -> str:
    """Return the clause with which the verdict of one horizon's set begins."""
    when = f"summed over horizons 0 to {horizon}" if cumulative and horizon else f"at horizon {horizon}"
    return f"the lags are enough, nothing feeds back within a period, {of_method}, then {when}"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ImpulseResponse(Result):
    """A set for the response at each horizon. `i[h]` is the `EffectSet` at horizon h; iterating yields them in order.

    Attributes
    ----------
    cause, effect
        The labels of the column whose error rises by 1, and of the one that may respond.
    method, assumes
        The method's name, and what it assumes of the errors.
    alpha, correction
        The error rate of each set; with a correction, the chance that any of them misses.
    lags
        How many past periods of every variable were controlled for.
    cumulative
        The responses are those of the effect's sum from the impulse on.
    sets
        One for each horizon from 0. The `n` of each is the number of rows that it uses.
    """

    cause: Label
    effect: Label
    method: str
    assumes: str
    alpha: float
    correction: str | None = None
    lags: int
    cumulative: bool = False
    sets: tuple[EffectSet, ...]

    @property
    def horizons(self) -> tuple[int, ...]:
        """0, 1, and so on to the last."""
        return tuple(range(len(self.sets)))

    @property
    def rows(self) -> tuple[int, ...]:
        """How many rows each horizon uses."""
        return tuple(found.n for found in self.sets)

    @property
    def positive(self) -> tuple[int, ...]:
        """The horizons whose whole set is above 0."""
        return self._horizons_with("positive")

    @property
    def negative(self) -> tuple[int, ...]:
        """The horizons whose whole set is below 0."""
        return self._horizons_with("negative")

    @property
    def exact(self) -> bool:
        """No limit made any of the sets an outer set."""
        return all(found.exact for found in self.sets)

    @property
    def contradicted(self) -> bool:
        """A diagnostic says that the data speak against the method."""
        return bool(self._contradictions())

    def _horizons_with(self, sign: str) -> tuple[int, ...]:
        return tuple(horizon for horizon, found in enumerate(self.sets) if _SIGNS.get(found._finding()) == sign)

    def __getitem__(self, horizon: int) -> EffectSet:
        if not isinstance(horizon, numbers.Integral) or not 0 <= horizon < len(self.sets):
            raise KeyError(f"there is no set at horizon {horizon!r}; the horizons are 0 to {len(self.sets) - 1}")
        return self.sets[horizon]

    def __iter__(self) -> Iterator[EffectSet]:
        return iter(self.sets)

    def __len__(self) -> int:
        return len(self.sets)

    def __repr__(self) -> str:
        return f"<ImpulseResponse {self.cause!r} -> {self.effect!r}, {self.method}, {horizons_text(self.horizons)}>"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the sets as a band against the horizon, with 0 marked, and return the matplotlib axes."""
        from causalci.plot._band import draw_band
        from causalci.plot._style import plain

        kind = "cumulative response" if self.cumulative else "response"
        heading = f"{kind.capitalize()} of {plain(self.effect)} to an impulse of 1 in {plain(self.cause)}"
        return draw_band(
            ax,
            [found._row() for found in self.sets],
            title=titled(heading, self),
            label=f"{level(self.alpha)} confidence sets, {self.sets[0]._scope()}",
            ylabel=f"{kind} of {plain(self.effect)}",
        )

    def _verdict(self) -> list[str]:
        if self.contradicted:
            return []
        known = " that the prior knowledge admits" if self.options.get("knowledge") else ""
        plausible = " that the tests leave plausible" if self.method == "independence" else known
        orders = f"whatever the order within a period{', among those' if plausible else ''}{plausible}"
        signs = {"positive": self.positive, "negative": self.negative}
        settled = [f"{sign} at {horizons_text(horizons)}" for sign, horizons in signs.items() if horizons]
        if settled:
            sentences = [f"If the assumptions below hold, then {orders}, the response is {', and '.join(settled)}."]
        else:
            sentences = ["At no horizon is the sign of the response settled. That does not show that there is none."]
        if self._horizons_with("zero"):
            sentences.append(f"At horizon 0 it is 0, given that {self.effect} comes before {self.cause}.")
        elif self.sets[0].isolated_zero:
            sentences.append(f"At horizon 0 it may be 0 because {self.effect} may come before {self.cause}.")
        if settled and not self.correction and len(self.sets) > 1:
            sentences.append("Each set holds on its own, so among many horizons one may exclude 0 by chance.")
        return [" ".join(sentences)]

    def _describe(self) -> list[str]:
        kind = "Cumulative response" if self.cumulative else "Response"
        joint = f", jointly over the horizons ({self.correction})" if self.correction else ""
        table: dict[str, Sequence[Any]] = {
            "horizon": self.horizons,
            f"{level(self.alpha)} confidence set{joint}": [marked_text(found, _ROOM_FOR_A_SET) for found in self.sets],
            "sign": ["" if self.contradicted else _SIGNS.get(found._finding(), "") for found in self.sets],
            "rows": self.rows,
        }
        return [
            f"{kind} of {self.effect} to an impulse of 1 in {self.cause}",
            text_table(table),
            *self._verdict(),
            f"Method: local projections, {self.method} ({self.n} rows, {len(self.variables)} variables, {self.lags} "
            "lag(s)). Assumes no feedback within a period, so that some order is true; a linear model with enough lags "
            f"and no hidden common cause; {self.assumes}.",
            *self._panel_note(),
        ]

    def _panel_note(self) -> list[str]:
        unit = self.options.get("unit")
        return [] if unit is None else [f"Each {unit} has its own intercept, and the sets allow for the bias of that."]

    def _columns(self) -> dict[str, list[Any]]:
        """One row for each interval of each horizon."""
        return stacked(({"horizon": horizon, "rows": found.n}, found) for horizon, found in enumerate(self.sets))

    def _derived(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("horizons", "rows", "positive", "negative", "exact", "contradicted")
        }

    def _check_stored(self) -> None:
        if not self.sets or any(found.family_size != len(self.sets) for found in self.sets):
            raise DataError("the stored response does not have one set for each of its horizons")
        for found in self.sets:
            found._check_stored()

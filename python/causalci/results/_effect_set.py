"""The confidence set for one effect."""

import contextlib
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from causalci._core import equal_variance
from causalci.common._checks import check_number
from causalci.common._errors import DataError, OptionError, SearchLimitError
from causalci.common._message import Option
from causalci.common._types import FloatArray, Label
from causalci.results._base import Result
from causalci.results._captions import titled
from causalci.results._environments import EnvironmentFindings, direction_text, misfit_text, moved_text
from causalci.results._evidence import Evidence
from causalci.results._graph import Arrow
from causalci.results._migration import complete_effect_set
from causalci.results._text import interval_text, level
from causalci.results._verdict import finding, first_columns, fragility, in_risk, meaning

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

    from causalci.plot._forest import Look, Row

EffectKind: TypeAlias = Literal["total", "direct"]


@dataclass(frozen=True, slots=True, kw_only=True)
class Thresholds:
    """Where an inverted test cuts its profile. 0 is added if `zero_statistic` is at most `zero_critical_value`."""

    critical_value: float
    zero_critical_value: float
    zero_statistic: float  # Of the best order with the effect first; infinite if none is plausible.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EffectSet(Result):
    """Effect sizes that the data do not rule out; not always one interval.

    Attributes
    ----------
    cause, effect
        The labels of the column that is changed, and of the one that may respond.
    intervals
        Sorted, disjoint, closed (low, high) pairs; may be empty.
    includes_zero
        0 is in the set, inside an interval or as a point by itself.
    estimate
        The effect in the best-fitting model; NaN where no order is preferred.
    exact
        False if a limit made this an outer set: wider than its definition, never narrower.
    kind
        "total" or "direct".
    method, assumes, condition
        The method's name, and what its guarantee rests on: in a few words, and as the clause that begins a verdict.
    resamples
        How many a bootstrap drew; None for other methods.
    few_rows
        The rows are few for a guarantee that needs many. That contradicts nothing, so it is no warning.
    unsettling_ratio
        Where the data settle the direction under equal error variances, a ratio of the greatest variance to the least
        at which the other direction would fit them. A smaller one may do too. None otherwise.
    risk_difference
        The effect's column is 0 or 1, so the numbers are changes in the chance that it is 1.
    zero_unless_first
        For "independence": few-valued columns, each of which would take 0 out of the set if prior knowledge put it
        before all the others. Only the study's design can justify that.
    attained, extremes
        For "all-orders": the lowest and highest ends that some admissible controls really give, and those two sets of
        controls, beside `adjust_for`. An outer set's exact ends lie between these and its own. None otherwise.
    splines
        The covariates and variables that enter as splines where they are controls.
    curve
        With the warning "curved_effect": (value of the cause, fitted curve, fitted line) at the cause's quantiles. Both
        are the effect's change from its mean, given the controls.
    environments
        For "environments": which experiment moved which variable, and which evidence the set uses.
    alpha, correction, family_size
        The error rate. With a correction, it is the chance that any of the family's sets misses.
    """

    cause: Label
    effect: Label
    intervals: tuple[tuple[float, float], ...]
    includes_zero: bool
    estimate: float
    kind: EffectKind = "total"
    method: str
    assumes: str
    alpha: float
    correction: str | None = None
    family_size: int = 1
    exact: bool = True
    condition: str = "the method's assumptions hold"
    resamples: int | None = None
    few_rows: bool = False
    unsettling_ratio: float | None = None
    risk_difference: bool = False
    zero_unless_first: tuple[Label, ...] = ()
    attained: tuple[float, float] | None = None
    extremes: tuple[tuple[Label, ...], tuple[Label, ...]] | None = None
    splines: tuple[Label, ...] = ()
    curve: tuple[tuple[float, float, float], ...] = ()
    environments: EnvironmentFindings | None = None
    _evidence: Evidence | None = None
    _thresholds: Thresholds | None = None

    @property
    def isolated_zero(self) -> bool:
        """0 is in the set and in no interval."""
        return self.includes_zero and not any(low <= 0 <= high for low, high in self.intervals)

    @property
    def width(self) -> float:
        """The intervals' total length."""
        return math.fsum(high - low for low, high in self.intervals)

    @property
    def significant(self) -> bool:
        """The set is not empty and rules out 0."""
        return bool(self.intervals) and not self.includes_zero

    @property
    def contradicted(self) -> bool:
        """A diagnostic says that the data speak against the method, so the set has no guarantee."""
        return bool(self._contradictions())

    def __contains__(self, value: float) -> bool:
        return bool(value == 0 and self.includes_zero) or any(low <= value <= high for low, high in self.intervals)

    def __repr__(self) -> str:
        answer = f"{level(self.alpha)}: {self._set_text()}{', contradicted' if self.contradicted else ''}"
        return f"<EffectSet {self.cause!r} -> {self.effect!r}, {self.method}, {answer}>"

    def profile(self, values: "ArrayLike") -> FloatArray:
        """Return the test statistic of each effect size, least over the orders with the cause first.

        It is twice the log likelihood ratio, or -2 log p for "pivot", and the intervals are where it is at most
        `details["critical_value"]`. Past a p-value of 1e-12, the critical value there is a lower bound.
        """
        evidence = self._required_evidence()
        try:
            sizes = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError):
            raise OptionError(Option("values"), f" must be numbers, but are {values!r}") from None
        with evidence.context(self) as context:
            statistics = equal_variance.profile(context, evidence, *self._question(), sizes.ravel().tolist())
        return statistics.reshape(sizes.shape)

    def pvalue(self, value: float) -> float:
        """Return the p-value of an effect size: the largest alpha whose set contains it, with no correction.

        Below 1e-12, that is returned as an upper bound.
        """
        evidence = self._required_evidence()
        with evidence.context(self) as context:
            return equal_variance.pvalue(context, evidence, *self._question(), check_number("value", value))

    def _required_evidence(self) -> Evidence:
        if self._evidence is None:
            raise OptionError(f"method {self.method!r} inverts no test; use 'lrt', 'split', 'pivot' or 'pair'")
        return self._evidence

    def _question(self) -> tuple[equal_variance.Method, tuple[int, int], float]:
        pair = self.variables.index(self.cause), self.variables.index(self.effect)
        return (
            equal_variance.Method[self.method],
            pair,
            self.alpha / self.family_size if self.correction else self.alpha,
        )

    @classmethod
    def _migrated(cls, stored: dict[str, Any]) -> dict[str, Any]:
        return complete_effect_set(stored)

    def _check_stored(self) -> None:
        if self.cause not in self.variables or self.effect not in self.variables or not 0 < self.family_size < 2**31:
            raise DataError("the stored set's cause, effect or family does not match its variables")
        if self._evidence is not None:
            self._evidence.check_stored(self)
            if self.method not in equal_variance.Method.__members__:
                raise DataError(f"the stored set has evidence, which method {self.method!r} does not keep")

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the set, with the test statistic if the method has one, and return the matplotlib axes."""
        from causalci.plot._forest import draw_forest
        from causalci.plot._style import plain

        title = titled(f"{level(self.alpha)} confidence set, {self._scope()}", self)
        xlabel = f"{self.kind} effect of {plain(self.cause)} on {plain(self.effect)}"
        if self._thresholds and self._evidence and self.exact and self.intervals and math.isfinite(self.width):
            # The curve reaches past the set, and so needs a wider search than the set did.
            with contextlib.suppress(SearchLimitError):
                return self._plot_profile(ax, self._thresholds, title, xlabel)
            title += "\n(the profile is past the search's memory limit)"
        return draw_forest(ax, [self._row(plain(self.method))], title=title, xlabel=xlabel)

    def _plot_profile(self, ax: "Axes | None", cuts: Thresholds, title: str, xlabel: str) -> "Axes":
        from causalci.plot._profile import draw_profile, profile_grid

        adds_zero = cuts.zero_statistic <= cuts.zero_critical_value
        grid = profile_grid(self.intervals, with_zero=adds_zero)
        return draw_profile(
            ax,
            (grid, self.profile(grid)),
            cuts.critical_value,
            self.intervals,
            (cuts.zero_statistic, cuts.zero_critical_value) if adds_zero else None,
            title=title,
            xlabel=xlabel,
            ylabel="-2 log p" if self.method == "pivot" else "likelihood ratio statistic",
        )

    def _plot_curve(self, ax: "Axes | None") -> "Axes":
        from causalci.plot._curve import draw_curve
        from causalci.plot._style import plain

        cause, effect = plain(self.cause), plain(self.effect)
        return draw_curve(
            ax, self.curve, title="The relation is curved", xlabel=cause, ylabel=f"{effect}, less its mean"
        )

    def _row(self, label: str = "") -> "Row":
        """Return the set in the form that the drawings take. The label is already plain."""
        from causalci.plot._forest import Row

        look: Look = "doubtful" if self.contradicted else "firm"
        if not self.intervals and not self.includes_zero:
            return Row(label, look=look, exact=self.exact, note="empty set: model rejected")
        only_zero = self.intervals == ((0, 0),)
        pieces = () if only_zero else self.intervals
        return Row(label, pieces, self.isolated_zero or only_zero, self.estimate, look, self.exact)

    def _arrow(self) -> Arrow:
        """Return the set as an edge. Its limits span every piece, so that they are never narrower than the set."""
        ends = [end for piece in self.intervals for end in piece] + ([0.0] if self.includes_zero else [])
        flags = {name: getattr(self, name) for name in ("includes_zero", "significant", "exact", "contradicted")}
        limits = {"low": min(ends, default=math.nan), "high": max(ends, default=math.nan)}
        attributes = {**limits, "set": self._set_text(), **flags, "estimate": self.estimate}
        text = self._set_text() + ("" if self.exact else " (outer)")
        if math.isnan(self.estimate):
            return Arrow(self.cause, self.effect, attributes, text)
        text = f"{self.estimate + 0.0:.4g}\n{text}"
        return Arrow(self.cause, self.effect, {**attributes, "weight": self.estimate}, text)

    def _scope(self) -> str:
        """Return the method and any correction, for a figure's title."""
        from causalci.plot._style import plain

        return plain(self.method) + (f", jointly ({plain(self.correction)})" if self.correction else "")

    def _set_text(self) -> str:
        pieces = [(low, interval_text(low, high)) for low, high in self.intervals]
        pieces += [(0.0, "{0}")] * self.isolated_zero
        return " or ".join(text for _, text in sorted(pieces)) or "empty"

    def _finding(self) -> str:
        """Return what the set says in a few words, if the method's assumptions hold."""
        return finding(self.intervals, self.includes_zero)

    def _verdict(self) -> str:
        """Return the same, or nothing about the effect if the data contradict the method."""
        return "assumption contradicted" if self.contradicted else self._finding()

    def _meaning(self) -> list[str]:
        if self.contradicted:
            return []
        if self.resamples is not None and self._finding() == "no effect":
            return [
                f"If {self.condition}, no {self.kind} effect is shown: it was exactly 0 in all, or nearly all, of the "
                "resamples."
            ]
        codes = {item.code for item in self.diagnostics}
        verdict = meaning(self.cause, self.effect, self.intervals, self.includes_zero, self.condition, codes)
        return [" ".join([verdict, *self._risk_note()])]

    def _risk_note(self) -> list[str]:
        return [in_risk(self.effect)] if self.risk_difference and self.width > 0 else []

    def _first_note(self) -> list[str]:
        return [first_columns(self.zero_unless_first)] if self.zero_unless_first else []

    def _environment_basis(self) -> list[str]:
        """Return what a verdict from several environments rests on."""
        first, second = (self.cause, self.effect) if self.intervals else (self.effect, self.cause)
        return [*misfit_text(self.environments), *direction_text(self.environments, first, second)]

    def _fragility(self) -> list[str]:
        if self.unsettling_ratio is None or self.contradicted:
            return []
        first, second = (self.effect, self.cause) if self.intervals else (self.cause, self.effect)
        return [fragility(first, second, self.unsettling_ratio)]

    def _describe(self) -> list[str]:
        family = f", jointly over {self.family_size} sets ({self.correction})" if self.correction else ""
        outer = "" if self.exact else " (an outer set: a limit made it wider than the exact one)"
        return [
            f"{self.kind.capitalize()} effect of {self.cause} on {self.effect}",
            f"{level(self.alpha)} confidence set{family}: {self._set_text()}{outer}",
            *([] if math.isnan(self.estimate) else [f"Estimate: {self.estimate + 0.0:.4g}"]),
            *(self._meaning() or self._risk_note()),
            *self._first_note(),
            *self._fragility(),
            *self._environment_basis(),
            *moved_text(self.environments),
            self._method_text(),
            *self._small_sample_note(),
        ]

    def _small_sample_note(self) -> list[str]:
        if not self.few_rows:
            return []
        columns = len(self.variables) + (self._evidence.covariates if self._evidence else 0)
        return [f"With {self.n} rows for {columns} columns this set may be too narrow; method 'pivot' holds at any n."]

    def _method_text(self) -> str:
        resamples = "" if self.resamples is None else f", {self.resamples} resamples"
        size = f"{self.n} rows, {len(self.variables)} variables{resamples}"
        model = "a model with a spline in each control" if self.options.get("curves") else "a linear model"
        joint = "and" if self.options.get("curves") else "with"
        hidden = "no stronger hidden cause than stated" if self.options.get("hidden") else "no hidden common cause"
        return f"Method: {self.method} ({size}). Assumes {model} {joint} {hidden}; {self.assumes}."

    def _columns(self) -> dict[str, list[Any]]:
        """One row per interval; a set with no interval has one row, with no limits."""
        pieces = self.intervals or ((math.nan, math.nan),)
        row = {"cause": self.cause, "effect": self.effect, "kind": self.kind, "estimate": self.estimate}
        flags = ("includes_zero", "isolated_zero", "significant", "method", "alpha", "contradicted", "exact")
        return {
            **{name: [value] * len(pieces) for name, value in row.items()},
            "low": [low for low, _ in pieces],
            "high": [high for _, high in pieces],
            **{name: [getattr(self, name)] * len(pieces) for name in flags},
        }

    def _derived(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("isolated_zero", "width", "significant", "contradicted")}

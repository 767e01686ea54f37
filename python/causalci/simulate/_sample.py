"""One simulated data set, with the truth."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from causalci.common._checks import check_flag, check_integer
from causalci.common._errors import OptionError
from causalci.common._types import FloatArray
from causalci.simulate._arguments import to_floats, to_weights


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Sample:
    """A data set and the model that made it. Its arrays are read-only, and variables go by column number.

    Attributes
    ----------
    data
        n rows by d columns.
    weights
        The direct effects, indexed [cause, effect]. In a time series, the instantaneous ones.
    cause, effect
        The pair that a study asks about. `effect` is also the target of the invariance methods.
    noise_variances
        One per variable, where the design states them.
    change_points
        The row counts after which the regime changes.
    invariant
        Whether `effect` follows the same equation in every row.
    clusters
        Where rows depend on each other, a number for each row's cluster; otherwise empty.
    environments, targets
        Where the rows come from several environments, a number from 0 for each row's; and for each environment the
        variables that it is said to change, or None if they are unknown. `weights` are those of environment 0.
    lag_weights
        In a vector autoregression, the direct effects after 1, 2, ... periods, each indexed as `weights` is.
    order, total_effects
        A causal order, first to last, and the total effects with a zero diagonal. Both follow from `weights`.
    """

    data: FloatArray
    weights: FloatArray
    cause: int = 0
    effect: int = 1
    noise_variances: tuple[float, ...] | None = None
    change_points: tuple[int, ...] = ()
    invariant: bool = True
    clusters: tuple[int, ...] = ()
    environments: tuple[int, ...] = ()
    targets: tuple[tuple[int, ...], ...] | None = None
    lag_weights: tuple[FloatArray, ...] = ()
    order: tuple[int, ...] = field(init=False)
    total_effects: FloatArray = field(init=False)

    def __post_init__(self) -> None:
        weights = to_weights(self.weights)
        d = len(weights)
        try:
            data = np.asarray(self.data, dtype=np.float64).view()
        except (TypeError, ValueError):
            raise OptionError("data must be a rectangular array of numbers") from None
        if data.ndim != 2 or data.shape[1] != d:
            raise OptionError(f"data must have {d} columns, as weights has, but have shape {data.shape}")
        if check_integer("cause", self.cause, most=d - 1) == check_integer("effect", self.effect, most=d - 1):
            raise OptionError(f"cause and effect are both {self.cause}; choose two different variables")
        check_flag("invariant", self.invariant)
        for name, codes in (("clusters", self.clusters), ("environments", self.environments)):
            if len(codes) not in (0, len(data)):
                raise OptionError(f"{name} must have a number for each of {len(data)} rows, but has {len(codes)}")
        lag_weights = tuple(to_floats("lag_weights", matrix) for matrix in self.lag_weights)
        if any(matrix.shape != weights.shape for matrix in lag_weights):
            raise OptionError(f"each of lag_weights must be {d} by {d}, as weights is")
        order = _causal_order(weights)
        total = _total_effects(weights, order)
        for array in (data, weights, total, *lag_weights):
            array.flags.writeable = False
        vars(self).update(data=data, weights=weights, lag_weights=lag_weights, order=order, total_effects=total)

    @property
    def true_effect(self) -> float:
        """The total effect of `cause` on `effect`."""
        return float(self.total_effects[self.cause, self.effect])

    @property
    def parents(self) -> tuple[int, ...]:
        """The direct causes of `effect`."""
        return tuple(np.flatnonzero(self.weights[:, self.effect]).tolist())

    def true_responses(self, horizons: int, cause: int | None = None, effect: int | None = None) -> FloatArray:
        """Return an impulse response at horizons 0 to `horizons`; by default that of the sample's own pair."""
        impact = np.eye(len(self.weights)) + self.total_effects
        responses = [impact[self.cause if cause is None else cause]]
        for _ in range(check_integer("horizons", horizons)):
            carried = (past @ matrix for past, matrix in zip(reversed(responses), self.lag_weights, strict=False))
            responses.append(sum(carried, np.zeros(len(impact))) @ impact)
        return np.array(responses)[:, self.effect if effect is None else effect]

    def __repr__(self) -> str:
        n, d = self.data.shape
        return f"<Sample {n} rows, {d} variables; effect of {self.cause} on {self.effect}: {self.true_effect:.4g}>"


def children_of(weights: FloatArray) -> list[list[int]]:
    """Return each variable's direct effects. On graphs of the usual size, lists are faster to walk than arrays."""
    return [[k for k, weight in enumerate(row) if weight] for row in weights.tolist()]


def _causal_order(weights: FloatArray) -> tuple[int, ...]:
    """Place each variable once all its parents are placed (Kahn)."""
    children = children_of(weights)
    waiting = [0] * len(children)
    for child in itertools.chain.from_iterable(children):
        waiting[child] += 1
    order = [k for k, count in enumerate(waiting) if not count]
    for parent in order:
        for child in children[parent]:
            waiting[child] -= 1
            if not waiting[child]:
                order.append(child)
    if stuck := [k for k, count in enumerate(waiting) if count]:
        raise OptionError(f"weights has a cycle among the variables {stuck!r:.60}; the graph must be a DAG")
    return tuple(order)


def _total_effects(weights: FloatArray, order: tuple[int, ...]) -> FloatArray:
    # Substitution leaves an exact zero where there is no path, which inverting I - W does not.
    total = weights.copy()
    with np.errstate(over="ignore", invalid="ignore"):
        for k in reversed(order[:-2]):
            total[k] += weights[k].dot(total)
    if not np.isfinite(total).all():
        raise OptionError("the total effects overflow; use smaller weights, fewer edges or fewer variables")
    return total

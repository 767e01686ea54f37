"""A vector autoregression with an acyclic graph within the period, and its impulse responses."""

import math
from typing import TYPE_CHECKING

import numpy as np

from causalci.common._checks import check_integer
from causalci.common._types import FloatArray, Rng
from causalci.simulate._arguments import check_rows, check_within, documented, to_generator
from causalci.simulate._noise import noise_rows
from causalci.simulate._sample import Sample

if TYPE_CHECKING:
    from numpy.random import Generator

_BURN_IN = 200
_MOST_VARIABLES = 50
_VOLATILITY_ROOT = 0.9


@documented
def structural_var(
    n: int,
    d: int = 4,
    *,
    noise: str = "gaussian",
    persistence: float = 0.7,
    volatility: float = 0.0,
    units: int = 1,
    rng: Rng = None,
) -> Sample:
    """Draw a series with two lags, whose variables also act on each other within a period, in a random order.

    Parameters
    ----------
    n
        The number of periods.
    persistence
        The largest root, from 0 to 1.
    volatility
        The standard deviation of a slowly moving log scale that all the errors share. It makes them dependent.
    units
        More than 1 gives a panel. Each unit has its own means, and n rows that follow those of the unit before.
    %(shared)s

    Returns
    -------
    Sample
        Its pair has the largest response at horizon 1, and `true_responses` gives the truth. A panel's units are its
        `clusters`.

    References
    ----------
    Sims (1980), "Macroeconomics and reality", Econometrica 48, for the recursive vector autoregression.

    Examples
    --------
    >>> sample = structural_var(100, 3, rng=0)
    >>> sample.data.shape, bool(sample.true_responses(4)[0] == sample.true_effect)
    ((100, 3), True)
    """
    d = check_integer("d", d, least=2, most=_MOST_VARIABLES)
    units = check_integer("units", units, least=1, most=10**4)
    n = check_rows(n, d * units)
    persistence, volatility = (
        check_within("persistence", persistence, 0, 1),
        check_within("volatility", volatility, 0, 2),
    )
    stream = to_generator(rng)
    edges = stream.normal(0.5, 0.1, (d, d)) * stream.choice([-1, 1], (d, d)) * (stream.random((d, d)) < 0.7)
    order = stream.permutation(d)
    weights = np.triu(edges, 1)[order][:, order]
    impact = np.linalg.inv(np.eye(d) - weights)
    first, second = _lag_matrices(d, persistence, stream)

    length = n + _BURN_IN
    errors = noise_rows(noise, d, length * units, stream).T.reshape(length, units, d) * 4 ** stream.random(d)
    scale_steps = volatility * math.sqrt(1 - _VOLATILITY_ROOT**2) * stream.standard_normal((length, units, 1))
    series, log_scale = np.zeros((length, units, d)), np.zeros((units, 1))
    for t in range(2, length):
        log_scale = _VOLATILITY_ROOT * log_scale + scale_steps[t]
        series[t] = series[t - 1] @ first + series[t - 2] @ second + np.exp(log_scale) * errors[t] @ impact
    if units > 1:
        series += stream.normal(0, 5, (units, d))

    cause, effect = divmod(int((np.abs(impact @ first) - np.diag(np.full(d, np.inf))).argmax()), d)
    return Sample(
        data=series[_BURN_IN:].swapaxes(0, 1).reshape(-1, d),
        weights=weights,
        cause=cause,
        effect=effect,
        clusters=tuple(np.arange(units).repeat(n).tolist()) if units > 1 else (),
        lag_weights=(first @ (np.eye(d) - weights), second @ (np.eye(d) - weights)),
    )


def _lag_matrices(d: int, persistence: float, stream: "Generator") -> tuple[FloatArray, FloatArray]:
    """Return those of the reduced form. Multiplying the one at lag k by c^k multiplies every root by c."""
    first, second = 0.5 * np.eye(d) + stream.normal(0, 0.2, (d, d)), stream.normal(0, 0.1, (d, d))
    companion = np.block([[first, np.eye(d)], [second, np.zeros((d, d))]])
    shrink = persistence / np.abs(np.linalg.eigvals(companion)).max()
    return shrink * first, shrink**2 * second
